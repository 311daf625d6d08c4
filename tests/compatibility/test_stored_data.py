"""Each file in tests/stored is all that a server held in one format, in the middle of a day. Never edit one."""

import json
from pathlib import Path

import pytest

from lastleg.storage.keys import FORMAT
from support.system import eventually

STORED = Path(__file__).parents[1] / "stored"


def restore(server, keys):
    for key, (kind, content) in keys.items():
        if kind == "hash":
            server.hset(key, mapping=content)
        elif kind == "zset":
            server.zadd(key, dict(content))
        elif kind == "stream":
            for number, fields in content:
                server.xadd(key, fields, id=number)
        else:
            {"set": server.sadd, "list": server.rpush}[kind](key, *content)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_day_stored_in_any_format_goes_on_to_its_end(system, version):
    restore(system.redis, json.loads((STORED / f"format-{version}.json").read_text()))
    system.start("aggregator", "solver", "dispatcher")
    system.client.advance_clock("north", 500)
    everywhere = ["batched", "delivered", "on-board", "open", "unread", "waiting"]
    eventually(lambda: sorted(system.with_status("north", "delivered")) == everywhere)
    sequence = [update.sequence for update in system.client.routes("north", timeout=0)]
    assert (sequence, system.entries("north", "rejected")) == (list(range(1, len(sequence) + 1)), [])
