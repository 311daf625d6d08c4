-- Posts the solve request for the solvers, if the state is still the one it was posed from.
local state, request, results, shared = unpack(KEYS)
local version, id, question = unpack(ARGV)
if redis.call('HGET', state, 'version') ~= version then return false end
redis.call('DEL', request, results, shared)
redis.call('HSET', request, 'id', id, 'question', question)
-- The dispatcher came through this try alive. Dying while it waits is not the batch's fault.
redis.call('HINCRBY', state, 'tries', -1)
return true
