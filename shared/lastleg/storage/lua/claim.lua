-- Takes the zone's lease, counts one try, and returns the state with the first batches.
-- The lease only saves double work. What keeps the state right is the version check in commit.lua.
local lease, state, batches, zone = unpack(KEYS)
local owner, lease_ms, known_version, most_batches, careful_after, token = unpack(ARGV)
local holder = redis.call('GET', lease)
if holder and holder ~= owner then return {'busy'} end
if redis.call('EXISTS', state) == 0 then return {'gone'} end
if redis.call('HGET', zone, 'token') ~= token then return {'busy'} end
redis.call('SET', lease, owner, 'PX', lease_ms)
if redis.call('HINCRBY', state, 'tries', 1) > tonumber(careful_after) and redis.call('HSETNX', state, 'careful', 1) == 1 then
  redis.call('HSET', state, 'tries', 1)
end
local fields = redis.call('HMGET', state, 'version', 'tries', 'careful', 'offset', 'format')
local json = fields[1] ~= known_version and redis.call('HGET', state, 'json')
return {'ours', fields, json, redis.call('XRANGE', batches, '-', '+', 'COUNT', most_batches)}
