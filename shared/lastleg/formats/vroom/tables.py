"""The places that a request uses, and for each of its profiles the seconds, metres and costs between them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from lastleg.errors import InputError
from lastleg.formats.vroom.errors import RoutingError, require_at_most
from lastleg.formats.vroom.fields import Coordinates, Table
from lastleg.formats.vroom.request import Spot, Vehicle, VroomRequest
from lastleg.formats.vroom.routing.router import Course, Router, UnknownProfile, Unplaced
from lastleg.formats.vroom.tasks import Task
from lastleg.validation import limits

# A few coordinates make a short request, but a table for each of many profiles would fill the memory.
_MOST_ROUTED_LEGS = 2 * limits.MATRIX_NODES**2


class ProfileTables(NamedTuple):
    durations: Table
    distances: Table | None
    costs: Table | None


class _Place(NamedTuple):
    spot: Spot
    field: str
    """That of its first use. The field with its index has `_index` after that."""


class Tables:
    """Places are numbered from 0. They go by their index if the request has any matrix, else by their coordinates."""

    def __init__(self, request: VroomRequest, tasks: list[Task], router: Router | None) -> None:
        self._request, self._router = request, router
        given = {vehicle.profile: request.matrices_of(vehicle.profile) for vehicle in request.vehicles}
        self._by_index = any(table is not None for matrices in given.values() for _, table in matrices)
        if not self._by_index and router is None:
            raise _no_matrix(request.vehicles[0].profile, "durations")
        self._places = self._distinct(_uses(request, tasks))
        require_at_most(limits.MATRIX_NODES, len(self._places), "places")
        require_at_most(limits.PROFILES, len(given), "profiles")
        routed = sum(matrices.durations is None for matrices in given.values())
        require_at_most(_MOST_ROUTED_LEGS, routed * len(self._places) ** 2, "legs to look up, over its profiles")
        self._numbers = {self._key(place.spot): number for number, place in enumerate(self._places)}
        self.profiles = {profile: self._tables_of(profile) for profile in given}

    @property
    def names(self) -> list[str]:
        return [str(place.spot.row if self._by_index else number) for number, place in enumerate(self._places)]

    def number(self, spot: Spot) -> int:
        return self._numbers[self._key(spot)]

    def of(self, vehicle: Vehicle) -> ProfileTables:
        return self.profiles[vehicle.profile]

    @property
    def gives_geometry(self) -> bool:
        """With no roads to draw on, `g` is passed over, as VROOM's own command passes over all `options`."""
        return self._request.options.geometry and self._router is not None

    def course(self, vehicle: Vehicle, numbers: Sequence[int]) -> Course:
        assert self._router
        with self._asking(vehicle.profile, numbers, "for `options.g`") as coordinates:
            return self._router.course(vehicle.profile, coordinates)

    def _key(self, spot: Spot) -> object:
        return spot.row if self._by_index else spot.coordinates

    def _distinct(self, uses: Iterable[_Place]) -> list[_Place]:
        places: dict[object, _Place] = {}
        for use in uses:
            if (key := self._key(use.spot)) is None:
                raise self._unplaced(use)
            if key not in places or (use.spot.coordinates and not places[key].spot.coordinates):
                places[key] = use
        return sorted(places.values(), key=lambda place: place.spot.row or 0)

    def _unplaced(self, use: _Place) -> InputError:
        if self._by_index:
            return InputError(f"{use.field}_index: required, to find it in the matrix")
        return InputError(f"{use.field}: required, since matrices.{self._request.vehicles[0].profile} is not given")

    def _tables_of(self, profile: str) -> ProfileTables:
        durations, distances, costs = (self._cut(name, table) for name, table in self._request.matrices_of(profile))
        fleet = [vehicle for vehicle in self._request.vehicles if vehicle.profile == profile]
        is_priced = costs is None and any(vehicle.costs.per_km for vehicle in fleet)
        # VROOM passes over a limit on distance where it has no distances and cannot ask for them.
        can_ask = self._router is not None and all(place.spot.coordinates for place in self._places)
        is_limited = can_ask and any(vehicle.max_distance is not None for vehicle in fleet)
        lacks_metres = distances is None and (is_priced or is_limited)
        if durations is None or lacks_metres:
            seconds, metres = self._routed(profile, "durations" if durations is None else "distances", lacks_metres)
            durations = seconds if durations is None else durations
            distances = metres if distances is None else distances
        return ProfileTables(durations, distances, costs)

    def _cut(self, name: str, table: Table | None) -> Table | None:
        """To the places in use."""
        if table is None:
            return None
        rows, last = [place.spot.row or 0 for place in self._places], self._places[-1]
        if rows[-1] >= len(table):
            raise InputError(f"{last.field}_index: {rows[-1]} is outside the matrix of {name}, of {len(table):,} rows")
        return table if len(rows) == len(table) else table[np.ix_(rows, rows)]

    def _routed(self, profile: str, lacking: str, with_metres: bool) -> tuple[Table, Table | None]:
        if self._router is None:
            raise _no_matrix(profile, lacking)
        everywhere = range(len(self._places))
        with self._asking(profile, everywhere, f"since matrices.{profile}.{lacking} is not given") as coordinates:
            seconds, metres = self._router.tables(profile, coordinates, with_metres)
        if (unfound := ~np.isfinite(seconds)).any():
            worst = self._places[int((unfound.sum(axis=0) + unfound.sum(axis=1)).argmax())]
            raise RoutingError(f"{_named(worst)} cannot be reached or left, with the profile {profile}")
        return np.rint(seconds).astype(np.int64), None if metres is None else np.rint(metres).astype(np.int64)

    @contextmanager
    def _asking(self, profile: str, numbers: Sequence[int], why: str) -> Iterator[list[Coordinates]]:
        """Gives the places' coordinates, and the router's faults their fields."""
        places, coordinates = [self._places[number] for number in numbers], []
        for place in places:
            if (pair := place.spot.coordinates) is None:
                raise InputError(f"{place.field}: required, {why}")
            if abs(pair[0]) > 180 or abs(pair[1]) > 90:
                raise RoutingError(f"{_named(place)} is not a longitude and a latitude")
            coordinates.append(pair)
        try:
            yield coordinates
        except Unplaced as fault:
            raise RoutingError(f"{_named(places[fault.number])} {fault}") from None
        except UnknownProfile as fault:
            number = [vehicle.profile for vehicle in self._request.vehicles].index(profile)
            raise InputError(f"vehicles[{number}].profile: {fault}") from None


def _uses(request: VroomRequest, tasks: list[Task]) -> Iterator[_Place]:
    for number, vehicle in enumerate(request.vehicles):
        ends = {"start": vehicle.first, "end": vehicle.last}
        yield from (_Place(spot, f"vehicles[{number}].{name}") for name, spot in ends.items() if spot)
    yield from (_Place(task.stop.spot, f"{task.path}.location") for task in tasks)


def _named(place: _Place) -> str:
    return f"{place.field}: {list(place.spot.coordinates or ())}"


def _no_matrix(profile: str, name: str) -> InputError:
    need = "required" if name == "durations" else "`distances` are required for `costs.per_km`"
    return InputError(f"matrices.{profile}: {need}, since there is no map or routing server to ask")
