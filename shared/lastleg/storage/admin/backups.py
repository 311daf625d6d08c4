"""A whole zone as a list of parts that any server takes, read while the zone runs.

A part is a key's name, its type and some of its items. Redis's own dumps will not do: each version has its own.
"""

import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import redis

from lastleg.errors import InputError, ServerError
from lastleg.storage.keys import ANNOUNCED_STREAMS, GENERATION, KEY_TYPES, SOLVE_KEYS, ZONES, ZoneKeys
from lastleg.storage.redis.server import Server, fields_of
from lastleg.storage.zones.definition_pieces import pieces_of
from lastleg.storage.zones.register import require_zone

_PAGE = 500
TYPES = {name: kind for name, kind in KEY_TYPES.items() if name not in ("lease", *SOLVE_KEYS)}
# These are read afterwards, as far as they reached when all others were read in one step.
_LARGE = (*ANNOUNCED_STREAMS, "pieces", "history", "history_index", "history_ages")
_READERS: dict[str, tuple[str | int, ...]] = {
    "hash": ("HGETALL",),
    "list": ("LRANGE", 0, -1),
    "set": ("SMEMBERS",),
    "zset": ("ZRANGE", 0, -1, "WITHSCORES"),
    "stream": ("XRANGE", "-", "+"),
}
# These speak of the old server's workers, or of its clock, behind which the new one's entries could fall.
_LEFT_BEHIND = {"intake": (b"cursor", b"tries", b"careful_until"), "state": (b"error",)}


class Part(NamedTuple):
    name: str
    items: list[Any]
    """As Redis lists them: fields and values in turn, members and scores in turn, or ids with their words."""


def read_zone_parts(server: Server, zone_id: str) -> Iterator[Part]:
    require_zone(server, zone_id)
    keys, names = ZoneKeys(zone_id), [name for name in TYPES if name not in _LARGE]
    *replies, last_closed = server.read_together(
        *((_READERS[TYPES[name]][0], keys[name], *_READERS[TYPES[name]][1:]) for name in names),
        *(("XREVRANGE", keys[name], "+", "-", "COUNT", 1) for name in ANNOUNCED_STREAMS),
        ("ZRANGE", keys["history_ages"], -1, -1, "WITHSCORES"),
    )
    items = dict(zip(names, replies, strict=False))
    if not items["zone"] or not items["state"]:
        raise ServerError(f"the data of zone {zone_id!r} is gone from the server")
    yield from map(Part, names, replies)
    yield from (Part("pieces", [piece]) for piece in pieces_of(server, keys, fields_of(items["zone"])[b"definition"]))
    for name, newest in zip(ANNOUNCED_STREAMS, replies[len(names) :], strict=True):
        yield from _log_up_to(server, keys, name, newest[0][0].decode()) if newest else ()
    yield from _history_up_to(server, keys, float(last_closed[1])) if last_closed else ()
    if server.redis.hget(keys["zone"], GENERATION) != fields_of(items["zone"])[GENERATION.encode()]:
        raise ServerError(f"zone {zone_id!r} was changed or deleted during the export; try again")


def _log_up_to(server: Server, keys: ZoneKeys, name: str, last: str) -> Iterator[Part]:
    """Read backwards, so that trimming in the meantime leaves no gap."""
    pages: list[Part] = []
    while page := server.read_together(("XREVRANGE", keys[name], last, "-", "COUNT", _PAGE))[0]:
        pages.append(Part(name, page[::-1]))
        last = f"({page[-1][0].decode()}"
    yield from reversed(pages)


def _history_up_to(server: Server, keys: ZoneKeys, last_ms: float) -> Iterator[Part]:
    """An order's id points to its latest record, which need not be one that closed later."""
    closed = server.redis.zrangebyscore(keys["history_ages"], "-inf", last_ms, withscores=True)
    for first in range(0, len(closed), _PAGE):
        page = closed[first : first + _PAGE]
        texts = server.redis.hmget(keys["history"], [key for key, _ in page])
        kept = [(key, b"%d" % age, text) for (key, age), text in zip(page, texts, strict=True) if text]
        yield Part("history", [*chain(*((key, text, b"id " + key.partition(b" ")[2], key) for key, _, text in kept))])
        yield Part("history_index", [*chain(*((key, b"0") for key, _, _ in kept))])
        yield Part("history_ages", [*chain(*((key, age) for key, age, _ in kept))])


def write_zone_parts(server: Server, zone_id: str, parts: Iterable[Part]) -> None:
    """No worker sees the zone until all of it is there."""
    keys, claim, generation = ZoneKeys(zone_id), uuid.uuid4().hex, uuid.uuid4().hex
    own = [ZONES, *keys.all("zone", "lease"), *keys.every()]
    if not server.run("begin_import", own, claim):
        raise InputError(f"zone {zone_id!r} exists on this server, or is being imported; delete it first")
    definition: Mapping[bytes, bytes] = {}
    try:
        for name, items in parts:
            if name == "zone":
                definition = fields_of(items) | {GENERATION.encode(): generation.encode()}
            else:
                _write(server, keys[name], name, items)
                server.run("renew", [keys["lease"]], claim, 60_000)
        if not server.run("end_import", own, claim, zone_id, generation, *chain(*definition.items())):
            raise InputError(
                f"zone {zone_id!r} was created by someone else during the import; delete it, and try again"
            )
    except BaseException:
        with suppress(redis.RedisError):
            server.run("end_import", own, claim)
        raise


def _write(server: Server, key: str, name: str, items: list[Any]) -> None:
    kind = TYPES[name]
    for first in range(0, len(items), 2 * _PAGE):
        some = items[first : first + 2 * _PAGE]
        with server.redis.pipeline(transaction=False) as together:
            if kind == "stream":
                for number, words in some:
                    together.execute_command("XADD", key, number, *words)
            elif kind == "zset":
                together.zadd(key, fields_of(some))
            else:
                together.execute_command({"hash": "HSET", "list": "RPUSH", "set": "SADD"}[kind], key, *some)
            if name in _LEFT_BEHIND:
                together.hdel(key, *_LEFT_BEHIND[name])
            together.execute()
