-- Gives a zone back without an update, and takes back the try.
local lease, state = unpack(KEYS)
if call('GET', lease) ~= ARGV[1] then return false end
call('DEL', lease)
if tonumber(call('HGET', state, 'tries') or 0) > 0 then call('HINCRBY', state, 'tries', -1) end
return true
