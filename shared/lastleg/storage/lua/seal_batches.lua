-- Files what the aggregator made of some events, and moves its cursor past them, in one step.
-- Does nothing if another aggregator got there first.
local zone, intake, events, open, seen, seen_routine, batches, counts, rejected, dead = unpack(KEYS)
local work = cjson.decode(ARGV[1])
if call('HGET', zone, GENERATION) ~= work.generation then return false end
if (call('HGET', intake, 'version') or '0') ~= work.version then return false end
-- After a failover, this server may have other events than those that were read.
local read = work.taken > 0 and call('XRANGE', events, '-', work.cursor, 'COUNT', work.taken + 1) or {}
if #read ~= work.taken or (#read > 0 and read[#read][1] ~= work.cursor) then return false end
require_type('stream', rejected, dead)

for _, batch in ipairs(work.sealed) do
  local members = call('LRANGE', open, 0, -1)
  for _, event in ipairs(batch.events) do members[#members + 1] = event end
  local json = batch.head .. ',"events":[' .. table.concat(members, ',') .. ']}'
  call('XADD', batches, '*', 'json', json)
  call('DEL', open)
  call('HDEL', intake, 'opened_at')
end
if #work.open > 0 then
  call_in_chunks('RPUSH', open, work.open)
  call('HSETNX', intake, 'opened_at', work.opened_at)
end

local function remember(set, ids)
  local count, scored = call('HINCRBY', counts, 'ids', #ids) - #ids, {}
  for i, id in ipairs(ids) do
    scored[2 * i - 1], scored[2 * i] = count + i, id
  end
  call_in_chunks('ZADD', set, scored)
  call('ZREMRANGEBYRANK', set, 0, -work.kept_ids - 1)
end
remember(seen, work.ids)
remember(seen_routine, work.routine_ids)

announce_all(counts, {rejected, dead}, ARGV[2])
call('HINCRBY', counts, 'events', work.taken)
call('HINCRBY', intake, 'version', 1)
call('HSET', intake, 'cursor', work.cursor, 'clock', work.clock, 'tries', 0)
if call('HGET', intake, 'careful_until') == work.cursor then call('HDEL', intake, 'careful_until') end
-- By id and not by length, so that no unread event is ever trimmed.
if work.taken > 0 then call('XTRIM', events, 'MINID', work.first_unread) end
return true
