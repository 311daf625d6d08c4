-- Lists a new token, after forgetting some that have expired. Returns the key to sign it with, or nothing if full.
local grants, expiries = unpack(KEYS)
local id, grant, expires, now, new_secret, most = unpack(ARGV)
local expired = call('ZRANGE', expiries, '-inf', now, 'BYSCORE', 'LIMIT', 0, 1000)
call_in_chunks('HDEL', grants, expired)
call_in_chunks('ZREM', expiries, expired)
if call('HLEN', grants) > tonumber(most) then return false end
call('HSETNX', grants, 'secret', new_secret)
call('HSET', grants, id, grant)
if expires ~= '' then call('ZADD', expiries, expires, id) end
return call('HGET', grants, 'secret')
