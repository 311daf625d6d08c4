-- Registers a zone unless it exists. Returns its token and definition, whichever they are now.
local zone, state = unpack(KEYS)
local format, token, definition, first_state = unpack(ARGV)
if redis.call('EXISTS', zone) == 0 then
  redis.call('HSET', state, 'version', 0, 'json', first_state, 'format', format, 'wake_at', 0)
  redis.call('HSET', zone, 'format', format, 'token', token, 'definition', definition)
end
return redis.call('HMGET', zone, 'token', 'definition')
