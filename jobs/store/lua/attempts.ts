/** The scripts with which a worker takes a job, and keeps it or gives it back. */
import { COMMON } from './common.js';
import { LEDGER } from './ledger.js';
import { LINES } from './lines.js';

/** An attempt that has sent no heartbeat for this long is taken for dead, once its lock has run out too. */
const SILENCE_MILLISECONDS = 1000;

/**
 * Begins an attempt at a share of a job (a part's index, or `whole`) and returns its task. Returns nil if there is
 * nothing to do, and 0 if another worker is still at it, as when an outage of Redis has outlasted that worker's lock.
 */
const BEGIN = `
local function begin(job, share, token, maxAttempts)
  if not (job and job.live) or call('HEXISTS', job.work, 'result:'..share) == 1 then return nil end
  -- A failover can lose the result of a part whose ticket is used up. The sweep then has the job split again.
  for part = 0, share == 'whole' and job.parts > 1 and job.parts - 1 or -1 do
    if call('HEXISTS', job.work, 'result:'..part) == 0 then return nil end
  end
  local f = call('HMGET', job.work, 'task', 'bytes', 'requestId', 'token:'..share, 'attempts:'..share, 'beat:'..share)
  local rival = f[4] and string.match(f[4], '%S+') ~= string.match(token, '%S+')
  if rival and f[6] and now - f[6] < ${SILENCE_MILLISECONDS} then return 0 end
  local attempts = tonumber(f[5] or 0) + (f[4] == token and 0 or 1)
  call('HSET', job.work, 'token:'..share, token, 'attempts:'..share, attempts)
  if attempts > job.attempts and attempts <= tonumber(maxAttempts) then
    call('HSET', job.key, 'attempts', attempts)
  end
  if job.status == 'queued' then
    if not job.startedAt then observe('waiting', job, now - job.createdAt) end
    call('HSET', job.key, 'startedAt', now)
    move(job, 'running')
  end
  local spec = call('HGET', job.key, 'spec')
  return { f[1], f[2], f[3], job.owner, job.type, spec, attempts, call('HGET', P..'metrics', 'queued') }
end
`;

export const ATTEMPT_SCRIPTS = {
  /**
   * Gives the holder of a turn the next job of its lane, or the one that it holds already: the turn of a worker that has
   * died comes to another with its job. With a token, it also begins an attempt. A job that splits is held by its flow.
   */
  draw: `${COMMON}${LEDGER}${LINES}${BEGIN}
local lane, holder, token, maxAttempts = unpack(ARGV, 2, 5)
local job = load(call('HGET', P..'held', holder) or '')
local ticket = job and call('HGET', job.work, 'ticket')
while not ticket do
  local owner = nextName(lane)
  if not owner then return nil end
  local id = call('ZRANGE', lineOf(lane, owner), 0, 0)[1] or ''
  leaveLine(lane, owner, id)
  job = load(id)
  ticket = job and call('HGET', job.work, 'ticket')
  if ticket then
    local served = call('HINCRBY', P..'ledger', 'served', 1)
    call('HSET', P..'ledger', 'served '..lane..' '..owner, served)
    call('ZADD', P..'names:'..lane, 'XX', served, owner)
    hold(job, job.parts > 1 and lane..':'..id or holder)
  end
end
local started = token ~= '' and begin(job, 'whole', token, maxAttempts) or 0
local limited = call('HEXISTS', P..'ledger', 'limit '..job.owner)
return { ticket, started, call('EXISTS', P..'names:'..lane), limited, lanesWithoutTurn() }`,

  start: `${COMMON}${BEGIN}
return begin(load(ARGV[2]), unpack(ARGV, 3, 5))`,

  /** Gives an attempt back uncounted. The job stays with its holder. */
  requeue: `${COMMON}
local job, share, token = load(ARGV[2]), ARGV[3], ARGV[4]
if not (job and job.live) or call('HGET', job.work, 'token:'..share) ~= token then return end
call('HDEL', job.work, 'token:'..share)
call('HINCRBY', job.work, 'attempts:'..share, -1)
call('HDEL', job.key, 'progress:'..share)
if job.parts == 1 and job.status == 'running' then move(job, 'queued') end`,

  /** Puts a job that is still with this holder into the line that the ticket names. */
  putBack: `${COMMON}${LEDGER}${LINES}
local job = load(ARGV[2])
if job and call('HGET', job.work, 'holder') == ARGV[3] then returnToLine(job, ARGV[4]) end
return lanesWithoutTurn()`,

  lanesWithoutTurn: `${COMMON}${LEDGER}${LINES}
return lanesWithoutTurn()`,

  /** Records any progress, and says whether the job is still wanted. */
  heartbeat: `${COMMON}
local job = load(ARGV[2])
if not (job and job.live) then return 0 end
call('HDEL', job.work, 'beat:'..ARGV[3])
call('HSET', job.work, 'beat:'..ARGV[3], now, 'seen', now)
if ARGV[4] ~= '' then
  call('HSET', job.key, 'progress:'..ARGV[3], ARGV[4])
  notify('events', job.id, 'progress')
end
return 1`,

  /** Returns the live workers, after noting that the one named, if any, will live for so many milliseconds more. */
  roster: `${COMMON}
call('ZREMRANGEBYSCORE', P..'workers', 0, now)
if ARGV[2] then call('ZADD', P..'workers', now + ARGV[3], ARGV[2]) end
return call('ZRANGEBYSCORE', P..'workers', now + 1, '+inf')`,
};
