"""Small files that between them use every table column, and every field that no schema lists.

Add samples for what a release adds. A sample that a pinned surface names must stay as it is.
"""

import json

ORDER = {"id": "o", "store": "s", "customer": "c", "ready": 0, "due": 9}
VEHICLE = {"id": "v", "at": "s"}
EDGE = {"source": "s", "target": "c"}
PLANE, DEGREES = {"x": 1, "y": 2}, {"lat": 48, "lon": 11}
LONG_DEGREES, SHORT_DEGREES = {"latitude": 48, "longitude": 11}, {"lat": 48, "lng": 11}


def replacing(row, column, columns):
    return {name: value for name, value in row.items() if name != column} | columns


def with_aliases(row, column, *aliases):
    return [replacing(row, column, {alias: row[column]}) for alias in aliases]


def with_coordinates(row, column):
    points = (PLANE, DEGREES, LONG_DEGREES, SHORT_DEGREES)
    return [replacing(row, column, {f"{column}_{axis}": value for axis, value in point.items()}) for point in points]


def with_each(row, **columns):
    return [row, *(row | {name: value} for name, value in columns.items())]


TABLES = {
    "orders": [
        *with_each(ORDER, placed=0, size=2),
        *with_aliases(ORDER, "id", "order", "order_id"),
        *with_coordinates(ORDER, "store"),
        *with_coordinates(ORDER, "customer"),
        *with_each(ORDER, pickup_until=5, dropoff_windows="1-5", max_ride=9, pickup_service=1, dropoff_service=1)[1:],
        *with_each(ORDER, size_kg=2, needs="cold", priority=5, vehicle="v", customer_name="Mill", note="Ring")[1:],
        *with_aliases(ORDER, "ready", "ready_at", "created_at"),
        *with_aliases(ORDER, "due", "deliver_by"),
        {"order_id": "o", "pickup_lat": 48, "pickup_lng": 11, "dropoff_lat": 48, "dropoff_lng": 11, "created_at": 0},
    ],
    "vehicles": [
        *with_each(VEHICLE, max_fuel=9, capacity=2, carrying="o", available_from=0, available_until=9),
        *with_each(VEHICLE, arrived=0, busy_until=1, head_start=0),
        VEHICLE | {"fuel": 5, "max_fuel": 9},
        *with_aliases(VEHICLE, "id", "vehicle", "vehicle_id"),
        *with_coordinates(VEHICLE, "at"),
        *with_each(VEHICLE, name="Bike", capacity_kg=9, skills="cold", speed_factor=2, end="s", fixed_cost=1)[1:],
        *with_each(VEHICLE, max_orders=3, breaks="1-5 for 2", shift="0-9", shift_start=0, shift_end=9)[1:],
        *with_aliases(VEHICLE, "id", "courier_id", "driver_id"),
        *(replacing(VEHICLE, "at", point) for point in (PLANE, DEGREES)),
    ],
    "forecast": [{"store": "s", "time": 3, "vehicles": 1}],
    "nodes": [
        *with_each({"id": "s", "kind": "store"}, is_stop_only="False"),
        *({"id": "s"} | point for point in (PLANE, DEGREES, {"pos_x": 1, "pos_y": 2})),
        *with_aliases({"id": "s", "kind": "store"}, "id", "node", "node_id", "node_index", "osmid"),
    ],
    "edges": [
        *with_each(EDGE, ticks=2, travel_time=60, seconds=60, length=500, distance=500, source_edge_id=1),
        *with_aliases(EDGE, "source", "from_node", "from", "u"),
        *with_aliases(EDGE, "target", "to_node", "to", "v"),
    ],
}

NODES = [{"id": "s", "kind": "store", "x": 690_000, "y": 5_334_000}, {"id": "c", "x": 690_100, "y": 5_334_000}]
NETWORK = {"nodes": NODES, "edges": [EDGE]}
ZONE = {"id": "north", "network": NETWORK, "vehicles": [VEHICLE]}
EVENTS = [{"id": "e", "type": "order.placed", "order": ORDER}]
PROBLEM = {"network": NETWORK, "vehicles": []}
NETWORKS = {
    "nodes from a table": NETWORK | {"nodes": "nodes.csv"},
    "edges from a table": NETWORK | {"edges": "edges.csv"},
    "graphml": {"graphml": "map.graphml"},
    "stores by id": NETWORK | {"stores": ["c"]},
    "stores by coordinates": NETWORK | {"stores": [{"x": 690_100, "y": 5_334_000}]},
    "speed_kmh": {"nodes": NODES, "speed_kmh": 15},
    "tick_seconds": NETWORK | {"tick_seconds": 30},
    "crs": NETWORK | {"crs": "EPSG:32632"},
    "osm": {"osm": "map.osm"},
    "profile and area": {"osm": "map.osm", "profile": "foot", "area": [47, 10, 49, 12]},
    "named_stores": NETWORK | {"named_stores": [{"name": "Deli", "at": "c"}]},
    "ignore_columns": NETWORK | {"edges": "noted-edges.csv", "ignore_columns": ["note"]},
}
DOCUMENTS = {
    **{("network", name): PROBLEM | {"network": network} for name, network in NETWORKS.items()},
    **{
        ("problem", f"{name} from a table"): PROBLEM | {name: f"{name}.csv"}
        for name in ("vehicles", "orders", "forecast")
    },
    **{("zone", f"{name} from a table"): {"zone": ZONE | {name: f"{name}.csv"}} for name in ("vehicles", "forecast")},
    **{("policy", name): PROBLEM | {"policy": name} for name in ("paper", "couriers")},
    ("policy", "preset"): PROBLEM | {"policy": {"preset": "couriers", "horizon": 9}},
    ("scenario", "zone"): {"zone": ZONE},
    ("scenario", "zone from a file"): {"zone": "zone.json"},
    ("scenario", "orders"): {"zone": ZONE, "orders": [ORDER]},
    ("scenario", "orders from a table"): {"zone": ZONE, "orders": "orders.csv"},
    ("scenario", "events"): {"zone": ZONE, "events": EVENTS},
    ("scenario", "events from a file"): {"zone": ZONE, "events": "events.json"},
    ("scenario", "until"): {"zone": ZONE, "until": 99},
    ("scenario", "columns"): {"zone": ZONE, "orders": "orders.csv", "columns": {"placed": "ready"}},
}
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="t" for="edge" attr.name="travel_time" attr.type="string"/>
<graph edgedefault="directed"><node id="s"/><node id="c"/>
<edge source="s" target="c"><data key="t">60</data></edge></graph></graphml>
"""
EXTRACT = """<osm version="0.6"><node id="1" lat="48" lon="11"/><node id="2" lat="48.001" lon="11"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>
"""


def as_csv(*rows):
    return "".join(",".join(map(str, cells)) + "\n" for cells in [rows[0], *(row.values() for row in rows)])


NAMED_BY_SAMPLES = {
    **{f"{name}.csv": as_csv(TABLES[name][0]) for name in ("orders", "vehicles", "forecast", "edges")},
    "nodes.csv": "id,kind\ns,store\nc,customer\n",
    "noted-edges.csv": as_csv(EDGE | {"note": "cobbled"}),
    "map.graphml": GRAPHML,
    "map.osm": EXTRACT,
    "zone.json": json.dumps(ZONE),
    "events.json": json.dumps(EVENTS),
}


def write_samples(folder):
    """Returns what each file is a sample of, by its name."""
    for name, text in NAMED_BY_SAMPLES.items():
        (folder / name).write_text(text)
    samples = {(f"{kind} table", " ".join(row)): ("csv", as_csv(row)) for kind, rows in TABLES.items() for row in rows}
    samples |= {subject: ("json", json.dumps(document)) for subject, document in DOCUMENTS.items()}
    subjects = {}
    for number, (subject, (suffix, text)) in enumerate(samples.items()):
        subjects[name := f"sample-{number}.{suffix}"] = subject
        (folder / name).write_text(text)
    return subjects
