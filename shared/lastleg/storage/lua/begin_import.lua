-- Clears the way for an import, and holds it by the lease, unless the zone exists or another import is under way.
local zone, lease = KEYS[2], KEYS[3]
if call('EXISTS', zone, lease) > 0 then return false end
call('UNLINK', unpack(KEYS, 2))
return call('SET', lease, ARGV[1], 'PX', 60000)
