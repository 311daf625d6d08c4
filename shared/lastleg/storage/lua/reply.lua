-- Adds a solver's reply, unless its request has been settled or replaced.
local request, stream = unpack(KEYS)
local id, field, value = unpack(ARGV)
if call('HGET', request, 'id') ~= id then return false end
return call('XADD', stream, '*', 'request', id, field, value)
