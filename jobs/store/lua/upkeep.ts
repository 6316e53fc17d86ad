/** The scripts that tidy and mend. They go by what Redis holds, and never by what a process remembers having done. */
import { COMMON } from './common.js';
import { LEDGER, RECORD_BYTES } from './ledger.js';
import { LINES } from './lines.js';

/** A job whose holder BullMQ does not know, and of which nothing has been heard for this long, has been lost. */
const LOST_MILLISECONDS = 3000;

export const UPKEEP_SCRIPTS = {
  /**
   * Strikes off up to so many expired jobs and charges, and puts lost jobs back in line. Returns the larger of the two
   * counts, and the lanes that need a turn.
   */
  sweep: `${COMMON}${LEDGER}${LINES}
call('ZREMRANGEBYSCORE', P..'workers', 0, now)
local expired = call('ZRANGEBYSCORE', P..'expiries', 0, now, 'LIMIT', 0, ARGV[2])
for _, entry in ipairs(expired) do
  local index, id = string.match(entry, '(%S+) (%S+)')
  call('ZREM', P..'index:'..index, id)
  call('ZREM', P..'expiries', entry)
end

local due = call('ZRANGEBYSCORE', P..'charges', 0, now, 'LIMIT', 0, ARGV[2])
for _, entry in ipairs(due) do
  local owner, key, bytes = string.match(entry, '(%S+) (%S+) (%S+)')
  local left = call('PTTL', P..key)
  if left == -2 then
    call('ZREM', P..'charges', entry)
    charge(owner, -bytes)
  else
    call('ZADD', P..'charges', now + (left < 0 and LATER or left + 1), entry)
  end
end

local held = call('HGETALL', P..'held')
for i = 1, #held, 2 do
  if call('EXISTS', P..'queue:'..held[i]) == 0 then
    local job, work = load(held[i + 1]), call('HMGET', P..'work:'..held[i + 1], 'seen', 'ticket')
    if not (job and work[2]) then
      call('HDEL', P..'held', held[i])
    elseif now - work[1] > ${LOST_MILLISECONDS} then
      returnToLine(job, work[2])
    end
  end
end
return { math.max(#expired, #due), lanesWithoutTurn() }`,

  /**
   * Returns up to so many webhooks that BullMQ should be given, each as its id, its URL and its age. It may have them
   * already, so the older one is, the more seldom it is returned.
   */
  dueWebhooks: `${COMMON}
local due = {}
for _, id in ipairs(call('ZRANGEBYSCORE', P..'outbox', 0, now, 'LIMIT', 0, ARGV[2])) do
  local f = call('HMGET', P..'webhook:'..id, 'webhook', 'finishedAt')
  call('ZREM', P..'outbox', id)
  if f[1] then
    call('ZADD', P..'outbox', now + ${LOST_MILLISECONDS} + math.floor(math.max(0, now - f[2]) / 4), id)
    due[#due + 1] = { id, f[1], now - f[2] }
  end
end
return due`,

  /** Gives a job that was stored without them its charge and, unless it has ended, its place. */
  adoptJob: `${COMMON}${LEDGER}${LINES}
local job, ticket = load(ARGV[2]), ARGV[3]
if not job or call('HEXISTS', job.live and job.work or job.key, 'size') == 1 then return end
if not job.live then
  local texts = call('HSTRLEN', job.key, 'result') + call('STRLEN', P..'output:'..job.id)
  return chargeForKey(job.owner, 'job:'..job.id, ${RECORD_BYTES} + texts + bytesIn(call('HGET', job.key, 'keys')), 0)
end
local texts = call('HSTRLEN', job.work, 'task') + call('HSTRLEN', job.work, 'bytes')
chargeForKey(job.owner, 'work:'..job.id, ${RECORD_BYTES} + texts + bytesIn(call('HGET', job.work, 'keys')), LATER)
call('HSET', job.work, 'ticket', ticket)
if job.parts > 1 then hold(job, 'main:'..job.id) else returnToLine(job, ticket) end`,

  /** Likewise for an upload, whose key holds the name of its owner. */
  adoptUpload: `${COMMON}${LEDGER}
local key = ARGV[2]
if call('HEXISTS', P..key, 'info') == 1 and call('HEXISTS', P..key, 'size') == 0 then
  chargeForKey(string.match(key, '^upload:([^:]+)'), key, ${RECORD_BYTES} + bytesIn(key), 0)
end`,
};
