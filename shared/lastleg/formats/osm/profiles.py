"""Who may use which road of OpenStreetMap, in which direction, and how fast. The manual's tables follow this file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from lastleg.maps import limit_kmh

ProfileName = Literal["car", "bicycle", "foot"]
Tags = Mapping[str, str]

# The tags that a profile looks at, as osmium lists them. Ways that differ only in others, such as names, are alike.
ROAD_TAGS = re.compile(
    r"(?:^T|,)((?:highway|access|vehicle|motor\w+|bicycle|foot|oneway|junction|maxspeed|cycleway|surface|service|"
    r"area|tunnel|impassable)(?::[^=,]*)?=[^,]*)"
)
_OPEN = {"yes", "designated", "permissive", "official"}
_FOR_ADDRESSES = {"destination", "delivery", "customers"}
_CLOSED = {"no", "private", "permit", "agricultural", "forestry", "emergency", "military", "psv", "use_sidepath"}
_ONE_WAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0}
_STREETS = ("primary", "secondary", "tertiary")
_TOWN_ROADS = (*_STREETS, *(f"{kind}_link" for kind in _STREETS), "unclassified", "residential", "road")
_SHARED_ROADS = ("trunk", "trunk_link", *_TOWN_ROADS, "living_street", "service")
_WALKWAYS = ("footway", "pedestrian", "steps", "platform", "crossing", "elevator")
_OTHER_WALKWAYS = [("railway", "platform"), ("public_transport", "platform"), ("man_made", "pier")]
_ROUGH = {"unpaved", "gravel", "ground", "dirt", "earth", "grass", "sand", "mud", "cobblestone", "sett", "pebblestone"}
_WALKING_KMH, _PUSHING_KMH, _CRAWLING_KMH, _CYCLING_KMH, _ROUGH_SHARE = 5, 4, 10, 15, 0.6


class Passage(NamedTuple):
    """The speeds along a way and against it. 0 where it is closed."""

    forward_kmh: float
    backward_kmh: float
    has_addresses: bool
    is_restricted: bool
    """It is open only to those who have business there."""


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
    keeps_out_of_restricted: bool = False
    """Whether it avoids restricted roads as a way through."""
    obeys_turn_rules: bool = False

    def access(self, tags: Tags) -> tuple[str, str]:
        """The tag that decides, and its value. Of several values the most generous counts."""
        for key in self.access_keys:
            if key in tags:
                values = [value.strip() for value in tags[key].split(";")]
                return key, min(values, key=lambda value: (value in _CLOSED, value not in _OPEN))
        return "", ""

    def passage(self, tags: Tags) -> Passage | None:
        kind, (key, access) = tags.get("highway", "footway"), self.access(tags)
        is_invited = key != "access" and access in _OPEN | _FOR_ADDRESSES
        kmh = (self.invited_kmh.get(kind) if is_invited else None) or self.usual_kmh.get(kind)
        if kmh is None or access in _CLOSED or tags.get("impassable") == "yes" or not self._may_enter(tags, is_invited):
            return None
        one_way = self._one_way(tags)
        if one_way is None:
            return None
        forward, backward = (self._kmh(tags, kmh, direction, access) for direction in ("forward", "backward"))
        # An underground service road leads to the loading bays of what stands above it.
        is_underpass = tags.get("tunnel") == "yes" and kind != "service"
        is_cut_off = kind.startswith("motorway") or tags.get("motorroad") == "yes" or is_underpass
        return Passage(forward * (one_way >= 0), backward * (one_way <= 0), not is_cut_off, access in _FOR_ADDRESSES)

    @property
    def wanted_tags(self) -> list[tuple[str, str]]:
        """A way has one of these if it may be open."""
        walkways = _OTHER_WALKWAYS if "footway" in self.usual_kmh else []
        return [*(("highway", kind) for kind in (*self.usual_kmh, *self.invited_kmh)), *walkways]

    def turn_rule(self, tags: Tags) -> str | None:
        """What a relation says for this profile, such as `no_left_turn` or `only_straight_on`."""
        if not self.obeys_turn_rules or set(tags.get("except", "").split(";")) & set(self.access_keys):
            return None
        rules = (tags.get(key) for key in (*(f"restriction:{key}" for key in self.access_keys), "restriction"))
        return next((rule for rule in rules if rule and rule.startswith(("no_", "only_"))), None)

    def is_stopped_by(self, tags: Tags) -> bool:
        """For a node with a `barrier`."""
        access = self.access(tags)[1]
        return access in _CLOSED or (not access and self._cannot_pass(tags["barrier"]))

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

    def _kmh(self, tags: Tags, usual: float, direction: str, access: str) -> float:
        return usual


def _limit(tags: Tags, direction: str) -> float | None:
    text = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")
    zones = {"walk": _WALKING_KMH, "living_street": _CRAWLING_KMH, "urban": 50}
    return limit_kmh(text) or zones.get(text.rpartition(":")[2])


class _Car(Profile):
    def _may_enter(self, tags: Tags, is_invited: bool) -> bool:
        return (tags.get("area") != "yes" or tags["highway"] == "service") and tags.get("service") != "emergency_access"

    def _cannot_pass(self, barrier: str) -> bool:
        opens = ("gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control", "entrance")
        return barrier not in (*opens, "cattle_grid", "height_restrictor", "arch", "sally_port", "kerb", "no")

    def _kmh(self, tags: Tags, usual: float, direction: str, access: str) -> float:
        """A yard or a street for residents is slow, whatever its sign allows."""
        limit, is_slow = _limit(tags, direction) or usual, usual < self.usual_kmh["residential"]
        return min(limit, usual if is_slow or access in _FOR_ADDRESSES else limit)


class _Bicycle(Profile):
    def _one_way(self, tags: Tags) -> int | None:
        sides = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
        has_contraflow = any(
            tags.get(side, "").startswith("opposite") or tags.get(f"{side}:oneway") in ("-1", "no") for side in sides
        )
        return 0 if has_contraflow and "oneway:bicycle" not in tags else super()._one_way(tags)

    def _kmh(self, tags: Tags, usual: float, direction: str, access: str) -> float:
        if access == "dismount":
            return min(usual, _PUSHING_KMH)
        rough = _ROUGH_SHARE * _CYCLING_KMH if tags.get("surface") in _ROUGH else usual
        return min(usual, rough, _limit(tags, direction) or usual)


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
        keeps_out_of_restricted=True,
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
