-- Files what the aggregator made of some events, and moves its cursor past them, in one step.
-- Does nothing if another aggregator got there first.
local zone, intake, events, open, seen, batches, rejected, dead, counts, seen_routine = unpack(KEYS)
local work = cjson.decode(ARGV[1])
if redis.call('HGET', zone, 'token') ~= work.token then return false end
if (redis.call('HGET', intake, 'version') or '0') ~= work.version then return false end
require_type(rejected, 'stream')
require_type(dead, 'stream')

for _, batch in ipairs(work.sealed) do
  local members = redis.call('LRANGE', open, 0, -1)
  for _, event in ipairs(batch.events) do members[#members + 1] = event end
  local json = batch.head .. ',"events":[' .. table.concat(members, ',') .. ']}'
  redis.call('XADD', batches, '*', 'json', json)
  redis.call('DEL', open)
  redis.call('HDEL', intake, 'opened_at')
end
if #work.open > 0 then
  call_in_chunks('RPUSH', open, work.open)
  redis.call('HSETNX', intake, 'opened_at', work.opened_at)
end

local function remember(set, ids)
  local count, scored = redis.call('HINCRBY', counts, 'ids', #ids) - #ids, {}
  for i, id in ipairs(ids) do
    scored[2 * i - 1], scored[2 * i] = string.format('%d', count + i), id
  end
  call_in_chunks('ZADD', set, scored)
  redis.call('ZREMRANGEBYRANK', set, 0, -work.kept_ids - 1)
end
remember(seen, work.ids)
remember(seen_routine, work.routine_ids)

announce(counts, rejected, 'rejected', work.rejected, work.retention)
announce(counts, dead, 'dead', work.dead, work.dead_retention)
redis.call('HINCRBY', counts, 'events', work.taken)
redis.call('HINCRBY', intake, 'version', 1)
redis.call('HSET', intake, 'cursor', work.cursor, 'clock', work.clock, 'tries', 0)
if redis.call('HGET', intake, 'careful_until') == work.cursor then redis.call('HDEL', intake, 'careful_until') end
-- By id and not by length, so that no unread event is ever trimmed.
redis.call('XTRIM', events, 'MINID', work.first_unread)
return true
