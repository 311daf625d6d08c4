"""The rules of moving: the legs between two places, and what one takes in time, fuel and cost.

No other kernel reads the table of arcs. An arc is the straight way between two places, and a leg is one arc or several.
Numbers in brackets are the paper's equations.
"""

import numpy as np

from lastleg.planning.kernels.layout import (
    NEVER,
    NONE,
    STRAIGHT,
    UNLIMITED,
    Array,
    Instance,
    Record,
)
from lastleg.planning.kernels.runtime.compiler import folded, inlined, kernel, wide

_ARCS_A_CACHE_LINE = 16


@inlined
def spend(rules: Record, vehicle: Record, state: Record, last_tick: int) -> None:
    """Charges the stay at the present place, up to and including `last_tick` [13, 20]."""
    if not state.at_store:
        state.fuel -= last_tick - state.arrive + 1
        state.cost += rules.away * (last_tick - state.arrive + 1)
    elif last_tick >= max(state.arrive, vehicle.start):
        state.fuel = vehicle.tank if last_tick > vehicle.start else vehicle.fuel


@inlined
def rounded(map_time: float, speed_factor: float, head_start: float, slack: float) -> float:
    """As `Travel.timed` does."""
    ticks: float = np.ceil(map_time / speed_factor - head_start - slack)
    return max(ticks, 1.0 if map_time > 0 else 0.0)


@inlined
def own_arc(instance: Instance, vehicle: Record, source: int, target: int) -> int:
    """For a vehicle that is `slower`. NEVER if its roads have no way."""
    time, head_start = instance.times[vehicle.way_rows + source, target], instance.places[source].head_start
    return wide(min(rounded(time, vehicle.speed, head_start, vehicle.slack), NEVER))


@inlined
def arc_metres(instance: Instance, vehicle: Record, source: int, target: int) -> float:
    return float(instance.lengths[vehicle.way_rows + source, target]) if len(instance.lengths) else 0.0


@inlined
def arc_fee(instance: Instance, vehicle: Record, source: int, target: int) -> float:
    """What its length and its toll cost."""
    toll = instance.tolls[vehicle.way_rows + source, target] if len(instance.tolls) else 0.0
    return float(vehicle.metre_cost * arc_metres(instance, vehicle, source, target) + vehicle.toll_weight * toll)


@inlined
def arc_price(instance: Instance, vehicle: Record, source: int, target: int, ticks: int) -> float:
    """Of driving an arc of that many ticks, but for `away`. Only a target that is a place has a fee."""
    fee = arc_fee(instance, vehicle, source, target) if vehicle.measures and target >= 0 else 0.0
    return float(vehicle.tick_cost * ticks + fee)


@kernel
def measure_leg(instance: Instance, vehicle: Record, state: Record, leg: int, target: int) -> None:
    while True:
        via = NONE if leg == STRAIGHT else wide(instance.legs[leg].via)
        source = wide(state.place) if via == NONE else via
        state.metres += arc_metres(instance, vehicle, source, target)
        state.cost += arc_fee(instance, vehicle, source, target)
        if via == NONE:
            return
        target, leg = via, wide(instance.legs[leg].parent)


@kernel
def own_leg(instance: Instance, vehicle: Record, source: int, target: int, leg: int) -> tuple[int, int, int, int, int]:
    """For such a vehicle: a leg's `ticks`, `away`, `first_arc`, `longest_arc` and `last_arc`."""
    legs, ticks, away, longest, last = instance.legs, 0, 0, 0, NONE
    while legs[leg].via != NONE:
        arc = own_arc(instance, vehicle, legs[leg].via, target)
        ticks, away, longest, last = ticks + arc, away + arc - 1, max(longest, arc), arc if last == NONE else last
        target, leg = wide(legs[leg].via), wide(legs[leg].parent)
    first = own_arc(instance, vehicle, source, target)
    return ticks + first, away + max(first - 1, 0), first, longest, last


@inlined
def home_ticks(instance: Instance, vehicle: Record, place: int) -> int:
    home = instance.places[place].home
    if vehicle.slower and home != NONE:
        return own_arc(instance, vehicle, place, home)
    return wide(instance.places[place].home_ticks)


@inlined
def least_ticks(instance: Instance, source: int, target: int) -> int:
    """No vehicle is quicker, whenever it leaves. NEVER if there is no way."""
    return wide(instance.arcs[np.uint64(source), np.uint64(target)])  # unsigned, or numba would test for -1


@inlined
def least_ticks_in(instance: Instance, source: int, target: int) -> int:
    """The same, and quicker where many are asked for one target."""
    rules = instance.rules[0]
    return wide(instance.inbound[np.uint64(target * rules.inbound_row + source * rules.inbound_column)])


@folded
def least_ticks_around(instance: Instance, place: int) -> tuple[Array, Array]:
    """`least_ticks` from each place to this one, and from this one to each, for a loop that asks for nothing else."""
    rules = instance.rules[0]
    return instance.inbound[place * rules.inbound_row :: rules.inbound_column], instance.arcs[place]


@inlined
def arc_ticks(instance: Instance, vehicle: Record, source: int, target: int, departure: int) -> int:
    """The vehicle's own. The table holds for every departure."""
    ticks = least_ticks(instance, source, target)
    return own_arc(instance, vehicle, source, target) if vehicle.slower and ticks != NEVER else ticks


@inlined
def arc_ticks_in(instance: Instance, vehicle: Record, source: int, target: int, departure: int) -> int:
    ticks = least_ticks_in(instance, source, target)
    return own_arc(instance, vehicle, source, target) if vehicle.slower and ticks != NEVER else ticks


@inlined
def fetch_arcs(instance: Instance, place: int) -> tuple[int, int]:
    """Reads a place's rows from end to end, to fill the cache. Returns a sum that must be used, and the work done."""
    count, total = instance.arcs.shape[1], 0
    for column in range(0, count, _ARCS_A_CACHE_LINE):
        total += instance.arcs[place, column] + instance.inbound[place * instance.rules[0].inbound_row + column]
    return total, count // _ARCS_A_CACHE_LINE


@inlined
def legs_between(instance: Instance, vehicle: Record, source: int, target: int) -> tuple[int, int]:
    """The first leg's number, and how many there are."""
    if not instance.rules[0].listed_legs:
        return STRAIGHT, wide(least_ticks(instance, source, target) != NEVER)
    row = vehicle.leg_rows + source
    return wide(instance.first_leg[row, target]), wide(instance.leg_count[row, target])


@inlined
def may_drive(vehicle: Record, ticks: int, metres: float) -> bool:
    return bool(ticks <= vehicle.max_driving and metres <= vehicle.max_distance)


@inlined
def travel(instance: Instance, vehicle: Record, state: Record, number: int, target: int, not_before: int) -> bool:
    """Takes that leg. It waits at a store, if it starts at one or passes one, so as to arrive at `not_before`."""
    rules, via_store = instance.rules[0], number != STRAIGHT and instance.legs[number].via != NONE
    if not via_store:
        ticks = first_arc = arc_ticks(instance, vehicle, state.place, target, state.free)
        away, longest_arc, last_arc = max(ticks - 1, 0), 0, 0
    elif vehicle.borrows_legs:
        ticks, away, first_arc, longest_arc, last_arc = own_leg(instance, vehicle, state.place, target, wide(number))
    else:
        leg = instance.legs[number]
        ticks, away, first_arc = leg.ticks, leg.away, wide(leg.first_arc)
        longest_arc, last_arc = wide(leg.longest_arc), wide(leg.last_arc)
    depart = last_tick = max(state.free, not_before - ticks) if state.at_store else state.free
    if first_arc == 0:
        # A tick belongs to the last node that the vehicle is at during it.
        if depart == state.held or (via_store and depart == vehicle.start):
            depart += 1
        last_tick = depart - 1
    spend(rules, vehicle, state, last_tick)
    state.fuel -= max(first_arc - 1, 0)
    lowest, arrive = state.fuel, depart + ticks
    if via_store:
        lowest, arrive = min(lowest, vehicle.tank - (longest_arc - 1)), max(arrive, not_before)
        state.fuel = vehicle.tank - (last_arc - 1)
    state.cost += rules.away * away + vehicle.tick_cost * ticks
    if vehicle.measures:
        measure_leg(instance, vehicle, state, number, target)
    state.depart, state.loading, state.has_moved = depart, False, True
    state.driven = min(state.driven + ticks, NEVER)
    state.arrive = state.clock = state.done = state.free = arrive
    return bool(lowest >= rules.reserve and ticks < NEVER and may_drive(vehicle, state.driven, state.metres))  # [14]


@inlined
def would_leave_unfilled(instance: Instance, vehicle: Record, state: Record, leg: int, target: int) -> bool:
    """Whether one more tick at this store would send the vehicle off with more fuel."""
    if not state.at_store or vehicle.tank == UNLIMITED:
        return False
    first_arc = least_ticks(instance, state.place, target) if leg == STRAIGHT else instance.legs[leg].first_arc
    last_tick = state.free - (1 if first_arc == 0 else 0)
    return bool(last_tick < state.arrive or (last_tick <= vehicle.start and vehicle.fuel < vehicle.tank))


@inlined
def spare_fuel(instance: Instance, vehicle: Record, state: Record) -> int:
    """What would be left above the reserve after going straight to the nearest store."""
    if state.at_store:
        return UNLIMITED
    dry_ticks = state.free - state.arrive + home_ticks(instance, vehicle, state.place)
    return int(state.fuel - dry_ticks - instance.rules[0].reserve)
