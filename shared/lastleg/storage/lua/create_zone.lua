-- Registers a zone unless it exists. Returns its token, and its definition if it did exist.
local zones, zone, state = unpack(KEYS)
local id, format, token, definition, first_state = unpack(ARGV)
local found = call('HMGET', zone, 'token', 'definition')
if found[1] then
  call('HSET', zones, id, found[1])
  return found
end
-- Whatever reached an earlier zone of this id after it was deleted
call('UNLINK', unpack(KEYS, 2))
call('HSET', state, 'version', 0, 'json', first_state, 'format', format, 'wake_at', 0, 'stamp', token)
call('HSET', zone, 'format', format, 'token', token, 'definition', definition)
call('HSET', zones, id, token)
return {token, false}
