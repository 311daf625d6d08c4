-- Returns a solve request that still stands. With a taker, only if no other has it in hand.
local request = KEYS[1]
local id, taker = unpack(ARGV)
if call('HGET', request, 'id') ~= id then return false end
if taker ~= '' then
  call('HSETNX', request, 'solver', taker)
  if call('HGET', request, 'solver') ~= taker then return false end
end
return call('HGET', request, 'question')
