"""Each file in tests/data/surfaces was made from a release by `extract.py`. Never edit one."""

from pathlib import Path
from typing import Literal

import pytest
from pydantic import BaseModel, create_model

from integration.compatibility import extract
from integration.compatibility.sample_files import write_samples
from integration.compatibility.surface import breaks, from_text, to_text
from support.processes.system import cli

RELEASES = sorted((Path(__file__).parents[2] / "data" / "surfaces").glob("*.txt"))
# Extracting runs one command after another, which a busy machine does many times more slowly.
pytestmark = pytest.mark.timeout(600)


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    return extract.extract(tmp_path_factory.mktemp("surface"), cli)


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_nothing_that_a_release_offered_is_gone_or_has_become_required(present, release):
    found = breaks(from_text(release.read_text()), present)
    assert not found, "\n".join(found)


def test_a_release_is_pinned_and_a_surface_survives_its_file(present):
    assert RELEASES and from_text(to_text(present)) == present


def test_every_sample_file_is_accepted_so_that_none_is_left_out_of_a_pin(present, tmp_path):
    assert [subject for subject in write_samples(tmp_path).values() if ("file", *subject) not in present] == []


def test_the_loss_of_any_one_entry_is_caught(present):
    for path in present:
        rest = {other: traits for other, traits in present.items() if other != path}
        assert f"{' > '.join(path)}: is gone" in breaks({path: present[path]}, rest)


@pytest.mark.parametrize(
    ("later", "found"),
    [
        (lambda zone, time=0, *, seed=0: None, []),
        (lambda zone="", time=0, seed=0, more=0: None, []),
        (lambda zone, time=0: None, ["f > seed: is gone"]),
        (lambda zone, time, *, seed=0: None, ["f > time: has become required"]),
        (lambda zone, time=0, *, seed=0, more: None, ["f > more: has become required"]),
        (lambda zone, more=0, time=0, *, seed=0: None, ["f > time: has lost position 1"]),
        (lambda zone, /, time=0, *, seed=0: None, ["f > zone: has lost by name"]),
    ],
)
def test_a_function_may_only_gain_optional_arguments(later, found):
    old, new = (extract.merged(extract.signature(("f",), f)) for f in (lambda zone, time=0, *, seed=0: None, later))
    assert breaks(old, new) == found


class Spot(BaseModel):
    x: float


def surface_of_stops(direction, **changes):
    fields = {"node": (str, ...), "kind": (Literal["store", "customer"], "store"), "size": (int, 1)} | changes
    stop = create_model("Stop", **{name: field for name, field in fields.items() if field})
    schema = create_model("Tour", stops=(list[stop], ...)).model_json_schema()
    return extract.merged(extract.fields((direction,), schema, schema))


@pytest.mark.parametrize(
    ("direction", "changes", "found"),
    [
        ("input", {"note": (str, ""), "spot": (Spot | None, None)}, []),
        ("input", {"node": (str | Spot, ""), "size": (float, 1)}, []),
        ("input", {"kind": (Literal["store", "customer", "depot"], "store")}, []),
        ("input", {"size": None}, ["size: is gone"]),
        ("input", {"size": (int, ...)}, ["size: has become required"]),
        ("input", {"note": (str, ...)}, ["note: has become required"]),
        ("input", {"kind": (Literal["store"], "store")}, ["kind: has lost =customer"]),
        ("output", {"note": (str, ...), "size": (int, ...)}, []),
        ("output", {"size": None}, ["size: is gone"]),
        ("output", {"node": (str | None, None)}, ["node: has lost always"]),
    ],
)
def test_an_input_may_not_demand_more_and_an_output_may_not_give_less(direction, changes, found):
    old, new = surface_of_stops(direction), surface_of_stops(direction, **changes)
    assert breaks(old, new) == [f"{direction} > stops > [] > {text}" for text in found]


def test_only_a_new_command_may_have_a_new_required_flag():
    old = "watch\nwatch > --new  ::  switch\n"
    added = "pause\npause > --zone  ::  required\nwatch > --zone  ::  required\n"
    assert breaks(from_text(old), from_text(old + added)) == ["watch > --zone: has become required"]
