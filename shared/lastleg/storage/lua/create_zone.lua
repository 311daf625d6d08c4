-- Registers a zone unless it exists. Returns its generation.
local zones, upload, zone, state, pieces = unpack(KEYS)
local id, format, generation, definition, first_state = unpack(ARGV)
local found = call('HGET', zone, GENERATION)
if found then
  call('HSET', zones, id, found)
  return found
end
require_upload(upload, definition)
-- Whatever reached an earlier zone of this id after it was deleted
call('UNLINK', unpack(KEYS, 3))
call('HSET', state, 'version', 0, 'json', first_state, 'format', format, 'wake_at', 0, 'stamp', generation)
call('HSET', zone, 'format', format, GENERATION, generation)
set_definition(zone, pieces, upload, definition)
call('HSET', zones, id, generation)
return generation
