-- Put in front of every script. Redis does not undo a script that fails halfway, so each checks before it writes.

local GENERATION = 'token'  -- as in keys.py

-- Redis 7.2 would write the number 100000000 as 1e+8, which no command takes for an integer.
local function call(...)
  local words = {...}
  for i, word in ipairs(words) do
    if type(word) == 'number' and word % 1 == 0 then words[i] = string.format('%d', word) end
  end
  return redis.call(unpack(words))
end

local function now_ms()
  local time = call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- Entry ids carry a gapless count, by which a follower can tell that it has missed some.
local function announce(counts, stream, name, entries, retention)
  if #entries == 0 then return end
  local ms = math.max(now_ms(), tonumber(call('HGET', counts, 'last_ms')) or 0)
  local last = call('HINCRBY', counts, name, #entries)
  call('HSET', counts, 'last_ms', ms)
  -- However many this update brings, they are all kept until the next.
  call('XTRIM', stream, 'MAXLEN', '~', retention)
  for i, entry in ipairs(entries) do
    call('XADD', stream, string.format('%d-%d', ms, last - #entries + i), 'json', entry)
  end
end

-- Lua's `unpack` takes a few thousand values at the most.
local function call_in_chunks(command, key, values)
  for first = 1, #values, 1000 do
    call(command, key, unpack(values, first, math.min(first + 999, #values)))
  end
end

local function require_type(wanted, ...)
  for _, key in ipairs({...}) do
    local found = call('TYPE', key).ok
    if found ~= 'none' and found ~= wanted then
      error({err = 'WRONGTYPE ' .. key .. ' holds a ' .. found .. ', not a ' .. wanted})
    end
  end
end

-- A definition that is a number stands for so many uploaded pieces. To be called before any other write.
local function require_upload(upload, definition)
  if (tonumber(definition) or 0) ~= call('LLEN', upload) then
    error({err = 'ERR the map did not arrive whole; try again'})
  end
end

local function set_definition(zone, pieces, upload, definition)
  call('UNLINK', pieces)
  for _ = 1, tonumber(definition) or 0 do call('LMOVE', upload, pieces, 'LEFT', 'RIGHT') end
  call('HSET', zone, 'definition', definition)
end

-- A stream's first entries. It stops at the one that passes `most_bytes`, so there is always one.
local function first_entries(stream, most, most_bytes)
  local entries, bytes, after = {}, 0, '-'
  while true do
    local page = call('XRANGE', stream, after, '+', 'COUNT', math.min(#entries + 1, 16))
    if #page == 0 then return entries end
    for _, entry in ipairs(page) do
      entries[#entries + 1] = entry
      for _, text in ipairs(entry[2]) do bytes = bytes + #text end
      if #entries >= tonumber(most) or bytes >= tonumber(most_bytes) then return entries end
    end
    after = '(' .. page[#page][1]
  end
end

-- `json` is from `announcements` in streams.py. A stream's name is the end of its key.
local function announce_all(counts, streams, json)
  local news = cjson.decode(json)
  for _, stream in ipairs(streams) do
    local name = string.match(stream, '[^:]+$')
    announce(counts, stream, name, news[name], name == 'dead' and news.dead_retention or news.retention)
  end
end
