/**
 * Where an unfinished job is: waiting in its name's line, or in the hands of a holder. A holder is named as BullMQ's key
 * for it is, such as `main:TURN`, so that a script can see whether it still exists.
 */
export const LINES = `
local function lineOf(lane, owner)
  return P..'line:'..lane..':'..owner
end

local function enterLine(job, ticket)
  local place = cjson.decode(ticket)
  local served = call('HGET', P..'ledger', 'served '..place.lane..' '..job.owner)
  call('HSET', job.work, 'ticket', ticket)
  call('ZADD', lineOf(place.lane, job.owner), place.rank, job.id)
  call('ZADD', P..'names:'..place.lane, served or 0, job.owner)
end

local function leaveLine(lane, owner, id)
  call('ZREM', lineOf(lane, owner), id)
  if call('EXISTS', lineOf(lane, owner)) == 0 then call('ZREM', P..'names:'..lane, owner) end
end

local function hold(job, holder)
  call('HSET', P..'held', holder, job.id)
  call('HSET', job.work, 'holder', holder, 'seen', now)
  tally('held '..job.owner, 1)
end

-- Takes a job from wherever it is.
local function withdraw(job)
  local f = call('HMGET', job.work, 'holder', 'ticket')
  if f[1] then
    call('HDEL', P..'held', f[1])
    call('HDEL', job.work, 'holder')
    tally('held '..job.owner, -1)
  elseif f[2] then
    leaveLine(cjson.decode(f[2]).lane, job.owner, job.id)
  end
end

local function returnToLine(job, ticket)
  withdraw(job)
  if job.status == 'running' then move(job, 'queued') end
  enterLine(job, ticket)
end

-- Of the names that wait, the one that was served longest ago and may run another job.
local function nextName(lane)
  for _, owner in ipairs(call('ZRANGE', P..'names:'..lane, 0, -1)) do
    local f = call('HMGET', P..'ledger', 'limit '..owner, 'held '..owner)
    if not f[1] or tonumber(f[2] or 0) < tonumber(f[1]) then return owner end
  end
end

-- While a job could start, BullMQ should have a turn to give out. Returns the lanes in which it has none.
local function lanesWithoutTurn()
  local lanes = {}
  for lane in words('quick main') do
    if nextName(lane) and call('EXISTS', P..'queue:'..lane..':prioritized') == 0 then lanes[#lanes + 1] = lane end
  end
  return lanes
end
`;
