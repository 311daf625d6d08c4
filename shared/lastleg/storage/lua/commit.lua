-- Writes one update: the state, P and D, and every announcement. A stale or repeated update changes nothing.
local zone, state, batches, waiting, on_board, closed, seen, seen_routine, counts,
  lease, history, history_index, history_ages, request, results, shared = unpack(KEYS)
local streams = {unpack(KEYS, 17)}
local work, json, news = cjson.decode(ARGV[1]), ARGV[2], ARGV[3]
if call('HGET', zone, GENERATION) ~= work.generation then return false end
if call('HGET', state, 'version') ~= work.version then return false end
-- After a failover, the server may hold another state under the same version, or lack the batches that were applied.
if (call('HGET', state, 'stamp') or '') ~= work.stamp then return false end
if work.last_batch ~= '' and #call('XRANGE', batches, work.last_batch, work.last_batch) == 0 then return false end
require_type('stream', unpack(streams))
require_type('set', waiting, on_board)
require_type('hash', history, closed)
require_type('zset', history_index, history_ages)

call('HINCRBY', state, 'version', 1)
call('HSET', state, 'json', json, 'wake_at', work.wake_at, 'tries', 0, 'offset', work.offset)
call('HSET', state, 'format', work.format, 'silent', work.silent, 'stamp', work.new_stamp)
-- From here on an older release must refuse the zone, rather than misread it.
call('HSET', zone, 'format', work.format)
call('HDEL', state, 'error')
if work.offset == 0 then call('HDEL', state, 'careful') end
call_in_chunks('XDEL', batches, work.batches)
call_in_chunks('SREM', waiting, work.waiting_out)
call_in_chunks('SADD', waiting, work.waiting_in)
call_in_chunks('SREM', on_board, work.on_board_out)
call_in_chunks('SADD', on_board, work.on_board_in)
call_in_chunks('ZREM', seen, work.unused_ids)
call_in_chunks('ZREM', seen_routine, work.unused_ids)

if work.hold then
  call('HSET', state, 'held', news, 'held_since', now_ms())
else
  announce_all(counts, streams, news)
end

local function order_of(key) return string.match(key, '^%d+ (.*)$') end
local function pointer_to(key) return 'id ' .. order_of(key) end
local now = now_ms()
for _, pair in ipairs(work.history) do
  call('HSET', history, pair[1], pair[2], pointer_to(pair[1]), pair[1])
  call('HDEL', closed, order_of(pair[1]))  -- an earlier order of the same id
  call('ZADD', history_index, 0, pair[1])
  call('ZADD', history_ages, now, pair[1])
end
local too_old = call('ZCOUNT', history_ages, '-inf', string.format('(%d', now - work.history_ms))
local too_many = call('ZCARD', history_ages) - work.history_orders
-- A shorter retention is caught up with over several updates, so that none of them holds the server up.
local surplus = math.min(math.max(too_old, too_many), #work.history + 1000)
local forgotten = surplus > 0 and call('ZRANGE', history_ages, 0, surplus - 1) or {}
for _, key in ipairs(forgotten) do
  if call('HGET', history, pointer_to(key)) == key then call('HDEL', history, pointer_to(key)) end
end
call_in_chunks('HDEL', history, forgotten)
call_in_chunks('ZREM', history_index, forgotten)
call_in_chunks('ZREM', history_ages, forgotten)
-- For a zone that gets no more updates
local newest = call('ZRANGE', history_ages, -1, -1, 'WITHSCORES')[2]
for _, key in ipairs(newest and {history, history_index, history_ages} or {}) do
  call('PEXPIREAT', key, newest + work.history_ms)
end

for _, pair in ipairs(work.metrics) do call('HINCRBYFLOAT', counts, pair[1], pair[2]) end
call('DEL', request, results, shared)
if call('GET', lease) == work.owner then call('DEL', lease) end
return true
