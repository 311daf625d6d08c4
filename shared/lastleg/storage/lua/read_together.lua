-- Runs one command that only reads for each key, all at the same moment. A full Redis 7.0 refuses MULTI even for those.
local replies = {}
for i, words in ipairs(cjson.decode(ARGV[1])) do
  replies[i] = redis.pcall(words[1], KEYS[i], unpack(words, 2))
end
return replies
