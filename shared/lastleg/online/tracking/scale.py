"""How near is near, on one zone's map and for one vehicle's profile."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from lastleg.maps import MapIndex, Profile, index_of
from lastleg.model.zone import Zone

GPS_METRES = 50  # several times a phone's usual error, and about as far as one parks from a door
_SHARE_OF_A_TICK = 0.25


class Scale(NamedTuple):
    map_index: MapIndex
    nearest_stop: Callable[[str], str]
    """From a position to a place on the profile's own roads."""
    on_globe: bool
    radius: float
    """A vehicle has arrived within this distance of a stop."""
    usual_speed: float
    top_speed: float

    @property
    def leeway(self) -> float:
        """It has clearly left a stop or a road only beyond this, so that noise at the edge does not flicker."""
        return 2 * self.radius

    @property
    def tolerance(self) -> float:
        """The radius, in the map's time."""
        return self.radius / self.usual_speed

    def distance(self, one: str, other: str) -> float:
        """Infinite between different places if one has no coordinates."""
        distance = math.dist(self.map_index.spot(one, self.on_globe), self.map_index.spot(other, self.on_globe))
        return 0 if one == other else math.inf if math.isnan(distance) else distance

    def distance_to_stop(self, position: str, place: str) -> float:
        """A driver may report from the door, or from the road on which the vehicle stands."""
        return min(self.distance(position, end) for end in {place, self.map_index.stop_for(place)})


def scale_for(zone: Zone, place: str, profile: Profile) -> Scale:
    """In the kind of coordinates that the place is given in."""
    whole_map = index_of(zone.network)
    map_index = whole_map.of_profile(profile.name)
    on_globe = map_index.on_globe if map_index.has_node(place) else place.startswith("geo:")
    if map_index.speed is not None:
        usual_speed = top_speed = map_index.speed
    else:
        usual_speed, top_speed = (roads := map_index.roads(on_globe)).usual_speed, roads.top_speed
    in_metres = map_index.streets or (on_globe and map_index.nodes.first_has_degrees)
    radius = zone.policy.arrival_radius or (GPS_METRES if in_metres else _SHARE_OF_A_TICK * usual_speed)
    return Scale(
        map_index, partial(whole_map.nearest_stop, profile=profile.name), on_globe, radius, usual_speed, top_speed
    )
