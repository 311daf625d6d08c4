import json

import pytest

import lastleg
from lastleg.online.intake.batching import EventBatcher
from support.builders import advanced, order, placed, zone_data


def taken(*events, now=0, **zone):
    batcher = EventBatcher(lastleg.Zone.model_validate(zone_data(**zone)), now, set())
    for event in events:
        batcher.take(event if isinstance(event, str | bytes) else json.dumps(event))
    return batcher


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        ("{nope", "not JSON"),
        (b"\xff\xfe", "not JSON"),
        ("[1]", "an event is a JSON object"),
        ("[" * 5000, "not JSON"),
        ('{"a":' * 30 + "1" + "}" * 30, "nested more than 16"),
        (" " * 1_000_001, "the limit is 1,000,000"),
        ({"id": "e"}, "type: required"),
        ({"id": "e", "type": "order.plased"}, "type: 'order.plased' is none of"),
        ({"type": "clock.advanced", "time": 1}, "id: required"),
        (placed(1, "o2", customer="c9"), "order.customer: unknown node 'c9'"),
        (placed(1, "o2", store="c1"), "order.store: 'c1' is not a store"),
        (placed(1, "o2", sise=2), "order.sise: unknown field"),
        (placed(1, "o2", ready=True), "order.ready: expected a number"),
        (placed(1, "o2", ready=1.5), "order.ready: 1.5 is neither a whole tick"),
        (placed(1, "o\x1b[2J"), "order.id: control characters"),
        (placed(1, "o2", customer={"x": 900, "y": 0}), "off the map"),
        (placed(1_797_000_000, "o2"), "were seconds sent as ticks?"),
        (placed(1, "o2", ready="2026-12-20T10:00:00Z"), "needs a wall clock"),
        ({**placed(1, due=99), "id": "another"}, "order.id: 'o1' was placed before"),
        ({"id": "e", "type": "road.closed", "source": "s1", "target": "c1"}, "no road from 's1' to 'c1'"),
        ({"id": "e", "type": "order.delivered", "order": "o1", "vehicle": "v1"}, '"tracking": "reported"'),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_event_is_rejected_with_its_reason_and_its_neighbours_go_on(event, reason):
    batcher = taken(placed(0), event, placed(0, "o3"), advanced(5))
    assert [reason in rejection.reason for rejection in batcher.rejected] == [True], batcher.rejected
    assert [[event.order.id for event in batch.events] for batch in batcher.sealed] == [["o1", "o3"]]


def test_a_repeated_event_has_no_effect_but_a_rejected_one_may_be_sent_again():
    batcher = taken(placed(0), placed(0), placed(0, "o2", customer="c9"), placed(0, "o2"))
    assert ([event.order.id for event in batcher.open], len(batcher.rejected)) == (["o1", "o2"], 1)


def test_ticks_are_never_merged_on_an_event_clock():
    batcher = taken(placed(0), placed(3, "o2"), placed(3, "o3"), placed(4, "o4"))
    assert [(batch.time, batch.until, len(batch.events)) for batch in batcher.sealed] == [(0, 3, 1), (3, 4, 2)]


WALL = {"mode": "wall", "start": "2026-10-25T00:00:00+02:00", "tick_seconds": 60, "batch_size": 2}


def timed(ready, due="2026-10-25T01:00:59+02:00", name="o1"):
    return {"id": name, "type": "order.placed", "order": order(name, ready=ready, due=due)}


def test_ready_rounds_up_to_a_tick_and_due_rounds_down():
    wanted = taken(timed("2026-10-24T22:10:01Z"), clock=WALL).open[0].order
    assert (wanted.ready, wanted.due) == (11, 60)


def test_a_time_with_no_offset_needs_the_zones_time_zone():
    assert "clock.timezone" in taken(timed("2026-10-25T00:10"), clock=WALL).rejected[0].reason
    berlin = {**WALL, "timezone": "Europe/Berlin"}
    assert taken(timed("2026-10-25T04:00"), clock=berlin).open[0].order.ready == 300  # the clocks went back
    assert "change of clocks" in taken(timed("2026-10-25T02:30"), clock=berlin).rejected[0].reason


def test_a_full_batch_closes_early_on_a_wall_clock():
    batcher = taken(*(timed(5, 9, f"o{n}") for n in range(5)), clock=WALL)
    assert ([len(batch.events) for batch in batcher.sealed], len(batcher.open)) == ([2, 2], 1)
