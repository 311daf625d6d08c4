"""Maps: how users describe them, snapping to them, and travel on them. Other packages import only from here."""

# What is imported here is what the package offers.
# ruff: noqa: F401
# mypy: implicit-reexport

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lastleg.maps.network import AT_NODES_ONLY, AddedStore, Edge, MapProfile, Network, Node, RoadChange
from lastleg.maps.point import EARTH_RADIUS, Located, Place, Point, on_the_globe
from lastleg.maps.streets.frontage import Frontage
from lastleg.maps.streets.graphs import describe_graph
from lastleg.maps.streets.speed_limits import implied_kmh, limit_kmh
from lastleg.maps.streets.times import MEASURES, SHORTEST_TICKS, StreetOptions, complete_streets
from lastleg.maps.travel.profile import Profile

if TYPE_CHECKING:
    from lastleg.maps.added_stores import with_stores, with_stores_at
    from lastleg.maps.compact import BULK, compact_fields, is_large, json_chunks, stored_network
    from lastleg.maps.coordinates import globe_spots, point_at
    from lastleg.maps.courses import NearRoad, bends_between, fit_route, metres_between, roads_near, spot_between
    from lastleg.maps.index import MapIndex
    from lastleg.maps.indexes import index_of
    from lastleg.maps.streets.packed import StreetMap, pack
    from lastleg.maps.tables.road_table import RoadTable
    from lastleg.maps.travel.legs import Leg, Roles, Travel, travel_on
    from lastleg.maps.travel.ways import Times, Ways

_HEAVY_MODULES = "coordinates tables.road_table streets.packed compact index courses indexes travel.legs added_stores"


def __getattr__(name: str) -> Any:
    """Imports the rest on first use: it brings numpy and scipy, which a publisher never needs."""
    for module in _HEAVY_MODULES.split() if not name.startswith("_") else ():
        if hasattr(home := import_module(f"{__name__}.{module}"), name):
            globals()[name] = getattr(home, name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
