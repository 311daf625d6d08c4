-- Gives a zone back without an update, and takes back the try.
local lease, state = unpack(KEYS)
if redis.call('GET', lease) ~= ARGV[1] then return false end
redis.call('DEL', lease)
if tonumber(redis.call('HGET', state, 'tries') or 0) > 0 then redis.call('HINCRBY', state, 'tries', -1) end
return true
