/** What every script begins with: the clock, a job's record, and the change of its status. */

/** The upper bounds, in seconds, of the buckets of the waiting and solving times. */
export const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300, 1800, 10800];

export const COMMON = `
local P, call = ARGV[1], redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function words(text)
  return string.gmatch(text or '', '%S+')
end

local function load(id)
  local f = call('HMGET', P..'job:'..id, 'owner', 'status', 'type', 'batch', 'createdAt', 'startedAt', 'retention',
    'idempotency', 'parts', 'attempts', 'webhook')
  return f[1] and { id = id, key = P..'job:'..id, work = P..'work:'..id, owner = f[1], status = f[2], type = f[3],
    batch = f[4], createdAt = f[5], startedAt = f[6], retention = f[7], idempotency = f[8], parts = tonumber(f[9]),
    attempts = tonumber(f[10] or 0), webhook = f[11], live = f[2] == 'queued' or f[2] == 'running' }
end

-- Redis keeps the writes of a script that fails, so a notice that is refused must not fail it.
local function notify(channel, id, notice)
  redis.pcall('PUBLISH', P..channel, id..' '..notice)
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
  notify('events', job.id, status)
end
`;
