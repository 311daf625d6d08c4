import gzip
import json
import shutil

import pytest

import lastleg
from lastleg.formats.documents.zone_exports import export_zone, import_zone
from lastleg.online.state.zone import ZoneState
from lastleg.storage.admin.backups import TYPES
from lastleg.storage.admin.tokens import grant_of
from lastleg.storage.keys import ZoneKeys
from support.builders import advanced, placed, zone_data
from support.paths import STORED
from support.processes.system import PATIENCE_SECONDS, REDIS, System, restore


@pytest.fixture
def other(tmp_path):
    with System(tmp_path / "other", binary=REDIS) as system:
        yield system


def contents(system, zone):
    read = system.server.redis
    readers = {
        "hash": read.hgetall,
        "set": read.smembers,
        "stream": read.xrange,
        "list": lambda key: read.lrange(key, 0, -1),
        "zset": lambda key: read.zrange(key, 0, -1, withscores=True),
    }
    found = {name: readers[kind](ZoneKeys(zone)[name]) for name, kind in TYPES.items()}
    for name, field in (("zone", b"token"), ("intake", b"cursor"), ("intake", b"tries")):
        found[name].pop(field, None)
    return found


def test_every_key_is_exported_except_those_of_a_solve_in_flight():
    assert {key.rpartition(":")[2] for key in ZoneKeys("z").every()} - set(TYPES) == {
        "lease",
        "request",
        "results",
        "shared",
    }


@pytest.mark.parametrize(("version", "zones"), [(1, ["north"]), (2, ["north", "south", "east"])])
def test_a_zone_of_any_format_moves_whole_even_from_a_full_server(system, other, tmp_path, version, zones):
    restore(other.redis, json.loads((STORED / f"format-{version}.json").read_text()))
    other.server.redis.xadd("lastleg:{north}:events", {b"\xff": b"no text \xfe"})
    other.redis.config_set("maxmemory", 1)
    for zone in zones:
        export_zone(other.server, zone, tmp_path / "backup")
        assert import_zone(system.server, tmp_path / "backup") == zone
        assert contents(system, zone) == contents(other, zone)
    assert (tmp_path / "backup").stat().st_mode & 0o077 == 0


def test_a_running_zone_is_exported_as_of_one_moment_and_goes_on_elsewhere(running, other, tmp_path):
    running.client.create_zone(zone_data("busy", solving={"seconds": 0.05}))
    token, file = running.client.issue_token("zone", "busy").token, tmp_path / "busy.lastleg"
    running.client.publish("busy", *(placed(10 * number, f"o{number}") for number in range(60)))
    for _ in running.client.orders("busy"):
        export_zone(running.server, "busy", file)
        import_zone(other.server, file)
        state = ZoneState.model_validate_json(other.redis.hget("lastleg:{busy}:state", "json"))
        assert [route["sequence"] for route in other.entries("busy", "routes")] == list(range(1, state.sequence + 1))
        closed = {record.id for record in other.client.list_orders("busy", status="closed").orders}
        assert closed == set(other.with_status("busy", "delivered"))
        if len(closed) >= 20:
            break
        other.redis.flushall()
    assert grant_of(other.server, token).zone == "busy"

    other.start("aggregator", "dispatcher")
    assert other.client.publish("busy", placed(0, "o0"), advanced(900), wait=PATIENCE_SECONDS) == []
    assert sorted(other.with_status("busy", "delivered")) == sorted(f"o{number}" for number in range(60))


def test_an_import_that_cannot_be_done_leaves_nothing(system, other, tmp_path):
    system.client.create_zone(zone_data())
    system.client.publish("north", *({"type": "filler", "text": "x" * 100_000} for _ in range(30)))
    file = tmp_path / "north.lastleg"
    assert system.cli("zone", "export", "north", file).returncode == 0
    assert "exists on this server" in system.cli("zone", "import", file).stderr
    whole = file.read_bytes()
    later = gzip.compress(gzip.decompress(whole).replace(b'export": 1', b'export": 2', 1))
    for content, cause in ((whole[:-9], "damaged"), (b"{}", "no file of"), (later, "a later lastleg")):
        file.write_bytes(content)
        with pytest.raises(lastleg.InputError, match=cause):
            import_zone(other.server, file)
    file.write_bytes(whole)
    other.redis.config_set("maxmemory", other.redis.info("memory")["used_memory"] + 1_000_000)
    assert "is full" in other.cli("zone", "import", file).stderr and other.redis.keys() == []


def test_the_embedded_server_takes_up_a_restored_snapshot(other, tmp_path):
    if other.redis.info().get("server_name") != "valkey" and other.redis.info()["redis_version"] >= "7.4":
        pytest.skip("Valkey does not read the snapshots of this Redis")
    other.client.create_zone(zone_data())
    other.redis.save()
    (folder := tmp_path / "restored").mkdir()
    shutil.copy(other.folder / "dump.rdb", folder)
    for _ in range(2):
        with System(folder) as restored:
            assert [route.vehicle for route in restored.client.current_routes("north")] == ["v1"]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda whole: b"REDIS0014" + whole[9:],
        lambda whole: whole[: len(whole) // 2],
        lambda whole: b"",
        lambda whole: b"notes",
    ],
    ids=["of Redis 8", "cut short", "empty", "no snapshot"],
)
def test_a_snapshot_that_cannot_be_read_is_named_and_left_as_it_was(other, tmp_path, spoil):
    other.client.create_zone(zone_data())
    other.redis.save()
    (folder := tmp_path / "restored").mkdir()
    (snapshot := folder / "dump.rdb").write_bytes(spoiled := spoil((other.folder / "dump.rdb").read_bytes()))
    with pytest.raises(lastleg.ServerError, match=r"dump\.rdb was not restored"), System(folder):
        pass
    assert snapshot.read_bytes() == spoiled
    snapshot.unlink()
    with System(folder) as fresh:
        assert fresh.redis.dbsize() == 0
