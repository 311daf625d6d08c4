-- Posts the solve request for the solvers, if the state is still the one it was posed from.
local zone, state, request, results, shared = unpack(KEYS)
local generation, version, id, question = unpack(ARGV)
if call('HGET', zone, GENERATION) ~= generation or call('HGET', state, 'version') ~= version then return false end
call('DEL', request, results, shared)
call('HSET', request, 'id', id, 'question', question)
-- The dispatcher came through this try alive. Dying while it waits is not the batch's fault.
if call('HINCRBY', state, 'tries', -1) < 0 then call('HSET', state, 'tries', 0) end
return true
