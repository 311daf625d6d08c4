-- Removes a zone from the register, which is the first key, together with all its own.
call('HDEL', KEYS[1], ARGV[1])
return call('UNLINK', unpack(KEYS, 2))
