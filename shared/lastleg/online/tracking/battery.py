"""Fuel reports: the level as it is read, and the drain fitted over all readings away from a store."""

import math
from itertools import combinations

from lastleg.model.timeline.energy import Battery, fuel_levels, stretches
from lastleg.model.zone import Zone
from lastleg.online.learning.estimator import shrunk_median
from lastleg.online.state.vehicle import FuelGauge, FuelReading, Sample, VehicleState
from lastleg.online.state.zone import ZoneState

_READINGS_KEPT = 24
_PRIOR_PAIRS = 1.5  # more than one, so that it takes three readings to teach anything
_PRIOR_SHARE = 0.1  # of all pairs, of which a few are steep by chance
_STEEPEST_DRAIN = 3  # a steeper fall is a faulty gauge, and says nothing of the next trip
_LEAST_ERROR = 0.015  # of the tank, in the difference between two readings
_DRAIN_STEP = 0.05


def take_reading(zone: Zone, state: ZoneState, tracked: VehicleState, level: float, time: float) -> VehicleState:
    """Plans count fuel in ticks, so a vehicle that drains faster is planned as one with a smaller tank."""
    expected, full = tracked.battery, tracked.spec.max_fuel
    if expected is None or full is None:
        return tracked
    before = tracked.gauge or FuelGauge()
    last = before.readings[-1] if before.readings else None
    if last and time < last.time:
        return tracked
    first, chargers = tracked.visits[0], state.travel(zone).roles.chargers
    at_charger = first.node in chargers and not first.passing and first.arrive <= state.time
    gauge = _fitted(before, full, level, time, at_charger)
    tank = max(math.floor(full / gauge.drain + 1e-9), zone.policy.fuel_reserve, zone.policy.final_fuel_reserve)
    shown = Battery(level / gauge.drain, tank)
    is_under_way = tracked.has_begun(state.time) and not at_charger
    battery = shown.drained(max(first.arrive - time, 0) if is_under_way else 0).whole()
    if last and level == last.level and not (at_charger or before.refuelled):
        # A coarse gauge shows one level for many ticks, in which the battery goes on draining.
        battery = Battery(min(battery.level, expected.level), tank)
    if is_under_way and first.node in chargers and not first.passing:
        battery = battery.filled()
    trail = tuple(point._replace(fuel=shown.drained(point.left - time).level) for point in tracked.trail)
    read, gain = tracked.with_battery(battery).changed(gauge=gauge, trail=trail), battery.level - expected.level
    could_do_more = gain > 1 and (
        tracked.stranded or any(e.assignment and e.assignment.reason for e in state.orders.values())
    )
    if tank != expected.tank or could_do_more or (gain < 0 and runs_short(zone, state, read)):
        state.replan()
    return read


def runs_short(zone: Zone, state: ZoneState, tracked: VehicleState) -> bool:
    """Whether its route takes it below the reserve."""
    if tracked.battery is None or tracked.stranded:
        return False
    chargers, last = state.travel(zone).roles.chargers, tracked.visits[-1]
    levels = fuel_levels(tracked.battery, stretches(tracked.visits, last.arrive), chargers)
    return (last.node not in chargers and last.node != tracked.spec.end) or any(
        left.level < zone.policy.fuel_reserve for part, left in levels if part.node not in chargers
    )


def _fitted(gauge: FuelGauge, full: int, level: float, time: float, at_charger: bool) -> FuelGauge:
    """The drain is the median slope between two readings of one trip (Theil and Sen). A trip begins at its store."""
    readings = list(gauge.readings)
    trip = readings[-1].trip + (at_charger or gauge.refuelled) if readings else 0
    if readings and readings[-1].trip == trip and readings[-1].level == level and time > readings[-1].time:
        gauge = gauge.changed(is_coarse=True)
    if readings and readings[-1].trip != trip and sum(other.trip == readings[-1].trip for other in readings) == 1:
        readings.pop()  # alone in its trip, it has no slope
    # Readings are spread over the tank's range, however often they come.
    spacing = full / (2 * _READINGS_KEPT)
    if len(readings) > 1 and readings[-2].trip == trip and readings[-1].time - readings[-2].time < spacing:
        readings.pop()
    readings = [*readings, FuelReading(trip, time, level)][-_READINGS_KEPT:]
    return gauge.changed(readings=tuple(readings), drain=_drain(readings, gauge, full), refuelled=False)


def _drain(readings: list[FuelReading], gauge: FuelGauge, full: int) -> float:
    error = max(_gauge_step(readings) * gauge.is_coarse, _LEAST_ERROR * full)
    falls = [
        (a.level - b.level, b.time - a.time)
        for a, b in combinations(readings, 2)
        if a.trip == b.trip and b.time > a.time and a.level - b.level - error <= _STEEPEST_DRAIN * (b.time - a.time)
    ]
    if len(falls) < _PRIOR_PAIRS:
        return gauge.drain
    slopes = [Sample((fall - error) / ticks, (fall + error) / ticks) for fall, ticks in falls]
    if shrunk_median(slopes, 1, max(_PRIOR_PAIRS, _PRIOR_SHARE * len(slopes))) <= 1:
        return 1  # the gauge's own error could account for the readings
    drain = shrunk_median([Sample(fall / ticks, fall / ticks, ticks) for fall, ticks in falls], 1, 0)
    return round(max(_DRAIN_STEP * round(drain / _DRAIN_STEP), 1), 2)


def _gauge_step(readings: list[FuelReading]) -> float:
    """What all its levels are multiples of. The difference between two may be out by that much."""
    return math.gcd(*(round(1000 * reading.level) for reading in readings)) / 1000
