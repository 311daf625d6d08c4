-- Lists a new token, after forgetting some that have expired. Returns the key to sign it with, or nothing if full.
local grants, expiries = unpack(KEYS)
local id, grant, expires, now, new_secret, most = unpack(ARGV)
local expired = redis.call('ZRANGE', expiries, '-inf', now, 'BYSCORE', 'LIMIT', 0, 1000)
call_in_chunks('HDEL', grants, expired)
call_in_chunks('ZREM', expiries, expired)
if redis.call('HLEN', grants) > tonumber(most) then return false end
redis.call('HSETNX', grants, 'secret', new_secret)
redis.call('HSET', grants, id, grant)
if expires ~= '' then redis.call('ZADD', expiries, expires, id) end
return redis.call('HGET', grants, 'secret')
