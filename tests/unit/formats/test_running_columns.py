"""A fleet's running costs and limits in its table."""

import json
from datetime import time

import pytest

from lastleg.formats.documents.definitions import read_zone
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.source import FileError, ReadOptions
from support.builders import line, zone_data
from support.samples.tables import CLOCK, zone_of


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        *(("max_driving", cell, "max_driving", 510) for cell in ("8h30", "8 h 30 min", "8:30", "08:30:00", "PT8H30M")),
        *(("max_duration", cell, "max_duration", 480) for cell in ("8h", "8 hours", "480", "8", "28800", "480 min")),
        ("Max driving time (h)", "4.5", "max_driving", 270),
        ("max_travel_time", "14400", "max_driving", 240),
        ("max_driving_s", "119", "max_driving", 1),
        ("max_duration_ticks", "8", "max_duration", 8),
        ("Max hours", "9", "max_duration", 540),
        ("maxShiftLength", "600", "max_duration", 600),
        *(("max_distance", cell, "max_distance", 80_000) for cell in ("80 km", "80km", "80", "80000", "80 000 m")),
        ("Max distance (km)", "1200", "max_distance", 1_200_000),
        ("max_distance_m", "800", "max_distance", 800),
        ("Max miles", "10", "max_distance", 16_093.44),
        ("Max trips per day", "3", "max_trips", 3),
        ("Cost per hour (EUR)", "30", "cost_per_tick", 0.5),
        ("Hourly cost", "$30.00", "cost_per_tick", 0.5),
        ("cost_per_tick", "30/h", "cost_per_tick", 0.5),
        ("cost_per_tick", "2", "cost_per_tick", 2),
        ("Cost/km", '"0,35 €"', "cost_per_km", 0.35),
        ("cost_per_mile", "1.609344", "cost_per_km", 1),
        ("Service cost per hour", "15", "cost_per_service_tick", 0.25),
        *(("max_distance", cell, "max_distance", None) for cell in ("0", "unlimited", "n/a", "-")),
    ],
)
def test_it_is_read_as_people_write_it(tables, header, cell, field, value):
    assert getattr(tables.vehicle(header, cell), field) == pytest.approx(value)
    assert not tables.warnings


def test_hours_go_by_the_zones_clock(tables):
    van = tables.vehicle("cost_per_hour,max_driving", "36,1h", zone=zone_of(clock=CLOCK | {"tick_seconds": 10}))
    assert (van.cost_per_tick, van.max_driving) == (0.1, 360)


def test_a_unit_that_is_assumed_is_told_and_holds_for_the_whole_column(tables):
    fleet = tables.read("courier_id,lat,lng,max_distance", "v1,52.5,13.4,800", "v2,52.5,13.4,40000")
    assert [van.max_distance for van in fleet] == [800, 40_000]
    assert tables.has_noted("max_distance names no unit, and is taken to be in metres")


def test_own_names_have_their_own_units_in_json_and_where_ticks_are_no_real_time(tables):
    assert tables.vehicle("max_driving,max_distance", "8,80", zone=zone_of(clock={})).max_driving == 8
    [van] = tables.read(
        json.dumps([{"id": "v1", "at": {"lat": 52.5, "lon": 13.4}, "max_distance": 80, "max_trips": 0}])
    )
    assert (van.max_distance, van.max_trips) == (80, 0)


def test_a_workbook_may_hold_a_length_of_time_as_a_time(tables):
    from openpyxl import Workbook

    book, tables.file = Workbook(), tables.file.with_suffix(".xlsx")
    for row in (["courier_id", "lat", "lng", "Max driving"], ["v1", 52.5, 13.4, time(7, 30)]):
        book.active.append(row)
    book.save(tables.file)
    assert tables.read()[0].max_driving == 450


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("max_distance", "city only", "'city only' is not an amount"),
        ("max_duration", "3 weeks", "'3 weeks' is in no unit that fits"),
        ("max_trips", "2.5", "max_trips"),
        ("cost_per_km", "-4", "'-4' is not an amount"),
    ],
)
def test_a_column_that_cannot_be_used_is_passed_over_unless_it_is_chosen(tables, header, cell, cause):
    assert not getattr(tables.vehicle(header, cell), header)
    assert f"passed over {header}, since {cause}" in tables.warnings[0]
    with pytest.raises(FileError, match=f"line 2.*{cause}"):
        tables.vehicle(header, cell, columns={header: header})


def test_the_name_under_which_a_column_is_chosen_may_give_its_unit(tables):
    van = tables.vehicle("Lohn,Strecke", "30,1500", columns={"cost_per_hour": "Lohn", "max_distance_km": "Strecke"})
    assert (van.cost_per_tick, van.max_distance) == (0.5, 1_500_000)


def test_a_map_with_no_lengths_leaves_distances_unused(tmp_path):
    (tmp_path / "fleet.csv").write_text("id,at,max_km,cost_per_km,max_trips\nv1,s1,80,0.3,2\n")
    (tmp_path / "zone.json").write_text(json.dumps(zone_data(network=line("s1", "c1"), vehicles="fleet.csv")))
    [van] = read_zone(InputFile(tmp_path / "zone.json", options := ReadOptions())).vehicles
    assert (van.max_distance, van.cost_per_km, van.max_trips) == (None, 0, 2)
    assert sum("does not say how long its ways are" in warning for warning in options.warnings) == 2


def test_near_and_rival_headers_are_no_faults(tables):
    van = tables.vehicle("max_trip,cost_per_kg,max_km,max_miles", "long,2,80,50")
    assert (van.max_trips, van.cost_per_km, van.max_distance) == (None, 0, 80_000)


def test_such_columns_make_no_fleet_of_a_table_of_orders(tables):
    assert tables.orders("placed,max_distance,max_duration,cost_per_km,max_trips", "11:00,5,30,1,1")[0].placed == 660
