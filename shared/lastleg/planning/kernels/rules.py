"""The model's rules: time, fuel, load, service and cost. Search and pricing both build routes from these alone.

Each function changes a STATE in place, and returns False if that breaks a rule. Numbers in brackets are the
paper's equations.
"""

import math

from lastleg.model.vehicle import LOAD_TOLERANCE
from lastleg.planning.kernels.compiler import inlined, kernel, wide
from lastleg.planning.kernels.records import (
    CELL,
    DROPOFF,
    GO_HOME,
    NEVER,
    NONE,
    PICKUP,
    RETREAT,
    START,
    STAY,
    UNLIMITED,
    Array,
    Instance,
    Record,
)


@kernel
def begin(instance: Instance, vehicle: Record, state: Record) -> None:
    state.kind, state.job, state.leg, state.depart = START, NONE, NONE, vehicle.start
    state.place, state.at_store = vehicle.place, instance.places[vehicle.place].is_store
    state.arrive, state.clock, state.held = vehicle.arrived, vehicle.start, vehicle.start - 1
    state.free = max(vehicle.start, vehicle.busy_until)
    state.load, state.aboard, state.loading = vehicle.load, vehicle.aboard, vehicle.loading
    state.on_errand = False
    # Ticks spent here before the plan will be charged with the rest of the stay, so they are credited now.
    earlier = 0 if state.at_store else vehicle.start - vehicle.arrived
    state.fuel = vehicle.fuel + 1 + earlier
    state.cost = -instance.rules[0].away * earlier


@inlined
def spend(rules: Record, vehicle: Record, state: Record, last_tick: int) -> None:
    """Charges the stay at the present place, up to and including `last_tick` [13, 20]."""
    if not state.at_store:
        state.fuel -= last_tick - state.arrive + 1
        state.cost += rules.away * (last_tick - state.arrive + 1)
    elif last_tick >= max(state.arrive, vehicle.start):
        state.fuel = vehicle.tank if last_tick > vehicle.start else vehicle.fuel


@inlined
def own_hop(times: Array, places: Array, vehicle: Record, source: int, target: int) -> int:
    """The ticks of the quickest way for a vehicle that is slower than the fastest."""
    time = times[source, target]
    return wide(max(math.ceil(time / vehicle.speed - places[source].head_start - vehicle.slack), 1)) if time > 0 else 0


@kernel
def own_leg(
    times: Array, places: Array, legs: Array, vehicle: Record, source: int, target: int, leg: int
) -> tuple[int, int, int, int, int]:
    """For such a vehicle: a leg's `ticks`, `away`, `first_hop`, `longest_hop` and `last_hop`."""
    ticks, away, longest, last = 0, 0, 0, NONE
    while legs[leg].via != NONE:
        hop = own_hop(times, places, vehicle, legs[leg].via, target)
        ticks, away, longest, last = ticks + hop, away + hop - 1, max(longest, hop), hop if last == NONE else last
        target, leg = wide(legs[leg].via), wide(legs[leg].parent)
    first = own_hop(times, places, vehicle, source, target)
    return ticks + first, away + max(first - 1, 0), first, longest, last


@inlined
def home_ticks(instance: Instance, vehicle: Record, place: int) -> int:
    home = instance.places[place].home
    if vehicle.slower and home != NONE:
        return own_hop(instance.times, instance.places, vehicle, place, home)
    return wide(instance.places[place].home_ticks)


@inlined
def travel(instance: Instance, vehicle: Record, state: Record, number: int, target: int, not_before: int) -> bool:
    """Takes that leg, so as to arrive no sooner than `not_before`."""
    rules, leg = instance.rules[0], instance.legs[number]
    ticks, away, first_hop = wide(leg.ticks), wide(leg.away), wide(leg.first_hop)
    longest_hop, last_hop = wide(leg.longest_hop), wide(leg.last_hop)
    if vehicle.slower:
        ticks, away, first_hop, longest_hop, last_hop = own_leg(
            instance.times, instance.places, instance.legs, vehicle, wide(state.place), wide(target), wide(number)
        )
    depart = last_tick = max(state.free, not_before - ticks)
    if first_hop == 0:
        # A tick belongs to the last node that the vehicle is at during it.
        if depart == state.held or (leg.via != NONE and depart == vehicle.start):
            depart += 1
        last_tick = depart - 1
    spend(rules, vehicle, state, last_tick)
    state.fuel -= max(first_hop - 1, 0)
    lowest = state.fuel
    if leg.via != NONE:
        lowest = min(lowest, vehicle.tank - (longest_hop - 1))
        state.fuel = vehicle.tank - (last_hop - 1)
    state.cost += rules.away * away + rules.travel * ticks
    state.depart, state.loading = depart, False
    state.arrive = state.clock = state.free = depart + ticks
    return bool(lowest >= rules.reserve)  # [14]


@inlined
def would_leave_unfilled(vehicle: Record, state: Record, leg: Record) -> bool:
    """Whether one more tick at this store would send the vehicle off with more fuel."""
    if not state.at_store or vehicle.tank == UNLIMITED:
        return False
    last_tick = state.free - (1 if leg.first_hop == 0 else 0)
    return bool(last_tick < state.arrive or (last_tick <= vehicle.start and vehicle.fuel < vehicle.tank))


@inlined
def may_load(rules: Record, vehicle: Record, state: Record, order: Record) -> bool:
    if state.load + order.size > vehicle.capacity + LOAD_TOLERANCE:  # [18]
        return False
    return bool(rules.mix_stores or state.aboard == 0 or (state.loading and state.place == order.store))


@inlined
def dropoff_cost(rules: Record, order: Record, time: int) -> float:
    return float(rules.late * max(0, time - order.due) + order.wait * (time - order.placed))  # [21]


@inlined
def pick_up(rules: Record, vehicle: Record, state: Record, order: Record) -> bool:
    if state.on_errand or not may_load(rules, vehicle, state, order):
        return False
    state.clock = max(state.clock, state.arrive + rules.before_pickup, order.ready)
    state.free = max(state.free, state.clock + rules.after_pickup)
    state.load += order.size
    state.aboard += 1
    state.loading = True
    if order.promised != vehicle.number:
        state.cost += order.commitment
    return bool(state.clock <= min(vehicle.until, rules.end))


@inlined
def drop_off(rules: Record, state: Record, order: Record) -> bool:
    state.clock = max(state.clock, state.arrive + rules.before_dropoff)
    state.free = max(state.free, state.clock + rules.after_dropoff)
    state.load -= order.size
    state.aboard -= 1
    state.loading = False
    state.cost += dropoff_cost(rules, order, state.clock)
    return bool(state.clock <= rules.end)  # [11, 12]


@inlined
def meet(state: Record, cell: Record) -> bool:
    if cell.time < state.arrive or cell.time <= state.held:
        return False
    state.held = cell.time
    state.free = max(state.free, cell.time)
    return True


@inlined
def place_of(instance: Instance, kind: int, job: int) -> int:
    if kind == PICKUP:
        return int(instance.orders[job].store)
    if kind == DROPOFF:
        return int(instance.orders[job].customer)
    return int(instance.cells[job].store) if kind == CELL else job


@inlined
def step(instance: Instance, vehicle: Record, state: Record, kind: int, job: int, place: int, leg: int) -> bool:
    """Takes a leg (NONE to stay where it is) to `place`, and does the job there."""
    rules = instance.rules[0]
    state.kind, state.job, state.leg = kind, job, leg
    if leg != NONE:
        if kind == CELL and state.aboard > 0 and not rules.detours:
            return False
        state.on_errand |= kind == CELL and rules.errands_last
        # Waiting at an address drains a battery, and waiting at a store does not.
        just_in_time = (
            kind == PICKUP and vehicle.tank != UNLIMITED and state.at_store and not instance.places[place].is_store
        )
        not_before = instance.orders[job].ready - rules.before_pickup if just_in_time else -UNLIMITED
        if not travel(instance, vehicle, state, leg, place, not_before):
            return False
        state.place, state.at_store = place, instance.places[place].is_store
    if kind == PICKUP:
        return pick_up(rules, vehicle, state, instance.orders[job])
    if kind == DROPOFF:
        return drop_off(rules, state, instance.orders[job])
    return meet(state, instance.cells[job]) if kind == CELL else True


@inlined
def spare_fuel(instance: Instance, vehicle: Record, state: Record) -> int:
    """What would be left above the reserve after going straight to the nearest store."""
    if state.at_store:
        return UNLIMITED
    dry_ticks = state.free - state.arrive + home_ticks(instance, vehicle, state.place)
    return int(state.fuel - dry_ticks - instance.rules[0].reserve)


@inlined
def finish(instance: Instance, vehicle: Record, state: Record) -> bool:
    """Ends the route in the cheapest way: at a store if one is in reach, else where it is."""
    rules, place = instance.rules[0], instance.places[state.place]
    state.kind, state.job, state.leg = STAY, state.place, NONE
    if state.at_store or vehicle.start > rules.end:
        return True
    needs_store = vehicle.tank != UNLIMITED and not vehicle.stranded
    can_go = place.home != NONE and not vehicle.stranded and (needs_store or rules.away > 0)
    if can_go and not rules.round_trips:
        way, stay = home_ticks(instance, vehicle, state.place), rules.end - state.free
        can_go = way <= stay and (needs_store or rules.travel * way <= rules.away * (stay - way + 1))
    if can_go:
        state.kind, state.job, state.leg = GO_HOME, place.home, place.home_ticks
        return travel(instance, vehicle, state, place.home_ticks, place.home, -UNLIMITED)
    spend(rules, vehicle, state, rules.end)
    if not needs_store:
        return True
    return not rules.round_trips and ends_with_enough(instance, vehicle, state)


@kernel
def ends_with_enough(instance: Instance, vehicle: Record, state: Record) -> bool:
    rules = instance.rules[0]
    if state.fuel < rules.final_reserve or (rules.end > state.arrive and state.fuel + 1 < rules.reserve):  # [14, 15]
        return False
    range_left = state.fuel - rules.reserve + 1
    way_home = home_ticks(instance, vehicle, state.place)
    if not rules.safe_return or (way_home != NEVER and way_home <= range_left):
        return True
    state.kind, state.depart = RETREAT, state.free
    nearest = instance.retreat[state.place, min(max(rules.end - state.free, 0), instance.retreat.shape[1] - 1)]
    return bool(nearest != NEVER and nearest <= range_left)


@inlined
def earliest_dropoff(instance: Instance, state: Record, order: Record) -> int:
    """For an order on board. No route does better."""
    before = instance.rules[0].before_dropoff
    if state.place == order.customer:
        return int(max(state.clock, state.arrive + before))
    return int(state.free + instance.hops[state.place, order.customer] + before)


@inlined
def earliest_delivery(instance: Instance, vehicle: Record, state: Record, order: Record) -> int:
    """For an order still to be picked up. No route does better."""
    rules = instance.rules[0]
    arrive = state.arrive if state.place == order.store else state.free + instance.hops[state.place, order.store]
    pickup = max(state.clock, arrive + rules.before_pickup, order.ready)
    if pickup > vehicle.until or order.size > vehicle.capacity + LOAD_TOLERANCE:
        return UNLIMITED
    if order.store == order.customer:
        return int(max(pickup, arrive + rules.before_dropoff))
    return int(pickup + rules.after_pickup + instance.hops[order.store, order.customer] + rules.before_dropoff)
