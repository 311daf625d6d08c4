-- Adds a solver's reply, unless its request has been settled or replaced.
local request, stream = unpack(KEYS)
local id, field, value = unpack(ARGV)
if redis.call('HGET', request, 'id') ~= id then return false end
return redis.call('XADD', stream, '*', 'request', id, field, value)
