-- Notes why a zone has failed, unless it has been deleted or replaced since.
local zone, state = unpack(KEYS)
local generation, fault = unpack(ARGV)
if call('HGET', zone, GENERATION) ~= generation or call('EXISTS', state) == 0 then return false end
return call('HSET', state, 'error', fault)
