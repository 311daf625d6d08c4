"""Checks that no route runs a tank below its reserve."""

import math
from functools import cached_property

from lastleg.errors import IllegalPlanError
from lastleg.maps import TravelTimes
from lastleg.model.plan import Visit
from lastleg.model.problem import Problem
from lastleg.model.timeline import Stretch, fuel_levels
from lastleg.model.vehicle import Vehicle
from lastleg.planning.verification.need import need


class FuelCheck:
    def __init__(self, problem: Problem, travel: TravelTimes) -> None:
        self._problem, self._policy, self._travel = problem, problem.policy, travel

    @cached_property
    def _home_times(self) -> dict[str, float]:
        starts = [vehicle.at for vehicle in self._problem.vehicles]
        return dict(zip(starts, self._travel.nearest_stores(starts)[1].tolist(), strict=True))

    def _ticks(self, vehicle: Vehicle, time: float) -> float:
        return self._travel.leg_ticks(time, vehicle.speed_factor) if math.isfinite(time) else time

    def check(self, vehicle: Vehicle, visits: list[Visit], timeline: list[Stretch], stranded: bool) -> None:
        policy, stores, start = self._policy, self._travel.stores, visits[0].arrive
        needed = vehicle.free_at(start) - start + max(self._ticks(vehicle, self._home_times[vehicle.at]) - 1, 0)
        spare = (vehicle.fuel_left or 0) - (0 if vehicle.at in stores else needed)
        need(not stranded or spare < 0, f"{vehicle.id} is not stranded")
        # The reserve is there to be used by a vehicle that cannot reach a store without it.
        waived = spare < policy.fuel_reserve and vehicle.at not in stores
        fuel, is_at_its_end = 0, visits[-1].node == vehicle.end and not stranded
        for part, fuel in fuel_levels(vehicle, timeline, stores):
            is_last = part is timeline[-1] and not is_at_its_end
            if part.node in stores or part.last == start or (stranded and is_last):
                waived &= part.node not in stores or part.last == start
                continue
            before_last = fuel + is_last if part.last > part.first or not is_last else policy.fuel_reserve
            enough = before_last >= policy.fuel_reserve and (not is_last or fuel >= policy.final_fuel_reserve)
            if fuel < 0 or not (enough or waived):
                raise IllegalPlanError(f"{vehicle.id} has fuel {fuel} at {part.last}")
        if (policy.safe_return or policy.round_trips) and not (stranded or is_at_its_end or visits[-1].node in stores):
            way_home = self._ticks(vehicle, self._travel.nearest_stores([visits[-1].node])[1][0])
            need(
                fuel - (way_home - 1) >= (0 if waived else policy.fuel_reserve),
                f"{vehicle.id} cannot return to a store",
            )
