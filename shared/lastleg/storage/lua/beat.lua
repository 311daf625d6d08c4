-- Says that a worker is alive, and what it is failing on, if anything.
local workers, failures = unpack(KEYS)
local member, failure, forget_seconds = unpack(ARGV)
local now = now_ms() / 1000
call('ZADD', workers, now, member)
if failure == '' then call('HDEL', failures, member) else call('HSET', failures, member, failure) end
local long_dead = call('ZRANGE', workers, 0, now - forget_seconds, 'BYSCORE')
call_in_chunks('ZREM', workers, long_dead)
call_in_chunks('HDEL', failures, long_dead)
