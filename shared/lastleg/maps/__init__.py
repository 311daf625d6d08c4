"""Maps: how users describe them, snapping to them, and travel on them. Other packages import only from here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lastleg.maps.network import AddedStore, Edge, Network, Node, RoadChange
from lastleg.maps.point import Located, Place, Point
from lastleg.maps.street_graphs import describe_graph, edge_ticks

if TYPE_CHECKING:
    from lastleg.maps.added_stores import with_stores
    from lastleg.maps.index import EARTH_RADIUS, MapIndex, index_of
    from lastleg.maps.road_index import NearRoad, fit_segments
    from lastleg.maps.travel_times import Times, TravelTimes, travel_on

__all__ = [
    "EARTH_RADIUS",
    "AddedStore",
    "Edge",
    "Located",
    "MapIndex",
    "NearRoad",
    "Network",
    "Node",
    "Place",
    "Point",
    "RoadChange",
    "Times",
    "TravelTimes",
    "describe_graph",
    "edge_ticks",
    "fit_segments",
    "index_of",
    "travel_on",
    "with_stores",
]


def __getattr__(name: str) -> Any:
    """Imports the rest on first use: it brings numpy and scipy, which a publisher never needs."""
    for module in ("index", "road_index", "travel_times", "added_stores") if name in __all__ else ():
        if hasattr(home := import_module(f"{__name__}.{module}"), name):
            globals()[name] = getattr(home, name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
