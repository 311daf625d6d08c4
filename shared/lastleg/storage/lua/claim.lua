-- Takes the zone's lease, counts one try, and returns the state with the first batches.
-- The lease only saves double work. What keeps the state right is the version check in commit.lua.
local lease, state, batches, zone = unpack(KEYS)
local owner, lease_ms, known_stamp, most_batches, most_bytes, careful_after, generation = unpack(ARGV)
local holder = call('GET', lease)
if holder and holder ~= owner then return {'busy'} end
if call('EXISTS', state) == 0 then return {'gone'} end
if call('HGET', zone, GENERATION) ~= generation then return {'busy'} end
if call('HEXISTS', state, 'held') == 1 then return {'held', call('HGET', state, 'stamp')} end
call('SET', lease, owner, 'PX', lease_ms)
if call('HINCRBY', state, 'tries', 1) > tonumber(careful_after) and call('HSETNX', state, 'careful', 1) == 1 then
  call('HSET', state, 'tries', 1)
end
local fields = call('HMGET', state, 'version', 'tries', 'careful', 'offset', 'format', 'stamp')
local json = fields[6] ~= known_stamp and call('HGET', state, 'json')
return {'ours', fields, json, first_entries(batches, most_batches, most_bytes)}
