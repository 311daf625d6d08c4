-- Counts one try at the events after the cursor, before they are parsed, so that a crash counts too.
-- After repeated tries, all events up to `last_id` are taken one at a time.
local intake, zone = unpack(KEYS)
local cursor, last_id, careful_after, token = unpack(ARGV)
if redis.call('HGET', zone, 'token') ~= token then return false end
if (redis.call('HGET', intake, 'cursor') or '0-0') ~= cursor then return false end
if redis.call('HINCRBY', intake, 'tries', 1) > tonumber(careful_after) then
  redis.call('HSETNX', intake, 'careful_until', last_id)
end
return redis.call('HMGET', intake, 'tries', 'careful_until')
