"""Times a whole sequence of stops, under the rules that one step cannot settle: ride limits, breaks, the length of a
day and further units.

Pricing leaves these out where it must, which keeps its bounds true. Its routes come through here before they are kept.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lastleg.planning.kernels.layout import (
    CELL,
    DROPOFF,
    EPSILON,
    NONE,
    PICKUP,
    REST,
    RETREAT,
    STATE,
    UNLIMITED,
    Array,
    Instance,
    Record,
)
from lastleg.planning.kernels.route.ending import finish_or_stay
from lastleg.planning.kernels.route.loads import holds_further_units, is_light_enough
from lastleg.planning.kernels.route.rules import legs_to_job, next_open, place_of, step
from lastleg.planning.kernels.route.slack import idle_ticks, measure_slack
from lastleg.planning.kernels.route.travel import spare_fuel, would_leave_unfilled
from lastleg.planning.kernels.runtime.compiler import folded, inlined, kernel, wide

BEFORE, CANDIDATE, TRIAL = range(3)
STEP_WORK = 4  # against 1 for a look at a slot
# On a longer route, a break is tried only where the stops after it have the slack: the last few such places, and the
# one with the longest wait.
_EVERY_PLACE_UP_TO, _LAST_PLACES = 16, 4
_PLACINGS = 4  # how often the breaks of one route are placed, at most


class Scheduler(NamedTuple):
    work: Annotated[Array, np.zeros, np.int64, 1]  # a count of steps
    scratch: Annotated[Array, np.zeros, STATE, TRIAL + 1]
    releases: Annotated[Array, np.zeros, np.int64, "route"]  # the tick to which a ride limit has put a pickup off
    slack: Annotated[Array, np.zeros, np.int64, "route"]  # scratch
    picked_at: Annotated[Array, np.zeros, np.int64, "orders"]  # the position of each one's pickup
    # For each break: twice the position of the stop that it precedes, plus 1 if it is taken on arrival there
    break_at: Annotated[Array, np.zeros, np.int64, "breaks"]
    break_by: Annotated[Array, np.zeros, np.int64, "breaks"]  # the last position that leaves room for the later ones


@kernel
def choose_leg(
    instance: Instance, scheduler: Scheduler, vehicle: Record, states: Array, at: int, kind: int, job: int, release: int
) -> bool:
    """Of several legs, the one that looks best now. Pricing tries them all."""
    rules, place, scratch = instance.rules[0], place_of(instance, kind, job), scheduler.scratch
    scratch[BEFORE] = states[at]
    before, trial, best = scratch[BEFORE], scratch[CANDIDATE], np.inf
    first, count = legs_to_job(instance, vehicle, before, kind, job, place)
    for option in range(count + (place == before.place)):
        leg = first + option if option < count else NONE
        for linger in range(2 if leg != NONE and would_leave_unfilled(instance, vehicle, before, leg, place) else 1):
            scratch[CANDIDATE] = before
            trial.free += linger
            scheduler.work[0] += STEP_WORK
            if not step(instance, vehicle, trial, kind, job, place, leg, release):
                continue
            spare = spare_fuel(instance, vehicle, trial)
            score = trial.cost + rules.pressure * trial.free + (1e12 if spare < 0 else -1e-4 * min(spare, 20))
            if score < best:
                best, states[at] = score, trial
    return bool(best < np.inf)


@inlined
def advance(
    instance: Instance, scheduler: Scheduler, vehicle: Record, states: Array, at: int, kind: int, job: int, release: int
) -> bool:
    """Moves `states[at]` on by one job."""
    state, place = states[at], place_of(instance, kind, job)
    scheduler.work[0] += STEP_WORK
    (leg, count), moves = legs_to_job(instance, vehicle, state, kind, job, place), place != state.place
    if count != moves or (moves and would_leave_unfilled(instance, vehicle, state, leg, place)):
        return choose_leg(instance, scheduler, vehicle, states, at, kind, job, release)
    return step(instance, vehicle, state, kind, job, place, leg if moves else NONE, release)


@inlined
def rest(instance: Instance, vehicle: Record, state: Record, earliest: int) -> bool:
    """Takes the next break where the vehicle is."""
    window = instance.breaks[vehicle.first_break + state.rested]
    start = next_open(instance, window.first_window, window.windows, max(state.free, earliest, window.opens))
    state.done = state.free = start + window.ticks
    state.rested += 1
    return bool(start <= window.closes)


@inlined
def approach_ticks(instance: Instance, stops: Array, first: int, place: int) -> int:
    """The service that leads up to the next action of a visit, which a break cannot overlap."""
    rules = instance.rules[0]
    for stop in stops[first:]:
        if place_of(instance, stop.kind, stop.job) != place:
            break
        if stop.kind != CELL:
            return wide(rules.before_pickup if stop.kind == PICKUP else rules.before_dropoff)
    return 0


@inlined
def opening_position(instance: Instance, stops: Array, place: int) -> int:
    """Of the stop for which a vehicle at that place first acts or leaves. Breaks before that are outside its day."""
    at = 1
    while at <= len(stops) and stops[at - 1].kind == CELL and instance.cells[stops[at - 1].job].store == place:
        at += 1
    return at


@kernel
def rest_before(
    instance: Instance,
    scheduler: Scheduler,
    vehicle: Record,
    states: Array,
    at: int,
    stops: Array,
    breaks: int,
    begins: int,
) -> bool:
    """Takes the breaks that precede a stop. If it has gone there for one, `leg` is the leg that it took."""
    state, stop = states[at], stops[at - 1]
    state.leg, place = NONE, place_of(instance, stop.kind, stop.job)
    while state.rested < breaks and scheduler.break_at[state.rested] // 2 == at:
        goes_first = scheduler.break_at[state.rested] % 2 == 1 and place != state.place
        if goes_first:
            state.free = max(state.free, begins)
            if stop.kind == CELL or not choose_leg(instance, scheduler, vehicle, states, at, REST, place, -UNLIMITED):
                return False
        if not rest(instance, vehicle, state, state.arrive + approach_ticks(instance, stops, at - 1, state.place)):
            return False
    return True


@kernel
def finish_with_breaks(
    instance: Instance,
    scheduler: Scheduler,
    vehicle: Record,
    state: Record,
    at: int,
    breaks: int,
    begins: int,
    may_go_home: bool,
) -> int:
    """Returns the tick at which its day is over, or UNLIMITED if it cannot end so. Breaks may follow that."""
    is_legal = True
    while state.rested < breaks and scheduler.break_at[state.rested] == 2 * at:
        is_legal &= rest(instance, vehicle, state, state.free)
    state.free = max(state.free, begins)
    is_legal, ends = is_legal and finish_or_stay(instance, vehicle, state, may_go_home), state.free
    while state.rested < breaks:
        is_legal &= rest(instance, vehicle, state, instance.rules[0].end if state.kind == RETREAT else state.free)
    return int(ends) if is_legal else UNLIMITED


@kernel
def time_route(
    instance: Instance, scheduler: Scheduler, vehicle: Record, stops: Array, states: Array, first: int, breaks: int
) -> bool:
    """As `time_day`. A vehicle that need not go back to a store stays out, if going would make its day too long."""
    may_stay_out = vehicle.max_duration != UNLIMITED and vehicle.end == NONE and not instance.rules[0].round_trips
    for attempt in range(1 + may_stay_out):
        if time_day(instance, scheduler, vehicle, stops, states, first, breaks, attempt == 0):
            return True
    return False


@kernel
def time_day(
    instance: Instance,
    scheduler: Scheduler,
    vehicle: Record,
    stops: Array,
    states: Array,
    first: int,
    breaks: int,
    may_go_home: bool,
) -> bool:
    """Fills the states after `first`, with everything as early as it can be, and that many breaks in their places.

    Where a ride comes out too long, its pickup is put off by the excess, and all from there is timed again. That finds
    the earliest legal times if there are any. A day that is too long begins later in the same way, which moves no
    break that precedes it.
    """
    has_rides, at, last_put_off, retries = instance.rules[0].has_rides, first + 1, NONE, 2 * len(stops)
    begins, opening = -UNLIMITED, NONE  # until the day is put off
    for position in range(at, len(stops) + 1 if has_rides else 0):
        scheduler.releases[position] = -UNLIMITED
    while True:
        states[at] = states[at - 1]
        state = states[at]
        if at > len(stops):
            ends = finish_with_breaks(instance, scheduler, vehicle, state, at, breaks, begins, may_go_home)
            if ends == UNLIMITED:
                return False
            if vehicle.max_duration == UNLIMITED or ends - max(begins, states[0].free) <= vehicle.max_duration:
                return True
            if opening != NONE:  # there was not that much waiting to take out of it
                return False
            at, begins, opening = 1, ends - vehicle.max_duration, opening_position(instance, stops, states[0].place)
            continue
        stop, leg = stops[at - 1], NONE
        if state.rested < breaks:
            if not rest_before(instance, scheduler, vehicle, states, at, stops, breaks, begins):
                return False
            leg = state.leg
        if at == opening:
            state.free = max(state.free, begins)
            state.done = max(state.done, begins + approach_ticks(instance, stops, at - 1, state.place))
        release = scheduler.releases[at] if has_rides else -UNLIMITED
        if not advance(instance, scheduler, vehicle, states, at, stop.kind, stop.job, release):
            return False
        if leg != NONE:
            if state.leg != NONE:  # a state has room for one leg
                return False
            state.leg = leg
        if has_rides and stop.kind == PICKUP:
            scheduler.picked_at[stop.job] = at
        elif has_rides and stop.kind == DROPOFF and instance.orders[stop.job].max_ride != UNLIMITED:
            picked_at, order = scheduler.picked_at[stop.job], instance.orders[stop.job]
            if state.clock - states[picked_at].clock > order.max_ride:
                # Twice in a row, there was no waiting left to take out of it, unless it has skipped to a later window.
                if retries == 0 or (last_put_off == stop.job and len(instance.windows) + vehicle.breaks == 0):
                    return False
                scheduler.releases[picked_at] = state.clock - order.max_ride
                at, last_put_off, retries = picked_at - 1, stop.job, retries - 1
        at += 1


@kernel
def rule_out_places(
    instance: Instance, vehicle: Record, window: Record, states: Array, first: int, last: int, ending: int, slack: Array
) -> int:
    """Leaves a negative slack where there is too little for the break. Of the others, returns the idlest."""
    measure_slack(instance, vehicle, states, ending, slack)
    idlest, longest = NONE, 0
    for at in range(first, min(last + 1, ending)):
        slack[at] -= window.ticks + max(window.opens - max(states[at].arrive, states[at - 1].free), 0)
        if slack[at] >= 0 and idle_ticks(instance, states, at) > longest:
            idlest, longest = at, idle_ticks(instance, states, at)
    slack[ending] = 0  # a break at the vehicle's end may run past `end_by`
    return idlest


@folded
def place_break(
    instance: Instance, scheduler: Scheduler, vehicle: Record, stops: Array, states: Array, number: int
) -> bool:
    """Puts one more break where it costs the least, and then delays the least. `states` hold the route without it."""
    window, ending = instance.breaks[vehicle.first_break + number], len(stops) + 1
    first, last, unbroken = 1, min(ending, scheduler.break_by[number]), states[ending].cost
    # Waiting for a break sooner than it must be is of use only where the load would be too much later, or to have it
    # before a day of limited length.
    before_day = NONE if vehicle.max_duration == UNLIMITED else 2 * opening_position(instance, stops, states[0].place)
    while window.load_row == NONE and first < min(last, ending - 1) and states[first + 1].free <= window.opens:
        first += 1
    while last > first and states[last - 1].free > window.closes:
        last -= 1
    is_long, idlest, places_left = len(stops) > _EVERY_PLACE_UP_TO, NONE, _LAST_PLACES
    if is_long:
        idlest = rule_out_places(instance, vehicle, window, states, first, last, ending, scheduler.slack)
    best, least, soonest = NONE, np.inf, UNLIMITED
    for option in range(2 * last + 1, (scheduler.break_at[number - 1] if number else 2) - 1, -1):
        if option < 2 * first and option != before_day:
            continue
        if is_long and (scheduler.slack[option // 2] < 0 or (places_left <= 0 and option // 2 != idlest)):
            continue
        if window.load_row != NONE and not is_light_enough(instance, stops, option // 2 - 1, window.load_row):
            continue
        scheduler.break_at[number] = option
        if time_route(instance, scheduler, vehicle, stops, states, 0, number + 1):
            cost, free, places_left = states[ending].cost, states[ending].free, places_left - 1
            if cost < least - EPSILON or (cost < least + EPSILON and free <= soonest):
                best, least, soonest = option, cost, free
            if cost < unbroken + EPSILON and number + 1 == vehicle.breaks:
                return True
    scheduler.break_at[number] = best
    return best != NONE and time_route(instance, scheduler, vehicle, stops, states, 0, number + 1)


@kernel
def make_room(instance: Instance, scheduler: Scheduler, vehicle: Record, stops: Array, number: int) -> bool:
    """For a break that found no place: holds those before it to the last place they passed that suits its load."""
    row = instance.breaks[vehicle.first_break + number].load_row
    if number == 0 or row == NONE:
        return False
    for at in range(scheduler.break_at[number - 1] // 2 - 1, 0, -1):
        if is_light_enough(instance, stops, at - 1, row):
            for earlier in range(number):
                scheduler.break_by[earlier] = min(scheduler.break_by[earlier], at)
            return True
    return False


@inlined
def is_timed_as_a_whole(instance: Instance, vehicle: Record) -> bool:
    rules = instance.rules[0]
    has_totals = vehicle.has_limits or rules.has_preloaded or instance.sizes.shape[1] > 0
    return bool(rules.has_rides or vehicle.breaks > 0 or has_totals)


@inlined
def is_moved_by_later_stops(vehicle: Record) -> bool:
    """Whether any time of a route may depend on what comes after it."""
    return bool(vehicle.breaks > 0 or vehicle.max_duration != UNLIMITED)


@inlined
def last_settled(instance: Instance, vehicle: Record, states: Array, unchanged: int) -> int:
    """Of the states up to `unchanged`, the last whose times no later stop can move."""
    unchanged = 0 if is_moved_by_later_stops(vehicle) else unchanged
    while unchanged > 0 and instance.rules[0].has_rides and states[unchanged].aboard > 0:
        unchanged -= 1
    return unchanged


@kernel
def schedule(
    instance: Instance, scheduler: Scheduler, vehicle: Record, stops: Array, states: Array, first: int
) -> bool:
    """Fills the states after `first`, which `last_settled` gives, up to the route's ending."""
    if not holds_further_units(instance, vehicle, stops):
        return False
    for number in range(vehicle.breaks):
        scheduler.break_by[number] = UNLIMITED
    for _ in range(_PLACINGS):
        if not time_route(instance, scheduler, vehicle, stops, states, first, 0):
            return False
        placed = 0
        while placed < vehicle.breaks and place_break(instance, scheduler, vehicle, stops, states, placed):
            placed += 1
        if placed == vehicle.breaks:
            return True
        if not make_room(instance, scheduler, vehicle, stops, placed):
            return False
    return False
