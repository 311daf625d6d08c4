-- Extends a lease, if it is still its owner's.
local owner, lease_ms = unpack(ARGV)
return call('GET', KEYS[1]) == owner and call('PEXPIRE', KEYS[1], lease_ms)
