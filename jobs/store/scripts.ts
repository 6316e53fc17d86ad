/**
 * Every change of a job's state is one of these scripts, so it happens whole or not at all, and once. Each takes the
 * key prefix first. A connection may send one twice, so each is safe to repeat.
 *
 * A full Redis refuses a script only at its first write, and never refuses a deletion. So `admit` begins with a write
 * that can be refused, and the scripts that end a job, which frees memory, begin with a deletion.
 */
import type { Redis } from 'ioredis';

/** The upper bounds, in seconds, of the buckets of the waiting and solving times. */
export const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300, 1800, 10800];

/** An attempt that has sent no heartbeat for this long is taken for dead, once its lock has run out too. */
const SILENCE_MILLISECONDS = 1000;

/** Who holds the ticket of a job that was begun as it was admitted. No other can ever hold it under this name. */
export const FIRST_HOLDER = 'first';

const COMMON = `
local P, call = ARGV[1], redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function words(text)
  return string.gmatch(text or '', '%S+')
end

local function load(id)
  local f = call('HMGET', P..'job:'..id, 'owner', 'status', 'type', 'batch', 'createdAt', 'startedAt', 'retention',
    'idempotency', 'parts', 'attempts')
  return f[1] and { id = id, key = P..'job:'..id, work = P..'work:'..id, owner = f[1], status = f[2], type = f[3],
    batch = f[4], createdAt = f[5], startedAt = f[6], retention = f[7], idempotency = f[8], parts = tonumber(f[9]),
    attempts = tonumber(f[10] or 0), live = f[2] == 'queued' or f[2] == 'running' }
end

local function observe(name, job, milliseconds)
  local bound = '+Inf'
  for _, upper in ipairs({ ${BUCKETS.join(', ')} }) do
    if milliseconds <= 1000 * upper then bound = upper break end
  end
  call('HINCRBY', P..'metrics', name..' '..job.type..' '..bound, 1)
  call('HINCRBY', P..'metrics', name..' '..job.type..' sum', math.max(0, milliseconds))
end

local function move(job, status)
  call('ZREM', P..'index:'..job.owner..':'..job.status, job.id)
  call('ZADD', P..'index:'..job.owner..':'..status, 0, job.id)
  call('HSET', job.key, 'status', status)
  call('HINCRBY', P..'metrics', job.status, -1)
  call('HINCRBY', P..'metrics', (status == 'queued' or status == 'running') and status or status..' '..job.type, 1)
  if job.batch ~= '' then
    call('HINCRBY', P..'batch:'..job.batch, job.status, -1)
    call('HINCRBY', P..'batch:'..job.batch, status, 1)
  end
  job.status = status
  call('PUBLISH', P..'events', job.id..' '..status)
end
`;

const CONCLUDE = `
local function concludeBatch(id, retention)
  local f = call('HMGET', P..'batch:'..id, 'queued', 'running', 'idempotency')
  if f[1] + f[2] > 0 then return end
  call('PEXPIRE', P..'batch:'..id, retention)
  if f[3] ~= '' then call('PEXPIRE', P..f[3], retention) end
  call('PUBLISH', P..'events', id..' ended')
end

local function conclude(job, status)
  local held = call('HMGET', job.work, 'keys', 'holds', 'ticket')
  call('UNLINK', job.work)
  if held[3] then call('ZREM', P..'unsent', held[3]) end
  for key in words(held[1]) do call('UNLINK', P..key) end
  for key in words(held[2]) do
    local retention = call('HGET', P..key, 'retention')
    if retention and call('HINCRBY', P..key, 'holds', -1) == 0 then call('PEXPIRE', P..key, retention) end
  end
  if job.status == 'running' then
    observe('solving', job, now - job.startedAt)
    if status == 'cancelled' or job.parts > 1 then call('PUBLISH', P..'stops', job.id..' '..status) end
  end
  move(job, status)
  call('HSET', job.key, 'finishedAt', now)
  call('PEXPIRE', job.key, job.retention)
  call('ZADD', P..'expiries', now + job.retention, job.owner..':'..status..' '..job.id)
  if job.idempotency ~= '' then call('PEXPIRE', P..job.idempotency, job.retention) end
  if job.batch ~= '' then concludeBatch(job.batch, job.retention) end
end
`;

const SCRIPTS = {
  /**
   * Accepts jobs, all or none. After the nine common arguments come eight for each job. A job that is admitted as
   * `running` is in its first attempt. Its ticket is not sent: it lies on the unsent list, where it serves as the lock.
   */
  admit: `${COMMON}
local owner, batch, idempotency, fingerprint, retention, limit, requestId, status = unpack(ARGV, 2, 9)
local count = (#ARGV - 9) / 8
local earlier = idempotency ~= '' and call('GET', P..idempotency)
if earlier then
  local id, earlierFingerprint = string.match(earlier, '(%S+) (%S+)')
  return { earlierFingerprint == fingerprint and 'repeated' or 'conflict', id }
end
if call('ZCARD', P..'index:'..owner..':queued') + count > tonumber(limit) then return { 'full' } end
for i = 10, #ARGV, 8 do
  for key in words(ARGV[i + 6]..' '..ARGV[i + 7]) do
    if call('EXISTS', P..key) == 0 then return { 'missing', key } end
  end
end

call('HINCRBY', P..'metrics', status, count)
local ids = {}
for i = 10, #ARGV, 8 do
  local ticket, id, type, spec, task, bytes, keys, holds = unpack(ARGV, i, i + 7)
  call('HSET', P..'job:'..id, 'owner', owner, 'status', status, 'type', type, 'spec', spec, 'batch', batch,
    'createdAt', now, 'retention', retention, 'idempotency', batch == '' and idempotency or '',
    'parts', cjson.decode(ticket).parts)
  call('HSET', P..'work:'..id, 'task', task, 'bytes', bytes, 'keys', keys, 'holds', holds, 'requestId', requestId)
  for key in words(keys..' '..holds) do call('PERSIST', P..key) end
  for key in words(holds) do call('HINCRBY', P..key, 'holds', 1) end
  call('ZADD', P..'index:'..owner..':'..status, 0, id)
  call('ZADD', P..'unsent', now, ticket)
  if status == 'running' then
    call('HSET', P..'job:'..id, 'startedAt', now, 'attempts', 1)
    call('HSET', P..'work:'..id, 'token:whole', '${FIRST_HOLDER} 0', 'attempts:whole', 1, 'ticket', ticket)
    observe('waiting', { type = type }, 0)
  end
  ids[#ids + 1] = id
end
if batch ~= '' then
  call('HSET', P..'batch:'..batch, 'owner', owner, 'jobIds', table.concat(ids, ' '), 'queued', count, 'running', 0,
    'idempotency', idempotency)
end
if idempotency ~= '' then call('SET', P..idempotency, (batch ~= '' and batch or ids[1])..' '..fingerprint) end
return { 'admitted', tostring(now) }`,

  /**
   * Begins an attempt at a share of a job (a part's index, or `whole`) and returns its task. Returns nil if the share
   * is done, and 0 if another worker is still at it, as when an outage of Redis has outlasted that worker's lock.
   */
  start: `${COMMON}
local job, share, token = load(ARGV[2]), ARGV[3], ARGV[4]
if not (job and job.live) or call('HEXISTS', job.work, 'result:'..share) == 1 then return nil end
local f = call('HMGET', job.work, 'task', 'bytes', 'requestId', 'token:'..share, 'attempts:'..share, 'beat:'..share)
local rival = f[4] and string.match(f[4], '%S+') ~= string.match(token, '%S+')
if rival and f[6] and now - f[6] < ${SILENCE_MILLISECONDS} then return 0 end
local attempts = tonumber(f[5] or 0) + (f[4] == token and 0 or 1)
call('HSET', job.work, 'token:'..share, token, 'attempts:'..share, attempts)
if attempts > job.attempts and attempts <= tonumber(ARGV[5]) then
  call('HSET', job.key, 'attempts', attempts)
end
if job.status == 'queued' then
  if not job.startedAt then observe('waiting', job, now - job.createdAt) end
  call('HSET', job.key, 'startedAt', now)
  move(job, 'running')
end
local spec = call('HGET', job.key, 'spec')
return { f[1], f[2], f[3], job.owner, job.type, spec, attempts, call('HGET', P..'metrics', 'queued') }`,

  /** Gives an attempt back uncounted. With a ticket, the job goes on in that ticket's lane. */
  requeue: `${COMMON}
local job, share, token, ticket = load(ARGV[2]), ARGV[3], ARGV[4], ARGV[5]
if not (job and job.live) or call('HGET', job.work, 'token:'..share) ~= token then return end
call('HDEL', job.work, 'token:'..share)
call('HINCRBY', job.work, 'attempts:'..share, -1)
call('HDEL', job.key, 'progress:'..share)
if job.parts == 1 then move(job, 'queued') end
if ticket ~= '' then
  call('ZREM', P..'unsent', call('HGET', job.work, 'ticket') or '')
  call('ZADD', P..'unsent', now, ticket)
end`,

  /** Records any progress, and says whether the job is still wanted. */
  heartbeat: `${COMMON}
local job = load(ARGV[2])
if not (job and job.live) then return 0 end
call('HDEL', job.work, 'beat:'..ARGV[3])
call('HSET', job.work, 'beat:'..ARGV[3], now)
call('ZADD', P..'unsent', 'XX', now, call('HGET', job.work, 'ticket') or '')
if ARGV[4] ~= '' then
  call('HSET', job.key, 'progress:'..ARGV[3], ARGV[4])
  call('PUBLISH', P..'events', job.id..' progress')
end
return 1`,

  /** Keeps the result of a share. That of the whole ends the job. Of two results, the first stands. */
  succeed: `${COMMON}${CONCLUDE}
local job, share, result, bytes, keys = load(ARGV[2]), unpack(ARGV, 3, 6)
local kept = job and (call('HGET', job.key, 'result') or call('HGET', job.work, 'result:'..share))
if kept or not (job and job.live) then
  for key in words(kept ~= result and keys) do call('UNLINK', P..key) end
  return { 'ignored' }
end
for key in words(keys) do
  if call('EXISTS', P..key) == 0 then return { 'missing' } end
end
if share == 'whole' then
  conclude(job, 'succeeded')
  call('HSET', job.key, 'result', result, 'keys', keys)
  call('SET', P..'output:'..job.id, bytes, 'PX', job.retention)
  for key in words(keys) do call('PEXPIRE', P..key, job.retention) end
else
  call('HDEL', job.work, 'token:'..share)
  call('HSET', job.work, 'result:'..share, result, 'bytes:'..share, bytes,
    'keys', call('HGET', job.work, 'keys')..' '..keys)
  for key in words(keys) do call('PERSIST', P..key) end
end
return { 'kept', tonumber(job.startedAt), now, job.attempts }`,

  fail: `${COMMON}${CONCLUDE}
local job = load(ARGV[2])
if job and job.live then
  conclude(job, 'failed')
  call('HSET', job.key, 'error', ARGV[3])
end`,

  /** Cancels those of an owner's jobs that have not ended, and returns their ids. */
  cancel: `${COMMON}${CONCLUDE}
local cancelled = {}
for i = 3, #ARGV do
  local job = load(ARGV[i])
  if job and job.live and job.owner == ARGV[2] then
    conclude(job, 'cancelled')
    cancelled[#cancelled + 1] = job.id
  end
end
return cancelled`,

  /** Forgets a job that has ended. */
  forget: `${COMMON}
local job = load(ARGV[3])
if not job or job.live or job.owner ~= ARGV[2] then return 0 end
for key in words(call('HGET', job.key, 'keys')) do call('UNLINK', P..key) end
call('UNLINK', job.key, P..'output:'..job.id)
if job.idempotency ~= '' then call('UNLINK', P..job.idempotency) end
call('ZREM', P..'index:'..job.owner..':'..job.status, job.id)
call('ZREM', P..'expiries', job.owner..':'..job.status..' '..job.id)
return 1`,

  /** Takes expired jobs out of the indexes. Returns how many, and the tickets that have been unsent for too long. */
  sweep: `${COMMON}
local due = call('ZRANGEBYSCORE', P..'expiries', 0, now, 'LIMIT', 0, ARGV[2])
for _, entry in ipairs(due) do
  local index, id = string.match(entry, '(%S+) (%S+)')
  call('ZREM', P..'index:'..index, id)
  call('ZREM', P..'expiries', entry)
end
return { #due, call('ZRANGEBYSCORE', P..'unsent', 0, now - ARGV[3], 'LIMIT', 0, ARGV[2]) }`,

  /** Returns the live workers, after noting that the one named, if any, will live for so many milliseconds more. */
  roster: `${COMMON}
call('ZREMRANGEBYSCORE', P..'workers', 0, now)
if ARGV[2] then call('ZADD', P..'workers', now + ARGV[3], ARGV[2]) end
return call('ZRANGEBYSCORE', P..'workers', now + 1, '+inf')`,

  /** Starts an upload's retention afresh, and says whether it exists. */
  renewUpload: `${COMMON}
local holds = call('HGET', P..ARGV[2], 'holds')
if holds == '0' then call('PEXPIRE', P..ARGV[2], ARGV[3]) end
return holds and 1 or 0`,

  /** Makes a staged array an upload, unless another caller has just done so. */
  keepUpload: `${COMMON}
local staged, key, info, retention = P..ARGV[2], P..ARGV[3], ARGV[4], ARGV[5]
if call('EXISTS', key) == 1 then
  call('UNLINK', staged)
else
  call('RENAME', staged, key)
  call('HSET', key, 'info', info, 'holds', 0, 'retention', retention)
  call('PEXPIRE', key, retention)
end`,
};

export type Argument = string | number | Buffer;
export type ScriptName = keyof typeof SCRIPTS;

/** Runs a script. Under its name with `Buffer` added, the strings of its reply stay bytes. */
export type RunScript = <Reply = void>(name: ScriptName | `${ScriptName}Buffer`, args: Argument[]) => Promise<Reply>;

export function defineScripts(redis: Redis, prefix: string): RunScript {
  for (const [name, lua] of Object.entries(SCRIPTS)) {
    redis.defineCommand(`isodiag_${name}`, { numberOfKeys: 0, lua });
  }
  const commands = redis as unknown as Record<string, (prefix: string, args: Argument[]) => Promise<never>>;
  return (name: string, args: Argument[]): Promise<never> => commands[`isodiag_${name}`](prefix, args);
}
