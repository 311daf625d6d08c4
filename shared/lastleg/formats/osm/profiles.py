"""Who may use which road of OpenStreetMap, in which direction, and how fast. The manual's tables follow this file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from lastleg.formats.osm.access import Access, Tags, access_for, values_of
from lastleg.maps import Frontage, implied_kmh, limit_kmh

ProfileName = Literal["car", "bicycle", "foot"]

# The tags that a profile looks at, as osmium lists them. Ways that differ only in others, such as names, are alike.
ROAD_TAGS = re.compile(
    r"(?:^T|,)((?:highway|access|vehicle|motor\w+|bicycle|foot|oneway|junction|maxspeed|cycleway|surface|service|"
    r"area|tunnel|bridge|impassable|tracktype|smoothness|source:maxspeed|zone:maxspeed)(?::[^=,]*)?=[^,]*)"
)
_ONE_WAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0}
_STREETS = ("primary", "secondary", "tertiary")
_TOWN_ROADS = (*_STREETS, *(f"{kind}_link" for kind in _STREETS), "unclassified", "residential", "road")
_SHARED_ROADS = ("trunk", "trunk_link", *_TOWN_ROADS, "living_street", "service")
_WALKWAYS = ("footway", "pedestrian", "steps", "platform", "crossing", "elevator")
_OTHER_WALKWAYS = [("railway", "platform"), ("public_transport", "platform"), ("man_made", "pier")]
_WALKING_KMH, _PUSHING_KMH, _CRAWLING_KMH, _CYCLING_KMH = 5, 4, 10, 15
_ROUGH_KMH, _ROUGH_CYCLING_KMH, _SOFT_WALKING_KMH = 40, 9, 3
# The most that a car does on each.
_GROUND_KMH = {
    "surface": {
        surface: kmh
        for kmh, surfaces in {
            80: "compacted fine_gravel cement",
            60: "paving_stones bricks metal wood",
            40: "unpaved gravel pebblestone ground dirt grass grass_paver sett shells",
            30: "cobblestone unhewn_cobblestone clay snow",
            20: "earth sand rock rocky stone laterite woodchips ice",
            10: "mud",
        }.items()
        for surface in surfaces.split()
    },
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    "smoothness": {"intermediate": 80, "bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5, "impassable": 0},
}


class Traveller(NamedTuple):
    """Whose roads are wanted."""

    profile: ProfileName
    top_kmh: float | None = None


class Passage(NamedTuple):
    """Along a way and against it. The speed is 0 where it is closed."""

    forward_kmh: float
    backward_kmh: float
    forward_access: Access
    """`DESTINATION` or `PRIVATE` where it is no way through for this profile, and otherwise `INVITED`."""
    backward_access: Access
    frontage: Frontage


@dataclass(frozen=True)
class Profile:
    access_keys: tuple[str, ...]
    """The most specific first."""
    usual_kmh: Mapping[str, float]
    """On the kinds of road that are open unless a sign says otherwise."""
    invited_kmh: Mapping[str, float]
    """On those that are open only where a sign says so."""
    signal_seconds: float = 0
    """The mean wait at traffic lights."""
    junction_seconds: float = 0
    """Lost in slowing down and turning, at the mean."""
    restricted_from: Access = Access.PRIVATE
    """The most generous access that is no way through."""
    obeys_turn_rules: bool = False

    def passage(self, tags: Tags) -> Passage:
        one_way = self._one_way(tags)
        (forward, forward_access), (backward, backward_access) = (
            (0, Access.INVITED) if one_way in (None, against) else self._along(tags, direction)
            for direction, against in (("forward", -1), ("backward", 1))
        )
        frontage = _frontage(tags, access_for(self.access_keys, tags)[1])
        return Passage(forward, backward, forward_access, backward_access, frontage)

    def _along(self, tags: Tags, direction: str) -> tuple[float, Access]:
        """The speed and the access, as a `Passage` has them."""
        kind, (key, access) = tags.get("highway", "footway"), access_for(self.access_keys, tags, direction)
        # On a footway or a busway, `access` speaks only of those whom it is built for.
        is_invited = access != Access.UNSAID and (key != "access" or kind == "track")
        kmh = (self.invited_kmh.get(kind) if is_invited else None) or self.usual_kmh.get(kind)
        is_closed = access == Access.CLOSED or tags.get("impassable") == "yes"
        if kmh is None or is_closed or not self._may_enter(tags, is_invited):
            return 0, Access.INVITED
        return self._kmh(tags, kmh, direction, access), access if access >= self.restricted_from else Access.INVITED

    @property
    def wanted_tags(self) -> list[tuple[str, str]]:
        """A way has one of these if it may be open."""
        walkways = _OTHER_WALKWAYS if "footway" in self.usual_kmh else []
        return [*(("highway", kind) for kind in (*self.usual_kmh, *self.invited_kmh)), *walkways]

    def turn_rule(self, tags: Tags) -> str | None:
        """What a relation says for this profile, such as `no_left_turn` or `only_straight_on`."""
        if not self.obeys_turn_rules or set(values_of(tags.get("except", ""))) & set(self.access_keys):
            return None
        rules = (tags.get(key) for key in (*(f"restriction:{key}" for key in self.access_keys), "restriction"))
        rule = next((rule for rule in rules if rule and rule.startswith(("no_", "only_"))), "")
        return rule if rule and not rule.endswith("_on_red") else None

    def access_at(self, tags: Tags) -> Access:
        """For a node with a `barrier`: closed, private if it is no way through, and otherwise invited."""
        access = access_for(self.access_keys, tags)[1]
        if access == Access.CLOSED or (access == Access.UNSAID and self._cannot_pass(tags["barrier"])):
            return Access.CLOSED
        is_locked = tags.get("locked") == "yes" and access != Access.INVITED
        return Access.PRIVATE if is_locked or access >= self.restricted_from else Access.INVITED

    def _may_enter(self, tags: Tags, is_invited: bool) -> bool:
        return is_invited or tags.get("motorroad") != "yes"

    def _cannot_pass(self, barrier: str) -> bool:
        return barrier in ("wall", "fence", "hedge")

    def _one_way(self, tags: Tags) -> int | None:
        """1 along the way, -1 against it, 0 for both, and None if it changes with the time of day."""
        for key in (*(f"oneway:{key}" for key in self.access_keys), "oneway"):
            if tags.get(key) == "reversible":
                return None
            if tags.get(key) in _ONE_WAY:
                return _ONE_WAY[tags[key]]
        return int(tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway")

    def _kmh(self, tags: Tags, usual: float, direction: str, access: Access) -> float:
        return min(usual, _SOFT_WALKING_KMH) if tags.get("surface") in ("sand", "mud") else usual


def _frontage(tags: Tags, access: Access) -> Frontage:
    kind, is_bridge = tags.get("highway", ""), tags.get("bridge", "no") != "no"
    # An underground service road leads to the loading bays of what stands above it. A private one is a garage.
    is_underpass = tags.get("tunnel") == "yes" and (kind != "service" or access == Access.PRIVATE)
    is_expressway = kind.startswith("motorway") or tags.get("motorroad") == "yes"
    if is_expressway or is_underpass or (is_bridge and kind.startswith("trunk")):
        return Frontage.NONE
    return Frontage.UNLIKELY if is_bridge else Frontage.DOORS


def _limit(tags: Tags, direction: str) -> float | None:
    """What a sign says, and otherwise the law for that kind of place."""
    readers = dict.fromkeys(("maxspeed:advisory", "maxspeed"), limit_kmh)
    laws = dict.fromkeys(("maxspeed:type", "source:maxspeed", "zone:maxspeed"), implied_kmh)
    limits = (read(tags.get(f"{key}:{direction}") or tags.get(key, "")) for key, read in (readers | laws).items())
    return next(filter(None, limits), None)


def _ground_kmh(tags: Tags) -> float:
    return min(kmh.get(value, math.inf) for key, kmh in _GROUND_KMH.items() for value in values_of(tags.get(key, "")))


class _Car(Profile):
    def _may_enter(self, tags: Tags, is_invited: bool) -> bool:
        return (tags.get("area") != "yes" or tags["highway"] == "service") and tags.get("service") != "emergency_access"

    def _cannot_pass(self, barrier: str) -> bool:
        opens = ("gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control", "entrance")
        return barrier not in (*opens, "cattle_grid", "height_restrictor", "arch", "sally_port", "kerb", "no")

    def _kmh(self, tags: Tags, usual: float, direction: str, access: Access) -> float:
        """A yard or a street for residents is slow, whatever its sign allows."""
        limit, is_slow = _limit(tags, direction) or usual, usual < self.usual_kmh["residential"]
        return min(limit, usual if is_slow or access >= self.restricted_from else limit, _ground_kmh(tags))


class _Bicycle(Profile):
    def _one_way(self, tags: Tags) -> int | None:
        sides = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
        has_contraflow = any(
            tags.get(side, "").startswith("opposite") or tags.get(f"{side}:oneway") in ("-1", "no") for side in sides
        )
        against = "bicycle:forward" if super()._one_way(tags) == -1 else "bicycle:backward"
        has_contraflow |= access_for((against,), tags)[1] == Access.INVITED
        return 0 if has_contraflow and "oneway:bicycle" not in tags else super()._one_way(tags)

    def _kmh(self, tags: Tags, usual: float, direction: str, access: Access) -> float:
        ground = _ground_kmh(tags)
        if ground <= _CRAWLING_KMH or tags.get(f"bicycle:{direction}", tags.get("bicycle")) == "dismount":
            return min(usual, _PUSHING_KMH, ground)
        return min(usual, _ROUGH_CYCLING_KMH if ground <= _ROUGH_KMH else usual, _limit(tags, direction) or usual)


class _Foot(Profile):
    def _one_way(self, tags: Tags) -> int | None:
        return _ONE_WAY.get(tags.get("oneway:foot", ""), 0)


PROFILES: dict[ProfileName, Profile] = {
    "car": _Car(
        access_keys=("motorcar", "motor_vehicle", "vehicle", "access"),
        usual_kmh={"motorway": 110, "trunk": 80, "primary": 60, "secondary": 50, "tertiary": 40}
        | dict.fromkeys(("motorway_link", "trunk_link"), 50)
        | dict.fromkeys((*(f"{kind}_link" for kind in _STREETS), "unclassified", "residential", "road"), 30)
        | {"service": 15, "living_street": _CRAWLING_KMH},
        invited_kmh=dict.fromkeys(("track", "pedestrian", "busway"), _CRAWLING_KMH),
        signal_seconds=8,
        junction_seconds=3,
        restricted_from=Access.DESTINATION,
        obeys_turn_rules=True,
    ),
    "bicycle": _Bicycle(
        access_keys=("bicycle", "vehicle", "access"),
        usual_kmh=dict.fromkeys((*_SHARED_ROADS, "cycleway"), _CYCLING_KMH)
        | dict.fromkeys(("track", "path"), 12)
        | dict.fromkeys(_WALKWAYS, _PUSHING_KMH)
        | {"steps": _PUSHING_KMH / 2},
        invited_kmh=dict.fromkeys(("footway", "pedestrian", "bridleway"), 12)
        | dict.fromkeys(("path", "busway"), _CYCLING_KMH),
        signal_seconds=8,
    ),
    "foot": _Foot(
        access_keys=("foot", "access"),
        usual_kmh=dict.fromkeys((*_SHARED_ROADS, *_WALKWAYS, "track", "path"), _WALKING_KMH),
        invited_kmh=dict.fromkeys(("cycleway", "bridleway", "busway"), _WALKING_KMH),
    ),
}
