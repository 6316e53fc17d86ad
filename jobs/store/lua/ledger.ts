/**
 * How much each name has stored. It is charged for a key while that exists, and the sweep looks whether it still does when
 * it is due to expire. The charge for an unfinished job covers the result that it will have.
 */

/** What a job takes in Redis besides its task and its result. */
export const RECORD_BYTES = 2048;

export const LEDGER = `
-- When to look at a key that has no expiry.
local LATER = 3600000

local function tally(field, amount)
  if amount ~= 0 then call('HINCRBY', P..'ledger', field, amount) end
end

local function charge(owner, bytes)
  tally('stored', bytes)
  tally('stored '..owner, bytes)
end

local function lacksRoom(owner, bytes, share, ceiling)
  local stored = call('HMGET', P..'ledger', 'stored '..owner, 'stored')
  if (stored[1] or 0) + bytes > tonumber(share) then return 'share-full' end
  if (stored[2] or 0) + bytes > tonumber(ceiling) then return 'storage-full' end
end

-- A key that has just expired may come again, as an upload does, before the sweep has struck off its charge.
local function chargeForKey(owner, key, bytes, milliseconds)
  call('HSET', P..key, 'size', bytes)
  if call('ZADD', P..'charges', now + milliseconds, owner..' '..key..' '..bytes) == 1 then charge(owner, bytes) end
end

local function deleteCharged(owner, key)
  local bytes = call('HGET', P..key, 'size')
  call('UNLINK', P..key)
  if bytes and call('ZREM', P..'charges', owner..' '..key..' '..bytes) == 1 then charge(owner, -bytes) end
end

-- Counts up to the first chunk that is missing, as one may be after a failover.
local function bytesIn(keys)
  local total = 0
  for key in words(keys) do
    for index = 0, math.huge do
      local length = call('HSTRLEN', P..key, index)
      if length == 0 then break end
      total = total + length
    end
  end
  return total
end
`;
