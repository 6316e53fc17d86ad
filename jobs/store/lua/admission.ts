/** The scripts that let jobs and uploads in. */
import { COMMON } from './common.js';
import { LEDGER, RECORD_BYTES } from './ledger.js';
import { LINES } from './lines.js';

/** Who holds a job that was begun as it was admitted. BullMQ knows no such holder, so only heartbeats keep the job. */
export const FIRST_HOLDER = 'first';

/** It writes nothing, so a repeat finds its job even in a Redis that is full. */
const SCREEN = `
local owner, idempotency, fingerprint, count, maxQueued, bytes, share, ceiling = unpack(ARGV, 2, 9)
local earlier = idempotency ~= '' and call('GET', P..idempotency)
if earlier then
  local id, earlierFingerprint = string.match(earlier, '(%S+) (%S+)')
  return { earlierFingerprint == fingerprint and 'repeated' or 'conflict', id }
end
if count ~= '0' and call('ZCARD', P..'index:'..owner..':queued') + count > tonumber(maxQueued) then
  return { 'queue-full' }
end
local lack = lacksRoom(owner, bytes, share, ceiling)
if lack then return { lack } end
`;

export const ADMISSION_SCRIPTS = {
  /** Says whether work would be admitted, before its large arrays are written. */
  screen: `${COMMON}${LEDGER}${SCREEN}
return { 'admitted' }`,

  /**
   * Accepts jobs, all or none. After the arguments of `screen` come six common ones, and twelve for each job. A job that
   * is admitted as `running` is in its first attempt.
   */
  admit: `${COMMON}${LEDGER}${LINES}${SCREEN}
local batch, batchWebhook, retention, requestId, status, maxRunning = unpack(ARGV, 10, 15)
for i = 16, #ARGV, 12 do
  local keys, keyBytes, holds = unpack(ARGV, i + 6, i + 8)
  if bytesIn(keys) ~= tonumber(keyBytes) then return { 'missing' } end
  for key in words(holds) do
    if call('EXISTS', P..key) == 0 then return { 'missing' } end
  end
end

call('HINCRBY', P..'metrics', status, count)
if maxRunning == '' then
  call('HDEL', P..'ledger', 'limit '..owner)
else
  call('HSET', P..'ledger', 'limit '..owner, maxRunning)
end
local ids, allReserved = {}, 0
for i = 16, #ARGV, 12 do
  local ticket, id, type, spec, task, inline, keys, _, holds, size, reserved, webhook = unpack(ARGV, i, i + 11)
  local job = { id = id, key = P..'job:'..id, work = P..'work:'..id, owner = owner, type = type }
  call('HSET', job.key, 'owner', owner, 'status', status, 'type', type, 'spec', spec, 'batch', batch,
    'createdAt', now, 'retention', retention, 'idempotency', batch == '' and idempotency or '',
    'parts', cjson.decode(ticket).parts)
  call('HSET', job.work, 'task', task, 'bytes', inline, 'keys', keys, 'holds', holds, 'requestId', requestId,
    'reserved', reserved)
  chargeForKey(owner, 'work:'..id, tonumber(size), LATER)
  if webhook ~= '' then call('HSET', job.key, 'webhook', webhook) end
  for key in words(keys..' '..holds) do call('PERSIST', P..key) end
  for key in words(holds) do call('HINCRBY', P..key, 'holds', 1) end
  call('ZADD', P..'index:'..owner..':'..status, 0, id)
  if status == 'running' then
    call('HSET', job.key, 'startedAt', now, 'attempts', 1)
    call('HSET', job.work, 'token:whole', '${FIRST_HOLDER} 0', 'attempts:whole', 1, 'ticket', ticket)
    hold(job, '${FIRST_HOLDER}:'..id)
    observe('waiting', job, 0)
  else
    enterLine(job, ticket)
  end
  ids[#ids + 1] = id
  allReserved = allReserved + reserved
end
tally('reserved', allReserved)
if batch ~= '' then
  call('HSET', P..'batch:'..batch, 'owner', owner, 'jobIds', table.concat(ids, ' '), 'queued', count, 'running', 0,
    'idempotency', idempotency)
  if batchWebhook ~= '' then call('HSET', P..'batch:'..batch, 'webhook', batchWebhook) end
end
if idempotency ~= '' then call('SET', P..idempotency, (batch ~= '' and batch or ids[1])..' '..fingerprint) end
return { 'admitted', tostring(now), status == 'queued' and lanesWithoutTurn() or {} }`,

  /** Makes the key of a large array, or gives it more time. */
  stage: `
redis.call('HSET', ARGV[1]..ARGV[2], 'staged', 1)
redis.call('PEXPIRE', ARGV[1]..ARGV[2], ARGV[3])`,

  /** Starts an upload's retention afresh, and says whether it exists. */
  renewUpload: `${COMMON}
local holds = call('HGET', P..ARGV[2], 'holds')
if holds == '0' then call('PEXPIRE', P..ARGV[2], ARGV[3]) end
return holds and 1 or 0`,

  /** Makes a staged array an upload, unless another caller has just done so. */
  keepUpload: `${COMMON}${LEDGER}
local owner, staged, key, info, retention, bytes, share, ceiling = unpack(ARGV, 2, 9)
if call('EXISTS', P..key) == 1 then
  call('UNLINK', P..staged)
  return { 'admitted' }
end
if call('EXISTS', P..staged) == 0 or bytesIn(staged) + ${RECORD_BYTES} ~= tonumber(bytes) then return { 'missing' } end
local lack = lacksRoom(owner, bytes, share, ceiling)
if lack then return { lack } end
call('RENAME', P..staged, P..key)
call('HSET', P..key, 'info', info, 'holds', 0, 'retention', retention)
call('PEXPIRE', P..key, retention)
chargeForKey(owner, key, tonumber(bytes), retention)
return { 'admitted' }`,
};
