"""Generated days that mix every event and rule. `scripts/benchmark soak days` plays thousands."""

import random
from typing import get_args

import pytest

from lastleg.model.events import Event
from lastleg.model.order import Order
from lastleg.model.vehicle import Specification
from lastleg.online.state.zone import ZoneState
from support.whole_days.day import Day
from support.whole_days.generator import Generator


@pytest.mark.parametrize(
    ("seed", "undoes"),
    [*((seed, True) for seed in (*range(8), 1396)), *((seed, False) for seed in (78, 193, 945, 1565, 1655))],
)
def test_nothing_crashes_is_overloaded_in_silence_or_is_left_for_ever(seed, undoes):
    assert Day(seed, undoes).play()["delivered"] > 0


@pytest.mark.parametrize("seed", range(1_000_000, 1_000_008))
def test_a_shift_keeps_its_limits_or_says_that_it_does_not(seed):
    assert Day(seed, limits=True).play()["delivered"] > 0


def test_the_days_have_every_event_and_every_rule():
    events = []
    for seed in range(40):
        (generator := Generator(random.Random(seed), limits=seed % 2)).zone()
        events += [event for now in range(30) for event in generator.events(now, ZoneState())]
    kinds = {kind for model in get_args(get_args(Event)[0]) for kind in get_args(model.model_fields["type"].annotation)}
    assert {event["type"] for event in events} == kinds - {"clock.advanced"}
    given = {field for event in events for part in event.values() if isinstance(part, dict) for field in part}
    no_rules = {"name", "store_name", "customer_name", "note", "placed", "picked_up", "declined_by"}
    no_rules |= {*Order.BEYOND_A_ZONE, "profile"}  # a zone refuses the first, and the last has days of its own
    assert given >= (Order.model_fields.keys() | Specification.model_fields.keys()) - no_rules
