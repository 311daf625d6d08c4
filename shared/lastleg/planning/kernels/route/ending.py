"""How a route ends: at the vehicle's own end, at a store, or where it is. Brackets give the paper's equations."""

import numpy as np

from lastleg.planning.kernels.layout import (
    EPSILON,
    GO_HOME,
    NEAREST_STORE,
    NEVER,
    NONE,
    RETREAT,
    START,
    STAY,
    STRAIGHT,
    UNLIMITED,
    Instance,
    Record,
)
from lastleg.planning.kernels.route.travel import (
    arc_metres,
    arc_price,
    home_ticks,
    legs_between,
    may_drive,
    spend,
    travel,
    would_leave_unfilled,
)
from lastleg.planning.kernels.runtime.compiler import inlined, kernel


@inlined
def finish(instance: Instance, vehicle: Record, state: Record) -> bool:
    """Ends the route in the cheapest legal way. `free` is then the tick from which it has nothing more to do."""
    return finish_or_stay(instance, vehicle, state, True)


@kernel
def finish_or_stay(instance: Instance, vehicle: Record, state: Record, may_go_home: bool) -> bool:
    rules, is_idle = instance.rules[0], state.kind == START
    state.kind, state.job, state.leg = STAY, state.place, NONE
    if vehicle.end >= 0:
        is_legal = reach_own_end(instance, vehicle, state)
    elif state.at_store or (vehicle.start > rules.end and vehicle.end == NONE):
        is_legal = True
    elif may_go_home and goes_home(instance, vehicle, state):
        state.kind, state.job, state.leg = GO_HOME, instance.places[state.place].home, STRAIGHT
        is_legal = travel(instance, vehicle, state, STRAIGHT, state.job, -UNLIMITED)
    else:
        spend(rules, vehicle, state, rules.end)
        needs_store = vehicle.tank != UNLIMITED and not vehicle.stranded
        is_legal = not needs_store or (not rules.round_trips and ends_with_enough(instance, vehicle, state))
    return bool(is_legal and (state.free <= vehicle.end_by or (is_idle and state.kind == STAY)))


@inlined
def goes_home(instance: Instance, vehicle: Record, state: Record) -> bool:
    rules = instance.rules[0]
    if instance.places[state.place].home == NONE or vehicle.stranded:
        return False
    if vehicle.end == NEAREST_STORE:
        return True
    if vehicle.tank == UNLIMITED and rules.away == 0:
        return False
    way, stay = home_ticks(instance, vehicle, state.place), rules.end - state.free
    home = instance.places[state.place].home
    if vehicle.tank == UNLIMITED and way == NEVER:
        return False
    if not rules.round_trips:  # with them, its limits have to leave room for the way back
        metres = state.metres + arc_metres(instance, vehicle, state.place, home)
        if state.free + way > vehicle.end_by or not may_drive(vehicle, state.driven + way, metres):
            return False
    price = arc_price(instance, vehicle, state.place, home, way)
    pays = vehicle.tank != UNLIMITED or price <= rules.away * (stay - way + 1)
    return bool(rules.round_trips or (way <= stay and pays))


@kernel
def reach_own_end(instance: Instance, vehicle: Record, state: Record) -> bool:
    """Once it is there with its work done, it is off duty: it costs nothing more, and drains nothing."""
    if state.place == vehicle.end:
        spend(instance.rules[0], vehicle, state, state.free - 1)
        return bool(
            state.at_store or state.free <= max(state.arrive, vehicle.start) or state.fuel >= instance.rules[0].reserve
        )
    fuel, cost, free, driven, metres = state.fuel, state.cost, state.free, state.driven, state.metres
    least, best_leg, depart, arrive = np.inf, NONE, 0, 0
    first, count = legs_between(instance, vehicle, state.place, vehicle.end)
    for leg in range(first, first + count):
        for linger in range(2 if would_leave_unfilled(instance, vehicle, state, leg, vehicle.end) else 1):
            came = state.arrive
            state.free += linger
            is_legal = travel(instance, vehicle, state, leg, vehicle.end, -UNLIMITED) and state.arrive <= vehicle.end_by
            if is_legal and state.cost < least - EPSILON:
                least, best_leg, depart, arrive = state.cost, leg, state.depart, state.arrive
            state.fuel, state.cost, state.free, state.arrive = fuel, cost, free, came
            state.driven, state.metres = driven, metres
    state.kind, state.job, state.leg, state.cost, state.depart = GO_HOME, vehicle.end, best_leg, least, depart
    state.arrive = state.clock = state.done = state.free = arrive
    return best_leg != NONE


@kernel
def ends_with_enough(instance: Instance, vehicle: Record, state: Record) -> bool:
    rules = instance.rules[0]
    if state.fuel < rules.final_reserve or (rules.end > state.arrive and state.fuel + 1 < rules.reserve):  # [14, 15]
        return False
    range_left = state.fuel - rules.reserve + 1
    way_home = home_ticks(instance, vehicle, state.place)
    if not rules.safe_return or (way_home != NEVER and way_home <= range_left):
        return True
    # Where a retreat ends is settled only in decoding, so a limit has to leave room for the longest.
    ticks, is_unmeasured = max(rules.end - state.free, 0), min(vehicle.max_distance, vehicle.max_duration) == UNLIMITED
    if not (is_unmeasured and may_drive(vehicle, state.driven + ticks, 0.0) and rules.end <= vehicle.end_by):
        return False
    state.kind, state.depart = RETREAT, state.free
    for step in instance.retreat[vehicle.retreat_rows + state.place]:
        if step.ticks > ticks:
            break
        if step.home_ticks <= range_left:
            return True
    return False
