"""What a stale worker, a large event or a full server can do to what is stored. No worker process runs here."""

import json
from importlib.resources import files

import pytest

import lastleg
from lastleg.model.clock import Clock
from lastleg.online.intake.batching import EventBatcher
from lastleg.online.intake.parsing import decode
from lastleg.online.replanning.problem import SolveRequest
from lastleg.online.state.outbox import Outbox
from lastleg.online.update import UpdateResult
from lastleg.storage.keys import BYTES_A_TURN
from lastleg.storage.queues.inbox import Inbox
from lastleg.storage.queues.solve_requests import SolveRequests
from lastleg.storage.queues.tries import forgive_tries, note_fault
from lastleg.storage.state.commit import Consumed, StateWriter
from lastleg.storage.zones.register import delete_zone, load_zone
from lastleg_workers.aggregator import ZoneAggregator
from support.builders import advanced, placed, problem, zone_data
from support.processes.system import REDIS, System


@pytest.fixture
def system(tmp_path):
    with System(tmp_path, persistent=False, binary=REDIS) as system:
        system.client.create_zone(zone_data(retention={"updates": 100_000_000, "ids": 99_999_999}))
        yield system


def aggregate(system):
    ZoneAggregator(system.server, load_zone(system.server, "north")).take(True)


def commit(writer, claim):
    return writer.commit(claim, UpdateResult(claim.state, Outbox(Clock())), Consumed(list(claim.batches)), None, {})


def everything(system):
    return {key: system.server.redis.dump(key) for key in system.redis.scan_iter()}


def test_the_workers_of_an_earlier_zone_cannot_touch_one_made_again_under_its_id(system):
    old = load_zone(system.server, "north")
    inbox, writer = Inbox(system.server, old), StateWriter(system.server, old, "stale")
    position, claim = inbox.position(), writer.claim(1)

    def work_on():
        assert inbox.try_events(position, 9) is None and not commit(writer, claim)
        inbox.file(position, [], EventBatcher(old.zone, 0, set()), [], 0)
        for step in (writer.count_try, writer.renew, writer.release):
            step()
        forgive_tries(system.server, "north", old.generation, "state")
        note_fault(system.server, "north", old.generation, "stale")

    delete_zone(system.server, "north")
    work_on()
    assert everything(system) == {}
    system.redis.xadd("lastleg:{north}:events", {"json": "sent as it was being deleted"})
    system.client.create_zone(old.zone)
    system.client.publish("north", placed(0))
    before = everything(system)
    work_on()
    assert writer.claim(1) is None and everything(system) == before
    assert system.redis.xlen("lastleg:{north}:events") == 1


@pytest.mark.parametrize("lost", ["state", "batch"])
def test_an_update_is_void_if_the_server_has_lost_what_it_was_made_from(system, lost):
    system.client.publish("north", placed(0), advanced(1))
    aggregate(system)
    writer = StateWriter(system.server, load_zone(system.server, "north"), "one")
    claim = writer.claim(1)
    if lost == "state":
        system.redis.hset("lastleg:{north}:state", "stamp", "of another history with the same version")
    else:
        system.redis.xdel("lastleg:{north}:batches", *claim.batches)
    assert not commit(writer, claim)
    assert commit(writer, writer.claim(1))


def test_no_event_is_trimmed_that_was_not_read(system):
    system.client.publish("north", placed(0))
    inbox = Inbox(system.server, stored := load_zone(system.server, "north"))
    read_on_the_old_primary = "9999999999999-0"
    inbox.file(inbox.position(), [read_on_the_old_primary], EventBatcher(stored.zone, 0, set()), [], 0)
    assert (system.redis.xlen("lastleg:{north}:events"), inbox.position().version) == (1, 0)


def test_a_turn_and_a_rejection_are_bounded_by_bytes(system):
    system.client.publish("north", *({"type": "unknown", "padding": "x" * 400_000} for _ in range(8)), placed(0))
    aggregate(system)
    rejected = system.entries("north", "rejected")
    assert len(rejected) == BYTES_A_TURN // 400_000 + 1 and {len(entry["event"]) for entry in rejected} == {10_000}
    while system.redis.xlen("lastleg:{north}:events"):
        aggregate(system)
    assert (len(system.entries("north", "rejected")), system.redis.llen("lastleg:{north}:open")) == (8, 1)


def test_an_events_size_is_counted_in_bytes_wherever_it_is_checked():
    with pytest.raises(lastleg.InputError, match="1,200,012 bytes"):
        decode(json.dumps({"note": "é" * 600_000}, ensure_ascii=False))


def test_a_full_server_can_still_be_looked_at_and_emptied(system):
    system.client.publish("north", placed(0))
    system.redis.config_set("maxmemory", 1)
    status = system.cli("status").stdout
    assert "no aggregator is running" in status and "is full" in status
    assert [route.vehicle for route in system.client.current_routes("north")] == ["v1"]
    assert system.cli("zone", "delete", "north", "--force").returncode == 0 and everything(system) == {}


def test_no_script_hands_redis_a_number_that_it_could_write_with_an_exponent():
    scripts = {file.name: file.read_text() for file in (files("lastleg.storage") / "lua").iterdir()}
    assert {name: text.count("redis.call(") for name, text in scripts.items() if "redis.call(" in text} == {
        "prelude.lua": 1
    }


@pytest.mark.parametrize(
    ("option", "message"),
    [("colour=red", "unknown option 'colour'"), ("db=first", "Invalid value for 'db'")],
)
def test_a_faulty_url_is_refused_with_its_cause(system, option, message):
    with pytest.raises(lastleg.InputError, match=message):
        lastleg.Client(f"{system.url}?{option}")


def test_a_solve_request_is_taken_once_even_if_the_command_is_repeated(system, monkeypatch):
    requests, run = SolveRequests(system.server, load_zone(system.server, "north")), system.server.run
    assert requests.post(0, "first", SolveRequest(problem(), {}))
    monkeypatch.setattr(system.server, "run", lambda *given: (run(*given), run(*given))[1])
    assert requests.take("first", "one") and requests.taker() == "one"
    assert [requests.take(*given) for given in (("first", "one"), ("first", "two"), ("other", ""))] == [None] * 3
    assert requests.take("first", "")
    requests.take_back()
    assert requests.take("first", "two")
