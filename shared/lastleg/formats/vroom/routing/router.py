"""What a source of travel times is asked."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from lastleg.formats.vroom.fields import Coordinates
from lastleg.maps import Times

# As OSRM, openrouteservice, Valhalla, GraphHopper and their clients call them.
_USUAL_NAMES = {
    "car": "driving driving-car auto van taxi truck driving-hgv hgv bus motorcycle motor_scooter scooter",
    "bicycle": "bike cycling cycling-regular cycling-road cycling-mountain cycling-electric cargo_bike cargo-bike",
    "foot": "walk walking pedestrian foot-walking foot-hiking",
}
_KINDS = {name: kind for kind, names in _USUAL_NAMES.items() for name in (kind, *names.split())}


class Course(NamedTuple):
    geometry: str
    """An encoded polyline."""
    metres: list[float]
    """Of each leg."""


class Unplaced(ValueError):
    def __init__(self, number: int, cause: str) -> None:
        """`number` says which of the places it is."""
        self.number = number
        super().__init__(cause)


class UnknownProfile(ValueError):
    def __init__(self, profile: str, offered: Collection[str]) -> None:
        super().__init__(f"{profile!r:.60} has no matrices, and there are roads only for {', '.join(offered)}")


class Router(Protocol):
    """It raises `UnknownProfile` and `Unplaced`, which its caller finds the field for, or `RoutingError`."""

    def tables(self, profile: str, places: Sequence[Coordinates], with_metres: bool) -> tuple[Times, Times | None]:
        """The seconds from each place to each, which are not finite where there is no way, and the metres."""

    def course(self, profile: str, places: Sequence[Coordinates]) -> Course:
        """Through two places or more, in turn."""


def kind_of(profile: str) -> str:
    """`car`, `bicycle` or `foot` for any of their usual names."""
    return _KINDS.get(profile.lower(), profile)


def served_as(profile: str, offered: Collection[str]) -> str | None:
    """The profile itself, or else another name for the same kind of vehicle."""
    return (
        profile if profile in offered else next((name for name in offered if kind_of(name) == kind_of(profile)), None)
    )
