"""Each folder in tests/data/stored was written by `store_days.py`, with a release's own code. Never edit one."""

import gzip
import json
from functools import partial
from pathlib import Path

import pytest

from integration.compatibility import readings
from integration.compatibility.readings import differences
from integration.compatibility.store_days import MAIN_TOKEN
from lastleg.storage.keys import FORMAT, ZONES
from lastleg.storage.zones.register import delete_zone
from support.processes.system import System, restore
from support.processes.web import bearer, start_gateway

RELEASES = sorted(path.parent for path in (Path(__file__).parents[2] / "data" / "stored").glob("*/server.json.gz"))

# Wrong results that have been corrected
CORRECTED_FIGURES = {
    # Two failed orders counted as cancelled or open, and as no broken promise.
    # A vehicle that had broken down counted as away until it would have arrived.
    "riders": {"cancelled": 2, "open": 7, "on_time_percent": 62.5, "away": 188},
    # The rides of orders whose records are no longer kept counted as empty.
    "kiosk": {"km_loaded": 1.668, "km_empty": 1.668},
}


def read(file):
    return json.loads(gzip.decompress(file.read_bytes()))


def printed_by(system, *words):
    done = system.cli(*words)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def at_rest(tmp_path_factory):
    """With no worker, so that the unread events stay unread."""
    with System(tmp_path_factory.mktemp("at-rest"), persistent=False) as system:
        yield system


@pytest.fixture(scope="module")
def web(at_rest):
    web = start_gateway(at_rest, MAIN_TOKEN)
    web.headers.update(bearer(MAIN_TOKEN))
    return web


@pytest.fixture(scope="module")
def at_work(tmp_path_factory):
    with System(tmp_path_factory.mktemp("at-work"), persistent=False) as system:
        system.start_workers()
        yield system


@pytest.fixture(
    params=[(release, form) for release in RELEASES for form in ("server", "export")],
    ids=lambda pair: f"{pair[0].name}-{pair[1]}",
)
def put_on(request):
    """Puts a release's zones on a system, and returns what is expected of each."""
    release, form = request.param
    expected, systems = read(release / "expected.json.gz"), []

    def put(system):
        systems.append(system)
        if form == "export":
            for zone in expected:
                printed_by(system, "zone", "import", release / f"{zone}.lastleg")
        else:  # the list of zones comes last, so that no worker sees half of one
            keys = read(release / "server.json.gz")
            restore(system.redis, dict(sorted(keys.items(), key=lambda pair: pair[0] == ZONES)))
        return expected

    yield put
    for system in systems:
        for zone in system.redis.hkeys(ZONES):
            delete_zone(system.server, zone)


def test_the_present_format_has_a_fixture():
    formats = {int(read(release / "server.json.gz")["lastleg:{vans}:zone"][1]["format"]) for release in RELEASES}
    assert formats == set(range(2, FORMAT + 1)), "add one with store_days.py"


def test_every_zone_reads_as_the_release_read_it(put_on, at_rest, web, tmp_path):
    for zone, then in put_on(at_rest).items():
        at_rest.client.create_zone(then["given"])  # as a program does at every start
        then["commands"]["report"][0] |= CORRECTED_FIGURES.get(zone, {})
        now = {
            "client": readings.through_the_client(at_rest.client, zone),
            "http": readings.over_http(web, zone, then["tokens"]),
            "commands": readings.by_commands(partial(printed_by, at_rest), zone, tmp_path),
            "sets": readings.public_sets(at_rest.redis, zone),
        }
        found = list(differences({way: then[way] for way in now}, now, zone))
        assert not found, "\n".join(found)


def test_every_zone_ends_its_day_as_under_the_release_and_keeps_its_past(put_on, at_work):
    client = at_work.client
    for zone, then in put_on(at_work).items():
        for part in then["rest"]:
            assert readings.fates_after(client, zone, part["events"]) == part["fates"]

        old, new = then["client"], readings.through_the_client(client, zone)
        assert [route["sequence"] for route in new["routes"]] == list(range(1, len(new["routes"]) + 1))
        assert not any(route["fallback"] for route in new["routes"])
        found = list(differences(the_past(old, old, then), the_past(new, old, then), zone))
        assert not found, "\n".join(found)


def the_past(reading, old, then):
    """Those parts of a reading that were settled when the old one was made."""
    records = old["order_record"]
    past = {stream: reading[stream][: len(old[stream])] for stream in ("routes", "orders", "rejections")}
    past |= {name: reading[name] for name in ("next for a follower", "list_tokens")}
    past["closed"] = {name: reading["order"][name] for name, was in records.items() if not (was and was["open"])}
    if "orders" not in then["given"]["retention"]:  # or else newer records have pushed these out
        past["timelines"] = {
            name: reading["order_record"][name]["timeline"][: len(was["timeline"])] for name, was in records.items()
        }
    return past


def test_a_reading_may_only_gain_fields():
    old = {"orders": [{"id": "a", "reason": None}]}
    assert list(differences(old, {"orders": [{"id": "a", "reason": None, "code": "x"}], "more": 1})) == []
    assert list(differences(old, {"orders": [{"id": "b"}]})) == [
        "/orders/0/id: was 'a', and is 'b'",
        "/orders/0/reason: is gone",
    ]
    assert list(differences(old, {"orders": old["orders"] * 2}))
