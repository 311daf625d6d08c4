"""The columns of each kind of table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from lastleg.formats.tables import usual_names
from lastleg.formats.tables.usual_names import AXES, Vocabulary
from lastleg.model.vehicle import Specification

CellType = Literal[
    "text",
    "label",
    "word",
    "truth",
    "number",
    "degrees",
    "priority",
    "direction",
    "duration",
    "time",
    "date",
    "list",
    "windows",
    "breaks",
    "unused",
]


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    columns: Mapping[str, CellType]
    usual_names: Vocabulary = field(default_factory=Vocabulary)
    required: tuple[str, ...] = ()
    timing: tuple[str, ...] = ()
    """A table may lack all of these, but not while it has an unknown column that looks like one."""
    points: tuple[str, ...] = ()
    """Fields that may come as coordinates, in columns such as `store_lat` and `store_lon`."""
    load: str | None = None
    """The field that may come in a column for each unit, such as `size_kg`."""
    helpers: Mapping[str, CellType] = field(default_factory=dict)
    """Columns that are no fields, and tell how to read others. Only their usual names give them."""

    def type_of(self, column: str | None) -> CellType | None:
        if not column:
            return None
        point, _, axis = column.rpartition("_")
        if point in self.points and axis in AXES:
            return "degrees" if axis in ("lat", "lon") else "number"
        return self.columns.get(column) or self.helpers.get(column) or ("number" if self.unit_of(column) else None)

    def uses(self, column: str | None) -> bool:
        return bool(column) and self.type_of(column) != "unused"

    def unit_of(self, column: str) -> str | None:
        name, _, unit = column.partition("_")
        return unit if name == self.load and unit else None

    @property
    def own_names(self) -> list[str]:
        return [*self.columns, *(f"{point}_{axis}" for point in self.points for axis in AXES)]


def _typed(**names: str) -> dict[str, CellType]:
    """From the names of each type, with spaces between them."""
    return {name: kind for kind, listed in names.items() for name in listed.split()}  # type: ignore[misc]


ORDERS = Layout(
    "orders",
    _typed(
        text="id store customer vehicle courier",
        time="placed ready due pickup_from pickup_until dropoff_from dropoff_until picked_up",
        date="date placed_date ready_date due_date",
        windows="pickup_windows dropoff_windows",
        duration="prep max_ride pickup_service dropoff_service",
        number="size",
        priority="priority",
        list="needs declined_by",
        label="store_name store_address customer_name customer_address note",
    ),
    usual_names.ORDERS,
    required=("id", "store", "customer"),
    timing=("ready", "placed"),
    points=("store", "customer"),
    load="size",
    helpers=_typed(
        date="dropoff_date",
        time="dropoff_time",
        direction="is_return",
        number="quantity",
        word="weight_unit volume_unit",
    ),
)
VEHICLES = Layout(
    "vehicles",
    _typed(number=" ".join(Specification.model_fields))
    | _typed(
        text="id at end profile",
        label="name",
        time="available_from available_until end_by break_from break_until break_end arrived working_until busy_until",
        date="date",
        windows="shift",
        breaks="breaks",
        duration="fuel max_fuel break_ticks",
        number="head_start",
        list="carrying skills",
    ),
    usual_names.VEHICLES,
    required=("id", "at"),
    points=("at", "end"),
    load="capacity",
    helpers=_typed(windows="break_windows"),
)
FORECAST = Layout(
    "forecast",
    _typed(text="store", time="time", date="date", number="vehicles"),
    required=("store", "time", "vehicles"),
)
# The unused columns of these two are those of FleetPy's and OSMnx's tables.
NODES = Layout(
    "nodes",
    _typed(
        text="id",
        word="kind",
        label="name",
        number="x y",
        degrees="lat lon",
        unused="is_stop_only street_count geometry highway ref junction railway",
    ),
    usual_names.NODES,
    required=("id",),
)
EDGES = Layout(
    "edges",
    _typed(
        text="source target maxspeed highway geometry",
        number="ticks travel_time length speed_kph",
        truth="oneway",
        unused="source_edge_id key osmid name reversed lanes ref bridge tunnel access width junction service area",
    ),
    usual_names.EDGES,
    required=("source", "target"),
    timing=("ticks", "travel_time", "length"),
)
LAYOUTS = (ORDERS, VEHICLES, FORECAST, NODES, EDGES)
