-- Returns the first unread events, and counts one try at them before they are parsed, so that a crash counts too.
-- After repeated tries, all of those are taken one at a time.
local intake, zone, events = unpack(KEYS)
local version, cursor, most, most_bytes, careful_after, generation = unpack(ARGV)
if call('HGET', zone, GENERATION) ~= generation then return false end
if (call('HGET', intake, 'version') or '0') ~= version or (call('HGET', intake, 'cursor') or '0-0') ~= cursor then
  return false
end
local is_careful = call('HEXISTS', intake, 'careful_until') == 1
local entries = first_entries(events, is_careful and 1 or most, most_bytes)
if #entries == 0 then return false end
local tries = call('HINCRBY', intake, 'tries', 1)
if tries > tonumber(careful_after) then
  call('HSETNX', intake, 'careful_until', entries[#entries][1])
  entries = {entries[1]}
end
return {tries, entries}
