-- Replaces a zone's definition together with its state, unless either has moved on.
-- The new generation makes every worker load the zone again, and voids whatever one does until then.
local zones, upload, zone, state, pieces, request, results, shared = unpack(KEYS)
local id, old_generation, version, stamp, format, generation, definition, added_stores, json, wake_at = unpack(ARGV)
if call('HGET', zone, GENERATION) ~= old_generation then return false end
if call('HGET', state, 'version') ~= version or (call('HGET', state, 'stamp') or '') ~= stamp then return false end
require_upload(upload, definition)
call('HSET', zone, 'format', format, GENERATION, generation, 'added_stores', added_stores)
if definition ~= '' then set_definition(zone, pieces, upload, definition) end
call('HINCRBY', state, 'version', 1)
call('HSET', state, 'json', json, 'format', format, 'wake_at', wake_at, 'tries', 0, 'stamp', generation)
call('HSET', zones, id, generation)
call('DEL', request, results, shared)
return true
