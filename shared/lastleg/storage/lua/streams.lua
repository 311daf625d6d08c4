-- Put in front of every script. Redis does not undo a script that fails halfway, so each checks before it writes.

local function now_ms()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- Entry ids carry a gapless count, by which a follower can tell that it has missed some.
local function announce(counts, stream, name, entries, retention)
  if #entries == 0 then return end
  local ms = math.max(now_ms(), tonumber(redis.call('HGET', counts, 'last_ms')) or 0)
  local last = redis.call('HINCRBY', counts, name, #entries)
  redis.call('HSET', counts, 'last_ms', string.format('%d', ms))
  -- However many this update brings, they are all kept until the next.
  redis.call('XTRIM', stream, 'MAXLEN', '~', retention)
  for i, entry in ipairs(entries) do
    redis.call('XADD', stream, string.format('%d-%d', ms, last - #entries + i), 'json', entry)
  end
end

-- Lua's `unpack` takes a few thousand values at the most.
local function call_in_chunks(command, key, values)
  for first = 1, #values, 1000 do
    redis.call(command, key, unpack(values, first, math.min(first + 999, #values)))
  end
end

local function require_type(key, wanted)
  local found = redis.call('TYPE', key).ok
  if found ~= 'none' and found ~= wanted then
    error({err = 'WRONGTYPE ' .. key .. ' holds a ' .. found .. ', not a ' .. wanted})
  end
end
