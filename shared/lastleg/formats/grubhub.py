"""The Grubhub benchmark's days (github.com/grubhub/mdrplib)."""

from pathlib import Path
from typing import Any

from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.located import Record
from lastleg.formats.files.source import FileError, ReadOptions, fail
from lastleg.formats.tables.columns import CellType, Layout
from lastleg.formats.tables.reader import read_table
from lastleg.model.zone import Zone

_PLACE: dict[str, CellType] = {"x": "number", "y": "number"}
_RULES: dict[str, CellType] = dict.fromkeys(
    ["meters_per_minute", "pickup_service_minutes", "dropoff_service_minutes", "target_click_to_door"], "number"
)
_PAY: dict[str, CellType] = dict.fromkeys(
    ["maximum_click_to_door", "pay_per_order", "guaranteed_pay_per_hour"], "unused"
)
_FILES = [
    Layout("instance_parameters", _RULES | _PAY),
    Layout("restaurants", _PLACE | {"restaurant": "text"}),
    Layout("couriers", _PLACE | {"courier": "text", "on_time": "number", "off_time": "number"}),
    Layout(
        "orders", _PLACE | {"order": "text", "restaurant": "text", "placement_time": "number", "ready_time": "number"}
    ),
]


def is_grubhub_day(path: Path) -> bool:
    return any((path / f"{layout.name}.txt").exists() for layout in _FILES)


def _rows(folder: Path, layout: Layout, read_options: ReadOptions) -> list[Record]:
    rows = read_table(InputFile(folder / f"{layout.name}.txt", read_options), [layout]).whole()
    needed = [name for name, kind in layout.columns.items() if kind != "unused"]
    if faults := [
        row.fault(f"{name}: required, but missing") for row in rows for name in needed if name not in row.data
    ]:
        raise FileError(faults)
    if not rows:
        raise fail(folder / f"{layout.name}.txt", None, "no rows")
    return rows


def read_day(folder: Path, read_options: ReadOptions) -> tuple[Zone, list[Record]]:
    """The zone and its orders. A tick is a minute."""
    parameters, restaurants, courier_rows, order_rows = (_rows(folder, layout, read_options) for layout in _FILES)
    rules, couriers = parameters[0].data, [row.data for row in courier_rows]
    kinds = [
        ("restaurant", "store", restaurants),
        ("courier", "junction", courier_rows),
        ("order", "customer", order_rows),
    ]
    pickup, dropoff = rules["pickup_service_minutes"] / 2, rules["dropoff_service_minutes"] / 2
    service = {"before_pickup": pickup, "after_pickup": pickup, "before_dropoff": dropoff, "after_dropoff": dropoff}
    zone = {
        "id": folder.resolve().name,
        "network": {
            "nodes": [
                {"id": r.data[key], "kind": kind, "x": r.data["x"], "y": r.data["y"]}
                for key, kind, rows in kinds
                for r in rows
            ],
            "speed": rules["meters_per_minute"],
            "in_metres": True,
        },
        "vehicles": [
            {
                "id": row["courier"],
                "at": row["courier"],
                "available_from": row["on_time"],
                "available_until": row["off_time"],
            }
            for row in couriers
        ],
        # By the benchmark's rules, a courier is never diverted on the way.
        "policy": {"preset": "couriers", "service": service, "turn_round": False},
        "solving": {"seconds": 0.2},
    }
    origins = {"network.nodes": [row for _, _, rows in kinds for row in rows], "vehicles": courier_rows}
    orders = [Record(_order(row.data, rules["target_click_to_door"]), row.file, row.line) for row in order_rows]
    return Record(zone, str(folder), parts=origins).validated(Zone), orders


def _order(row: dict[str, Any], target: float) -> dict[str, Any]:
    times = {"placed": row["placement_time"], "ready": row["ready_time"], "due": row["placement_time"] + target}
    return {"id": row["order"], "store": row["restaurant"], "customer": row["order"], **times}
