-- Registers the imported zone, or with no id removes what there is of it. Creating the zone voids the lease.
local zones, zone, lease = unpack(KEYS)
local claim, id, generation = unpack(ARGV)
if call('GET', lease) ~= claim then return false end
if not id then return call('UNLINK', unpack(KEYS, 2)) end
call('HSET', zone, unpack(ARGV, 4))
call('HSET', zones, id, generation)
return call('DEL', lease)
