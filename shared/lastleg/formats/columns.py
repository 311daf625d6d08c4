"""The columns of each kind of table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

CellType = Literal["text", "word", "number", "time", "list", "windows", "breaks", "unused"]
AXES = ("x", "y", "lat", "lon")
_AXIS_NAMES = {"latitude": "lat", "longitude": "lon", "lng": "lon"}


@dataclass(frozen=True)
class Layout:
    name: str
    columns: dict[str, CellType] = field(compare=False)
    aliases: dict[str, str] = field(default_factory=dict, compare=False)
    points: tuple[str, ...] = ()
    """Fields that may come as coordinates, in columns such as `store_lat` and `store_lon`."""
    load: str | None = None
    """The field that may come in a column for each unit, such as `size_kg`."""

    def column(self, header: object) -> str | None:
        name = re.sub(r"[\s_-]+", "_", str(header).strip().strip("\ufeff\u200b").casefold())
        name = "_".join(_AXIS_NAMES.get(word, word) for word in name.split("_"))
        name = self.aliases.get(name, name)
        return name if self.type_of(name) else None

    def type_of(self, column: str) -> CellType | None:
        point, _, axis = column.rpartition("_")
        is_amount = (point in self.points and axis in AXES) or self.unit_of(column) is not None
        return self.columns.get(column, "number" if is_amount else None)

    def unit_of(self, column: str) -> str | None:
        name, _, unit = column.partition("_")
        return unit if name == self.load and unit else None

    def ignoring(self, headers: Sequence[str]) -> "Layout":
        names = [re.sub(r"[\s_-]+", "_", header.strip().casefold()) for header in headers]
        aliases = {alias: name for alias, name in self.aliases.items() if alias not in names}
        return Layout(self.name, self.columns | dict.fromkeys(names, "unused"), aliases, self.points, self.load)


ORDERS = Layout(
    "orders",
    {
        "id": "text",
        "store": "text",
        "customer": "text",
        "ready": "time",
        "due": "time",
        "placed": "time",
        "size": "number",
        "pickup_windows": "windows",
        "dropoff_windows": "windows",
        "pickup_from": "time",
        "pickup_until": "time",
        "dropoff_from": "time",
        "dropoff_until": "time",
        "max_ride": "number",
        "pickup_service": "number",
        "dropoff_service": "number",
        "needs": "list",
        "priority": "number",
        "vehicle": "text",
        "declined_by": "list",
        "picked_up": "time",
        "store_name": "text",
        "customer_name": "text",
        "note": "text",
    },
    {"order": "id", "order_id": "id"},
    points=("store", "customer"),
    load="size",
)
VEHICLES = Layout(
    "vehicles",
    {
        "id": "text",
        "name": "text",
        "at": "text",
        "fuel": "number",
        "max_fuel": "number",
        "capacity": "number",
        "carrying": "list",
        "available_from": "time",
        "available_until": "time",
        "speed_factor": "number",
        "skills": "list",
        "end": "text",
        "end_by": "time",
        "fixed_cost": "number",
        "max_orders": "number",
        "breaks": "breaks",
        "break_from": "time",
        "break_until": "time",
        "break_ticks": "number",
        "arrived": "time",
        "working_until": "time",
        "busy_until": "time",
        "head_start": "number",
    },
    {"vehicle": "id", "vehicle_id": "id"} | {axis: f"at_{axis}" for axis in AXES},
    points=("at", "end"),
    load="capacity",
)
FORECAST = Layout("forecast", {"store": "text", "time": "time", "vehicles": "number"})
# The aliases and unused columns of these two are those of FleetPy's and OSMnx's tables.
NODES = Layout(
    "nodes",
    {"id": "text", "kind": "word", "name": "text", "is_stop_only": "unused", **dict.fromkeys(AXES, "number")},
    {"node": "id", "node_id": "id", "node_index": "id", "osmid": "id", "pos_x": "x", "pos_y": "y"},
)
EDGES = Layout(
    "edges",
    {
        "source": "text",
        "target": "text",
        "ticks": "number",
        "travel_time": "number",
        "length": "number",
        "source_edge_id": "unused",
    },
    {"from_node": "source", "from": "source", "u": "source", "to_node": "target", "to": "target", "v": "target"}
    | {"seconds": "travel_time", "distance": "length"},
)
