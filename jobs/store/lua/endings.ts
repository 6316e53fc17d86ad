/** The scripts that end jobs, and that forget what has ended. */
import { COMMON } from './common.js';
import { LEDGER, RECORD_BYTES } from './ledger.js';
import { LINES } from './lines.js';

const CONCLUDE = `${COMMON}${LEDGER}${LINES}
-- A webhook gets a copy of the record, since that may be deleted, or expire, before the listener answers.
local function owe(owner, kind, id)
  call('COPY', P..kind..':'..id, P..'webhook:'..id)
  call('PERSIST', P..'webhook:'..id)
  local texts = call('HSTRLEN', P..'webhook:'..id, kind == 'job' and 'result' or 'jobIds')
  chargeForKey(owner, 'webhook:'..id, ${RECORD_BYTES} + texts, LATER)
  call('ZADD', P..'outbox', now, id)
  notify('events', 'outbox', id)
end

local function concludeBatch(job)
  local key = P..'batch:'..job.batch
  local f = call('HMGET', key, 'queued', 'running', 'idempotency', 'webhook')
  if f[1] + f[2] > 0 then return end
  call('HSET', key, 'finishedAt', now)
  call('PEXPIRE', key, job.retention)
  if f[3] ~= '' then call('PEXPIRE', P..f[3], job.retention) end
  if f[4] then owe(job.owner, 'batch', job.batch) end
  notify('events', job.batch, 'ended')
end

-- After the bytes that the job keeps come the fields that its record gains.
local function conclude(job, status, bytes, ...)
  local work = call('HMGET', job.work, 'keys', 'holds', 'reserved')
  withdraw(job)
  deleteCharged(job.owner, 'work:'..job.id)
  tally('reserved', -(work[3] or 0))
  for key in words(work[1]) do call('UNLINK', P..key) end
  for key in words(work[2]) do
    local upload = call('HMGET', P..key, 'retention', 'size')
    if upload[1] and call('HINCRBY', P..key, 'holds', -1) == 0 then
      call('PEXPIRE', P..key, upload[1])
      if upload[2] then chargeForKey(job.owner, key, tonumber(upload[2]), upload[1]) end
    end
  end
  if job.status == 'running' then
    observe('solving', job, now - job.startedAt)
    if status == 'cancelled' or job.parts > 1 then notify('stops', job.id, status) end
  end
  move(job, status)
  call('HSET', job.key, 'finishedAt', now, ...)
  call('PEXPIRE', job.key, job.retention)
  chargeForKey(job.owner, 'job:'..job.id, ${RECORD_BYTES} + bytes, job.retention)
  call('ZADD', P..'expiries', now + job.retention, job.owner..':'..status..' '..job.id)
  if job.idempotency ~= '' then call('PEXPIRE', P..job.idempotency, job.retention) end
  if job.webhook then owe(job.owner, 'job', job.id) end
  if job.batch ~= '' then concludeBatch(job) end
end
`;

export const ENDING_SCRIPTS = {
  /** Keeps the result of a share. That of the whole ends the job. Of two results, the first stands. */
  succeed: `${CONCLUDE}
local job, share, result, bytes, keys, keyBytes = load(ARGV[2]), unpack(ARGV, 3, 7)
local kept = job and (call('HGET', job.key, 'result') or call('HGET', job.work, 'result:'..share))
local unwanted = kept or not (job and job.live)
if unwanted or bytesIn(keys) ~= tonumber(keyBytes) then
  for key in words(kept ~= result and keys) do call('UNLINK', P..key) end
  return { unwanted and 'ignored' or 'missing' }
end
if share == 'whole' then
  -- A failover can lose the start of the attempt.
  job.startedAt, job.attempts = job.startedAt or now, math.max(1, job.attempts)
  conclude(job, 'succeeded', #result + #bytes + keyBytes, 'result', result, 'keys', keys, 'startedAt', job.startedAt,
    'attempts', job.attempts)
  call('SET', P..'output:'..job.id, bytes, 'PX', job.retention)
  for key in words(keys) do call('PEXPIRE', P..key, job.retention) end
else
  call('HDEL', job.work, 'token:'..share)
  call('HSET', job.work, 'result:'..share, result, 'bytes:'..share, bytes,
    'keys', call('HGET', job.work, 'keys')..' '..keys)
  for key in words(keys) do call('PERSIST', P..key) end
end
return { 'kept', tonumber(job.startedAt or now), now, job.attempts }`,

  fail: `${CONCLUDE}
local job = load(ARGV[2])
if job and job.live then conclude(job, 'failed', 0, 'error', ARGV[3]) end`,

  /** Cancels those of an owner's jobs that have not ended. */
  cancel: `${CONCLUDE}
for i = 3, #ARGV do
  local job = load(ARGV[i])
  if job and job.live and job.owner == ARGV[2] then conclude(job, 'cancelled', 0) end
end`,

  /** Forgets those of an owner's jobs that have ended, and returns how many. */
  forget: `${COMMON}${LEDGER}
local forgotten = 0
for i = 3, #ARGV do
  local job = load(ARGV[i])
  if job and not job.live and job.owner == ARGV[2] then
    for key in words(call('HGET', job.key, 'keys')) do call('UNLINK', P..key) end
    deleteCharged(job.owner, 'job:'..job.id)
    call('UNLINK', P..'output:'..job.id)
    if job.idempotency ~= '' then call('UNLINK', P..job.idempotency) end
    call('ZREM', P..'index:'..job.owner..':'..job.status, job.id)
    call('ZREM', P..'expiries', job.owner..':'..job.status..' '..job.id)
    forgotten = forgotten + 1
  end
end
return forgotten`,

  /** Forgets a batch whose jobs have all ended. */
  forgetBatch: `${COMMON}
local f = call('HMGET', P..'batch:'..ARGV[3], 'owner', 'queued', 'running', 'idempotency')
if f[1] ~= ARGV[2] or f[2] + f[3] > 0 then return end
call('UNLINK', P..'batch:'..ARGV[3])
if f[4] ~= '' then call('UNLINK', P..f[4]) end`,

  /** Forgets an upload that no job needs. Returns how many do, or nil if there is no such upload. */
  forgetUpload: `${COMMON}${LEDGER}
local holds = call('HGET', P..ARGV[3], 'holds')
if holds == '0' then deleteCharged(ARGV[2], ARGV[3]) end
return holds and tonumber(holds)`,

  /** Forgets a webhook that has been delivered, or given up. */
  forgetWebhook: `${COMMON}${LEDGER}
deleteCharged(call('HGET', P..'webhook:'..ARGV[2], 'owner'), 'webhook:'..ARGV[2])
call('ZREM', P..'outbox', ARGV[2])`,
};
