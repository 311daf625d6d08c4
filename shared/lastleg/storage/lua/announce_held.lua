-- Announces an update that was held back until the replicas had it, unless another has taken its place.
local state, counts = unpack(KEYS)
local streams, found = {unpack(KEYS, 3)}, call('HMGET', state, 'stamp', 'held')
if found[1] ~= ARGV[1] or not found[2] then return false end
require_type('stream', unpack(streams))
announce_all(counts, streams, found[2])
call('HDEL', state, 'held', 'held_since')
return true
