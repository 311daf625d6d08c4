-- Returns a solve request that still stands. With a solver's name, only if no other has it in hand.
local request = KEYS[1]
local id, solver = unpack(ARGV)
if call('HGET', request, 'id') ~= id then return false end
if solver ~= '' and call('HSETNX', request, 'solver', solver) == 0 then return false end
return call('HGET', request, 'question')
