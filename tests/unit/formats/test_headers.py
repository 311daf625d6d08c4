"""How a table's columns are understood, and what is said when they are not."""

import json

import pytest

from lastleg.errors import InputError
from lastleg.formats.documents.checking import check_files
from lastleg.formats.files.source import FileError, ReadOptions
from lastleg.formats.tables.columns import LAYOUTS
from lastleg.formats.tables.headers.names import misspelt_as, recognise
from support.samples.tables import CLOCK, CUSTOMER, PLACES, STORE, TRIP, zone_of

ROW = f"A-1,{TRIP},11:00,11:40"
ODD_HEADER = "Beleg,Von Breite,Von Länge,Nach Breite,Nach Länge,Eingang,Termin"
ODD_COLUMNS = dict(
    zip(
        ("id", "store_lat", "store_lon", "customer_lat", "customer_lon", "placed", "due"),
        ODD_HEADER.split(","),
        strict=True,
    )
)


def essentials(orders):
    return [(order.id, order.store, order.customer, order.placed, order.ready, order.due) for order in orders]


EXPECTED = [("A-1", STORE, CUSTOMER, 660, 660, 700)]


@pytest.mark.parametrize(
    "header",
    [
        f"order_id,{PLACES},created_at,deliver_by",
        "Order #,Pickup Latitude,Pickup Longitude,Drop-off Latitude,Drop-off Longitude,Order Time,Promised Time",
        "orderId,restaurantLat,restaurantLng,customerLat,customerLng,placedAt,dueAt",
        "ID,Restaurant_latitude,Restaurant_longitude,Delivery_location_latitude,Delivery_location_longitude,Time_Ordered,Deadline",
        "tracking_number,origin.lat,origin.lon,destination.lat,destination.lon,timestamp,due_by",
        "job_id,from_lat,from_long,to_lat,to_long,booked_at,latest_delivery",
    ],
)
def test_the_usual_names_are_known(tables, header):
    assert essentials(tables.read(header, ROW)) == EXPECTED
    assert tables.has_noted(f"{header.split(',')[-1]} as due")


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.name)
def test_no_usual_name_hides_one_of_lastlegs_own(layout):
    assert [recognise(name, layout).name for name in layout.own_names] == layout.own_names
    assert all(layout.type_of(column) for column, _ in layout.usual_names.values())


def test_an_option_or_the_zone_settles_the_rest(tables):
    assert essentials(tables.read(ODD_HEADER, ROW, columns=ODD_COLUMNS)) == EXPECTED
    assert essentials(tables.read(ODD_HEADER, ROW, zone=zone_of(columns=ODD_COLUMNS))) == EXPECTED


def test_a_scenario_keeps_the_names_too(tmp_path):
    (tmp_path / "orders.csv").write_text(f"{ODD_HEADER}\n{ROW}\n")
    zone = {"id": "town", "clock": CLOCK, "network": {"speed_kmh": 12}, "vehicles": []}
    (tmp_path / "day.json").write_text(json.dumps({"zone": zone, "orders": "orders.csv", "columns": ODD_COLUMNS}))
    assert check_files([tmp_path / "day.json"], ReadOptions()) == ([f"{tmp_path}/day.json: ok, a day of 1 events"], [])


def test_other_columns_are_passed_over_with_a_note(tables):
    header = f"order_id,{PLACES},created_at,deliver_by,tip,rating,courier_id,courier_lng,delivered_at,picked_up"
    (order,) = tables.read(header, f"{ROW},2.5,4,c-9,13.2,11:31,11:12")
    assert (essentials([order]), order.vehicle, order.picked_up) == (EXPECTED, None, None)
    assert tables.has_noted("passed over tip, rating, courier_lng") and tables.has_noted("the times in delivered_at")
    assert tables.has_noted("to pin each order to that vehicle, give --column vehicle=courier_id")


def test_a_column_can_be_ignored_whatever_it_is_called(tables):
    header = f"order_id,{PLACES},created_at,deliver_by,courier_lng,redy,size"
    (order,) = tables.read(header, f"{ROW},13.2,yes,XL", ignored_columns=["courier_lng", "REDY", "size"])
    assert (essentials([order]), order.size) == (EXPECTED, 1)


def test_ordinary_words_are_not_taken_for_slips():
    words = "status city zone phone email price total tip fee rating weather items channel payment distance region"
    assert [word for word in words.split() if misspelt_as(word, LAYOUTS[0])] == []


def test_a_name_beside_coordinates_labels_the_place(tables):
    (order,) = tables.orders("ready,store,customer_name,customer_address", '0,Luigi,Flat 3,"Mill Lane 7\nBerlin"')
    assert (order.store, order.store_name, order.customer_name) == (STORE, "Luigi", "Flat 3, Mill Lane 7, Berlin")


def test_coordinates_may_share_a_cell(tables):
    (order,) = tables.read("id,pickup,dropoff,ready", 'o,"52.5, 13.4",POINT (13.41 52.51),0')
    assert (order.store, order.customer) == (STORE, CUSTOMER)


def test_a_header_or_geojson_may_put_the_longitude_first(tables):
    (order,) = tables.read("id,pickupLatLng,destinationLonLat,ready", 'o,"52.5,13.4","13.41,52.51",0')
    geojson = {
        "id": "o",
        "pickup": {"coordinates": [13.4, 52.5]},
        "destination": {"location": [13.41, 52.51]},
        "ready": 0,
    }
    assert tables.read(json.dumps([geojson])) == [order] and (order.store, order.customer) == (STORE, CUSTOMER)


def test_faulty_rows_are_skipped_only_if_asked_and_each_is_listed(tables):
    lines = (f"id,{PLACES},ready", f"a,{TRIP},0", "b,0,0,0,0,0", f"c,{TRIP},soon")
    with pytest.raises(FileError, match="line 3: store"):
        tables.read(*lines)
    assert tables.has_noted("--skip-faulty-rows")
    for asked in ({"skip_faulty_rows": True}, {"zone": zone_of(skip_faulty_rows=True)}):
        assert [order.id for order in tables.read(*lines, **asked)] == ["a"]
    assert tables.has_noted("line 3: store") and tables.has_noted("line 4: ready")
    with pytest.raises(FileError, match="line 2: store"):
        tables.read(lines[0], lines[2], skip_faulty_rows=True)


def test_rows_with_no_id_can_be_numbered(tables):
    orders = tables.read(f"{PLACES},ready", f"{TRIP},0", f"{TRIP},5", columns={"id": "#"})
    assert [order.id for order in orders] == ["1", "2"]


def test_rules_have_natural_columns(tables):
    zone = zone_of(vehicles=[{"id": "van", "at": STORE, "capacity": {"kg": 40}}])
    header = "ready,window_start,window_end,Max ride time (min),service_time_s,weight_kg,required_skills,priority"
    (order,) = tables.orders(header, "8:00,9:00,10:00,45,90,2.5,cold,high", zone=zone)
    assert (order.dropoff_windows, order.max_ride, order.dropoff_service) == ([(540, 600)], 45, 2)
    assert (order.size, order.needs, order.priority) == ({"kg": 2.5}, ["cold"], 50)
    vehicle = tables.vehicle(
        "driver_name,payload_kg,max_deliveries,lunch_start,lunch_duration", "Kim,40,9,12:00,30 min"
    )
    assert (vehicle.name, vehicle.capacity, vehicle.max_orders) == ("Kim", {"kg": 40}, 9)
    assert (vehicle.breaks[0].window, vehicle.breaks[0].ticks) == ((720, 720), 30)


def test_a_column_called_vehicle_is_no_second_id(tables):
    assert tables.vehicle("vehicle", "bicycle").id == "v1"
    assert tables.orders("ready,vehicle", "0,v1")[0].vehicle == "v1"
    with pytest.raises(FileError, match="would pin each order to a vehicle, and the fleet has none called 'scooter'"):
        tables.orders("ready,vehicle", "0,scooter", zone=zone_of(vehicles=[{"id": "v1", "at": STORE}]))


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        (f"order_id,{PLACES},created_at,delivr_by", ROW, "'delivr_by': unknown column; did you mean 'due'"),
        (f"order_id,{PLACES},created_at,ordered_at", ROW, "'created_at' and 'ordered_at' could both be `placed`"),
        (f"order_id,{PLACES},due,due", ROW, "two columns have this header"),
        (ODD_HEADER, ROW, "these columns are not understood: Beleg, Von Breite"),
        (f"Beleg,{PLACES},created_at,due", ROW, "no column gives `id`.* not understood: Beleg"),
        (f"order_id,{PLACES},Eingang,due", ROW, "no column gives `ready` or `placed`, and Eingang may"),
        ("id,pickup_lat,pickup_lng,dropoff_lat,ready", "o,52.5,13.4,52.5,0", "no column gives `customer_lon`"),
        (
            "id,pickup_lat,pickup_lng,address,ready",
            "o,52.5,13.4,Mill Lane 7,0",
            "An address in words cannot be looked up",
        ),
        (f"id,{PLACES},ready", "o,52500000,13400000,52.5,13.4,0", "has it lost its decimal mark"),
        ("id,type,order,vehicle", "e,order.picked_up,1,b1", "events come as JSON"),
        ("id,store,ready", "o,Luigi,0", "no column gives `customer`"),
        (f"id,{PLACES},ready", "o,13.4,52.5,13.41,52.51,0", "are its latitude and longitude swapped"),
    ],
)
def test_a_message_names_the_real_cause(tables, header, row, message):
    with pytest.raises(FileError, match=message):
        tables.read(header, row)


def test_a_column_that_holds_something_else_is_named_once(tables):
    with pytest.raises(FileError, match="no other cell of this column can be read as `size`") as refusal:
        tables.orders("ready,size", "0,S", "0,M", "0,XL")
    assert len(refusal.value.faults) == 1


def test_an_option_that_names_no_field_is_refused(tables):
    with pytest.raises(InputError, match="--column: no table has a field 'redy'; did you mean 'ready'"):
        tables.orders("ready", "0", columns={"redy": "ready"})


def test_a_bad_clock_is_not_hidden_behind_every_row(tmp_path):
    (tmp_path / "orders.csv").write_text(f"id,{PLACES},ready\n" + "".join(f"o{n},{TRIP},9:00\n" for n in range(30)))
    zone = {"id": "town", "clock": CLOCK | {"start": "soon"}, "network": {"speed_kmh": 12}, "vehicles": []}
    (tmp_path / "zone.json").write_text(json.dumps(zone))
    (tmp_path / "day.json").write_text(json.dumps({"zone": zone, "orders": "orders.csv"}))
    for files in (["zone.json", "orders.csv"], ["day.json"]):
        _, faults = check_files([tmp_path / name for name in files], ReadOptions())
        assert len(faults) == 1 and "clock.start" in faults[0].text
