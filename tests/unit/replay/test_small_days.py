"""Small days with drivers who do not obey the plan, or from files as they come.

Each folder's `expected.json` has the right outcomes, and why.
"""

import json

import pytest

from lastleg.formats.documents.scenarios import read_scenario
from lastleg.formats.files.input_file import InputFile
from lastleg.replay.figures import summarise
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.simulation import replay
from support.paths import CASES

EXPECTED = {
    f"{folder}/{name}": case
    for folder in ("drivers", "files")
    for name, case in json.loads((CASES / folder / "expected.json").read_text()).items()
}


def facts_of(day):
    facts = summarise(day) | {
        "vehicles_moved": sum(len({v.node for v in visits}) > 1 for visits in day.driven.values())
    }
    facts |= {
        f"{name}.{field}": value
        for name, outcome in day.orders.items()
        for field, value in (dict(outcome.order) | vars(outcome) | {"late": outcome.late}).items()
    }
    return facts | {f"{a.order}.{a.kind}": a.time for visits in day.driven.values() for v in visits for a in v.actions}


@pytest.mark.parametrize("case", EXPECTED)
def test_it_comes_out_right(case):
    scenario = read_scenario(InputFile(CASES / f"{case}.json"))
    facts = facts_of(PlayedDay.of(scenario, replay(scenario)))
    for name, wanted in EXPECTED[case]["expect"].items():
        holds = wanted[0] <= facts[name] <= wanted[1] if isinstance(wanted, list) else facts[name] == wanted
        assert holds, f"{name} is {facts[name]!r}. {EXPECTED[case]['right']}"
