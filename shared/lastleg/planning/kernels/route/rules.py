"""The rules of one step of a route: time, load, service and cost. Search and pricing both build routes from these.

Each function changes a STATE in place, and returns False if that breaks a rule. Numbers in brackets are the
paper's equations. The rules that one step cannot settle are in `schedule.py`.
"""

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import (
    CELL,
    DROPOFF,
    NEVER,
    NONE,
    PICKUP,
    START,
    STRAIGHT,
    UNLIMITED,
    Instance,
    Record,
)
from lastleg.planning.kernels.route.travel import arc_ticks, least_ticks, legs_between, travel
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide


@kernel
def begin(instance: Instance, vehicle: Record, state: Record) -> None:
    state.kind, state.job, state.leg, state.depart = START, NONE, NONE, vehicle.start
    state.place, state.at_store = vehicle.place, instance.places[vehicle.place].is_store
    state.arrive, state.clock, state.held = vehicle.arrived, vehicle.start, vehicle.start - 1
    state.done = max(vehicle.start, vehicle.working_until)
    state.free = max(state.done, vehicle.busy_until)
    state.load, state.aboard, state.loading = vehicle.load, vehicle.aboard, vehicle.loading
    state.on_errand, state.served, state.rested, state.unloaded = False, vehicle.aboard, 0, NEVER
    state.peak, state.metres, state.driven, state.trips = vehicle.load, 0.0, 0, 0
    state.actions, state.has_moved = vehicle.aboard, False
    # Ticks spent here before the plan will be charged with the rest of the stay, so they are credited now.
    earlier = 0 if state.at_store else vehicle.start - vehicle.arrived
    state.fuel = vehicle.fuel + 1 + earlier
    state.cost = vehicle.fixed_cost * (vehicle.aboard > 0) - instance.rules[0].away * earlier


@inlined
def may_serve(instance: Instance, vehicle: Record, order: Record) -> bool:
    is_in_its_shift = order.leave_by <= vehicle.until + instance.rules[0].most_overtime
    is_its_own = is_in_its_shift if order.pinned == NONE else order.pinned == vehicle.number
    return bool(is_its_own and (order.group == 0 or instance.fits[order.group, vehicle.group]))


@inlined
def takes_more(vehicle: Record, order: Record, served: int, actions: int) -> bool:
    return bool(served < vehicle.max_orders and actions + 2 - order.preloaded <= vehicle.max_actions)


@inlined
def has_less_left(rules: Record, vehicle: Record, state: Record, other: Record) -> bool:
    """Of something that a rule of the vehicle limits. Then `state` cannot stand for `other` in pricing."""
    if state.served > other.served and vehicle.max_orders != UNLIMITED:
        return True
    if rules.has_preloaded and (state.load > other.load or state.peak > other.peak):
        return True
    if not vehicle.has_limits:
        return False
    trips = state.trips + (other.loading and not state.loading)
    return bool(
        (state.actions > other.actions and vehicle.max_actions != UNLIMITED)
        or (trips > other.trips and vehicle.max_trips != UNLIMITED)
        or (state.driven > other.driven and vehicle.max_driving != UNLIMITED)
        or (state.metres > other.metres and vehicle.max_distance != UNLIMITED)
    )


@inlined
def has_rejoined(state: Record, old: Record) -> bool:
    """Whether the rest of the route will run just as it did."""
    same_times = (
        state.free == old.free and state.arrive == old.arrive and state.done == old.done and state.held == old.held
    )
    same_fuel = state.fuel == old.fuel or old.fuel > UNLIMITED // 2
    return bool(
        same_times
        and same_fuel
        and state.loading == old.loading
        and state.has_moved == old.has_moved
        and state.on_errand == old.on_errand
        and state.unloaded == old.unloaded
        and old.served > 0
        and state.aboard == old.aboard
    )


@inlined
def may_load(rules: Record, vehicle: Record, state: Record, order: Record) -> bool:
    has_room = state.load + order.size <= vehicle.capacity + LOAD_TOLERANCE  # [18]
    if not (has_room and takes_more(vehicle, order, state.served, state.actions)):
        return False
    return bool(rules.mix_stores or state.aboard == 0 or (state.loading and state.place == order.store))


@inlined
def dropoff_cost(rules: Record, order: Record, time: int) -> float:
    return float(rules.late * max(0, time - order.due) + order.wait * (time - order.placed))  # [21]


@inlined
def next_open(instance: Instance, first: int, count: int, time: int) -> int:
    """Passes over the gaps between those windows."""
    for number in range(first, first + count):
        if time <= instance.windows[number].closes:
            return wide(max(time, instance.windows[number].opens))
    return time


@inlined
def pickup_time(instance: Instance, order: Record, earliest: int) -> int:
    return next_open(instance, order.first_window, order.pickup_windows, max(earliest, order.ready))


@inlined
def dropoff_time(instance: Instance, order: Record, earliest: int) -> int:
    first = order.first_window + order.pickup_windows
    return next_open(instance, first, order.dropoff_windows, max(earliest, order.dropoff_from))


@inlined
def act(instance: Instance, vehicle: Record, state: Record, order: Record, kind: int, time: int) -> None:
    rules, is_pickup = instance.rules[0], kind == PICKUP
    service = wide(order.pickup_service if is_pickup else order.dropoff_service)
    if order.service_row != NONE:
        own = instance.services[order.service_row, vehicle.service_type]
        service = wide(own.pickup_service if is_pickup else own.dropoff_service)
        service += (own.pickup_setup if is_pickup else own.dropoff_setup) * state.has_moved
    state.clock, state.done, state.has_moved = time, time + service, False
    state.free = max(state.free, state.done + (rules.after_pickup if is_pickup else rules.after_dropoff))
    state.cost += vehicle.service_cost * service


@inlined
def taking_fee(rules: Record, vehicle: Record, order: Record) -> float:
    """What it costs that this vehicle has the order, wherever in its route."""
    overtime = rules.overtime * min(max(order.leave_by - vehicle.until, 0), rules.most_overtime)
    return float(overtime + (0.0 if order.promised == vehicle.number else order.commitment))


@inlined
def take_on(rules: Record, vehicle: Record, state: Record, order: Record) -> None:
    state.cost += taking_fee(rules, vehicle, order) + (vehicle.fixed_cost if state.served == 0 else 0.0)
    state.served += 1
    state.actions += 2 - order.preloaded


@inlined
def pick_up(instance: Instance, vehicle: Record, state: Record, order: Record, release: int) -> bool:
    rules = instance.rules[0]
    if state.on_errand or not (may_load(rules, vehicle, state, order) and may_serve(instance, vehicle, order)):
        return False
    time = pickup_time(instance, order, max(state.done, state.arrive + rules.before_pickup, release))
    act(instance, vehicle, state, order, PICKUP, time)
    take_on(rules, vehicle, state, order)
    state.load += order.size
    state.peak = max(state.peak, state.load)
    state.aboard += 1
    state.trips += instance.places[order.store].begins_trips and not state.loading
    state.loading, state.unloaded = True, NEVER
    return bool(time <= min(vehicle.until, rules.end, order.pickup_by) and state.trips <= vehicle.max_trips)


@inlined
def may_preload(instance: Instance, vehicle: Record, order: Record, served: int, actions: int) -> bool:
    is_in_service = vehicle.start <= vehicle.until
    return bool(is_in_service and takes_more(vehicle, order, served, actions) and may_serve(instance, vehicle, order))


@kernel
def preload(instance: Instance, vehicle: Record, state: Record, order: Record) -> bool:
    """It turns out to have been on board all along."""
    if not may_preload(instance, vehicle, order, state.served, state.actions):
        return False
    take_on(instance.rules[0], vehicle, state, order)
    state.load += order.collects
    state.peak = max(state.peak + order.size, state.load)
    return bool(state.peak <= vehicle.capacity + LOAD_TOLERANCE)


@inlined
def drop_off(instance: Instance, vehicle: Record, state: Record, order: Record, release: int) -> bool:
    rules = instance.rules[0]
    if not order.preloaded:
        state.load -= order.size
        state.aboard -= 1
    elif not preload(instance, vehicle, state, order):
        return False
    time = dropoff_time(instance, order, max(state.done, state.arrive + rules.before_dropoff, release))
    act(instance, vehicle, state, order, DROPOFF, time)
    state.loading = False
    state.cost += dropoff_cost(rules, order, time)
    if rules.holding > 0:
        state.cost += rules.holding * max(order.leave_by - state.unloaded, 0)
        state.unloaded = min(time, NEVER)
    return bool(time <= min(rules.end, order.dropoff_by))  # [11, 12]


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
def legs_to_job(instance: Instance, vehicle: Record, state: Record, kind: int, job: int, place: int) -> tuple[int, int]:
    """As `legs_between`. Where it is there already, but too early, they are the ways to a store and back."""
    if place != state.place:
        return legs_between(instance, vehicle, state.place, place)
    if not instance.rules[0].listed_legs or state.at_store or kind not in (PICKUP, DROPOFF):
        return NONE, 0
    order, (first, count) = instance.orders[job], legs_between(instance, vehicle, place, place)
    time = pickup_time(instance, order, state.done) if kind == PICKUP else dropoff_time(instance, order, state.done)
    return first, count if time > state.free + 1 and first != STRAIGHT else 0


@inlined
def just_in_time(
    instance: Instance, vehicle: Record, state: Record, kind: int, job: int, place: int, release: int
) -> int:
    """When to arrive for a job, so as to do any waiting at a store, where it is free and drains no battery."""
    rules = instance.rules[0]
    if instance.places[place].is_store or kind not in (PICKUP, DROPOFF):
        return -UNLIMITED
    order, soonest = instance.orders[job], state.free + arc_ticks(instance, vehicle, state.place, place, state.free)
    if kind == DROPOFF:
        return int(dropoff_time(instance, order, max(soonest + rules.before_dropoff, release)) - rules.before_dropoff)
    if vehicle.tank == UNLIMITED and not order.timed:
        return -UNLIMITED
    return int(pickup_time(instance, order, max(soonest + rules.before_pickup, release)) - rules.before_pickup)


@inlined
def step(
    instance: Instance, vehicle: Record, state: Record, kind: int, job: int, place: int, leg: int, release: int
) -> bool:
    """Takes a leg (NONE to stay where it is) to `place`, and does the job there, at `release` or later."""
    rules = instance.rules[0]
    state.kind, state.job, state.leg = kind, job, leg
    if leg != NONE:
        if kind == CELL and state.aboard > 0 and not rules.detours:
            return False
        state.on_errand |= kind == CELL and rules.errands_last
        not_before = -UNLIMITED
        if rules.stores_matter and (state.at_store or leg != STRAIGHT):
            not_before = just_in_time(instance, vehicle, state, kind, job, place, release)
        if not travel(instance, vehicle, state, leg, place, not_before):
            return False
        state.place, state.at_store = place, instance.places[place].is_store
    if kind == PICKUP:
        return pick_up(instance, vehicle, state, instance.orders[job], release)
    if kind == DROPOFF:
        return drop_off(instance, vehicle, state, instance.orders[job], release)
    return meet(state, instance.cells[job]) if kind == CELL else True


@inlined
def earliest_dropoff(instance: Instance, state: Record, order: Record) -> int:
    """For an order on board. No route does better. UNLIMITED if that is too late."""
    rules = instance.rules[0]
    if state.place == order.customer:
        time = max(state.done, state.arrive + rules.before_dropoff, order.dropoff_from)
    else:
        time = max(
            state.free + least_ticks(instance, state.place, order.customer) + rules.before_dropoff, order.dropoff_from
        )
    return int(time) if time <= order.dropoff_by else UNLIMITED


@inlined
def earliest_delivery(instance: Instance, vehicle: Record, state: Record, order: Record) -> int:
    """The same for an order that is still to be picked up."""
    rules = instance.rules[0]
    if order.preloaded:
        return earliest_dropoff(instance, state, order)
    arrive = (
        state.arrive if state.place == order.store else state.free + least_ticks(instance, state.place, order.store)
    )
    pickup = max(state.done, arrive + rules.before_pickup, order.ready)
    if pickup > min(vehicle.until, order.pickup_by) or order.size > vehicle.capacity + LOAD_TOLERANCE:
        return UNLIMITED
    time = pickup + order.pickup_service
    if order.store == order.customer:
        time = max(time, arrive + rules.before_dropoff)
    else:
        time += rules.after_pickup + least_ticks(instance, order.store, order.customer) + rules.before_dropoff
    return int(max(time, order.dropoff_from)) if time <= order.dropoff_by else UNLIMITED
