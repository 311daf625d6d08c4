-- Replaces a zone's definition together with its state, unless either has moved on.
-- The new token makes every worker load the zone again, and voids whatever one does until then.
local zones, zone, state, request, results, shared = unpack(KEYS)
local id, old_token, version, format, token, definition, added_stores, json, wake_at = unpack(ARGV)
if redis.call('HGET', zone, 'token') ~= old_token then return false end
if redis.call('HGET', state, 'version') ~= version then return false end
redis.call('HSET', zone, 'format', format, 'token', token, 'added_stores', added_stores)
if definition ~= '' then redis.call('HSET', zone, 'definition', definition) end
redis.call('HINCRBY', state, 'version', 1)
redis.call('HSET', state, 'json', json, 'format', format, 'wake_at', wake_at, 'tries', 0)
redis.call('HSET', zones, id, token)
redis.call('DEL', request, results, shared)
return true
