-- Gives a ticket a place in the queue of single problems, if there is one. Those of a gateway that died lapse.
local queue = KEYS[1]
local ticket, places, lapse_seconds = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local time = call('TIME')
local now = time[1] + time[2] / 1e6
call('ZREMRANGEBYSCORE', queue, '-inf', now - lapse_seconds)
if not call('ZSCORE', queue, ticket) and call('ZCARD', queue) >= places then return false end
call('ZADD', queue, 'NX', now, ticket)
return call('ZRANK', queue, ticket) + 1
