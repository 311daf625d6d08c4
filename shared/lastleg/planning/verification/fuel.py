"""Checks that no route runs a tank below its reserve."""

from lastleg.errors import IllegalPlanError
from lastleg.maps import Profile, Travel
from lastleg.model.plan import Visit
from lastleg.model.problem import Problem
from lastleg.model.timeline.energy import Stretch, battery_of, fuel_levels
from lastleg.model.vehicle import Vehicle
from lastleg.planning.verification.need import need


class FuelCheck:
    def __init__(self, problem: Problem, travel: Travel) -> None:
        self._problem, self._policy, self._travel = problem, problem.policy, travel
        self._from_starts: dict[str, int] = {}

    def _ticks_to_chargers(self, profile: Profile, places: list[str], departure: int) -> list[int]:
        _, times = self._travel.ways(profile, departure).nearest(places, self._travel.roles.chargers)
        return [self._travel.timed(profile, time).ticks for time in times.tolist()]

    def _from_its_start(self, vehicle: Vehicle) -> int:
        """Found for all vehicles of a profile at once."""
        if vehicle.id not in self._from_starts:
            alike = {
                other.id: other.at for other in self._problem.vehicles if other.travel_profile == vehicle.travel_profile
            }
            ticks = self._ticks_to_chargers(vehicle.travel_profile, list(alike.values()), self._problem.now)
            self._from_starts.update(zip(alike, ticks, strict=True))
        return self._from_starts[vehicle.id]

    def check(self, vehicle: Vehicle, visits: list[Visit], timeline: list[Stretch], stranded: bool) -> None:
        policy, chargers, start = self._policy, self._travel.roles.chargers, visits[0].arrive
        if (battery := battery_of(vehicle)) is None:
            return
        needed = vehicle.free_at(start) - start + max(self._from_its_start(vehicle) - 1, 0)
        spare = battery.level - (0 if vehicle.at in chargers else needed)
        need(not stranded or spare < 0, f"{vehicle.id} is not stranded")
        # The reserve is there to be used by a vehicle that cannot reach a store without it.
        waived = spare < policy.fuel_reserve and vehicle.at not in chargers
        fuel, is_at_its_end = battery.level, visits[-1].node == vehicle.end and not stranded
        for part, (fuel, _) in fuel_levels(battery, timeline, chargers):
            is_last = part is timeline[-1] and not is_at_its_end
            if part.node in chargers or part.last == start or (stranded and is_last):
                waived &= part.node not in chargers or part.last == start
                continue
            before_last = fuel + is_last if part.last > part.first or not is_last else policy.fuel_reserve
            enough = before_last >= policy.fuel_reserve and (not is_last or fuel >= policy.final_fuel_reserve)
            if fuel < 0 or not (enough or waived):
                raise IllegalPlanError(f"{vehicle.id} has fuel {fuel} at {part.last}")
        if (policy.safe_return or policy.round_trips) and not (
            stranded or is_at_its_end or visits[-1].node in chargers
        ):
            [way_home] = self._ticks_to_chargers(vehicle.travel_profile, [visits[-1].node], visits[-1].arrive)
            need(
                fuel - (way_home - 1) >= (0 if waived else policy.fuel_reserve),
                f"{vehicle.id} cannot return to a store",
            )
