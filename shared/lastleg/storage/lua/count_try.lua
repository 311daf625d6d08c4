-- Adds to the tries in a zone's `intake` or `state`, or with no number clears them.
local zone, counter = unpack(KEYS)
local generation, change = unpack(ARGV)
if call('HGET', zone, GENERATION) ~= generation or call('TYPE', counter).ok ~= 'hash' then return false end
if not change or call('HINCRBY', counter, 'tries', change) < 0 then call('HSET', counter, 'tries', 0) end
return true
