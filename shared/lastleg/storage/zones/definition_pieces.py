"""A long definition goes to and from the server in pieces: in one command, it would hold every zone up.

The zone's `definition` is then their number, and the key `pieces` lists them.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis

from lastleg.storage.keys import BYTES_A_TURN, ZoneKeys
from lastleg.storage.redis.server import Server

_UPLOAD_SECONDS = 300  # for which the pieces of a caller that has died stay


@contextmanager
def uploaded(server: Server, keys: ZoneKeys, generation: str, definition: str) -> Iterator[str]:
    """Yields what a script is to be given for it, along with `keys.upload(generation)`."""
    text, upload = definition.encode(), keys.upload(generation)
    if len(text) <= BYTES_A_TURN:
        yield definition
        return
    try:
        for first in (firsts := range(0, len(text), BYTES_A_TURN)):
            with server.redis.pipeline(transaction=False) as together:
                together.rpush(upload, text[first : first + BYTES_A_TURN]).expire(upload, _UPLOAD_SECONDS).execute()
        yield str(len(firsts))
    finally:
        with suppress(redis.RedisError):
            server.redis.unlink(upload)


def pieces_of(server: Server, keys: ZoneKeys, stored: bytes) -> Iterator[bytes]:
    """None for a short one. They belong together only if the zone's generation is still the same afterwards."""
    for number in range(int(stored) if stored.isdigit() else 0):
        yield server.redis.lindex(keys["pieces"], number) or b""
