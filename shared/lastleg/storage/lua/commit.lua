-- Writes one update: the state, P and D, and every announcement. A stale or repeated update changes nothing.
local zone, state, batches, waiting, on_board, routes, orders, rejected, solves, dead, closed, closed_order, seen,
  counts, lease, request, results, shared, seen_routine = unpack(KEYS)
local work, json = cjson.decode(ARGV[1]), ARGV[2]
if redis.call('HGET', zone, 'token') ~= work.token then return false end
if redis.call('HGET', state, 'version') ~= work.version then return false end
for _, stream in ipairs({routes, orders, rejected, solves, dead}) do require_type(stream, 'stream') end
require_type(waiting, 'set')
require_type(on_board, 'set')

redis.call('HINCRBY', state, 'version', 1)
redis.call('HSET', state, 'json', json, 'wake_at', work.wake_at, 'tries', 0, 'offset', work.offset)
redis.call('HSET', state, 'format', work.format, 'silent', work.silent)
-- From here on an older release must refuse the zone, rather than misread it.
redis.call('HSET', zone, 'format', work.format)
redis.call('HDEL', state, 'error')
if work.offset == 0 then redis.call('HDEL', state, 'careful') end
call_in_chunks('XDEL', batches, work.batches)
call_in_chunks('SREM', waiting, work.waiting_out)
call_in_chunks('SADD', waiting, work.waiting_in)
call_in_chunks('SREM', on_board, work.on_board_out)
call_in_chunks('SADD', on_board, work.on_board_in)
call_in_chunks('ZREM', seen, work.unused_ids)
call_in_chunks('ZREM', seen_routine, work.unused_ids)

announce(counts, routes, 'routes', work.routes, work.retention)
announce(counts, orders, 'orders', work.orders, work.retention)
announce(counts, rejected, 'rejected', work.rejected, work.retention)
announce(counts, solves, 'solves', work.solves, work.retention)
announce(counts, dead, 'dead', work.dead, work.dead_retention)

for _, pair in ipairs(work.closed) do
  if redis.call('HSET', closed, pair[1], pair[2]) == 1 and redis.call('RPUSH', closed_order, pair[1]) > work.retention then
    redis.call('HDEL', closed, redis.call('LPOP', closed_order))
  end
end
for _, pair in ipairs(work.metrics) do redis.call('HINCRBYFLOAT', counts, pair[1], pair[2]) end
redis.call('DEL', request, results, shared)
if redis.call('GET', lease) == work.owner then redis.call('DEL', lease) end
return true
