"""Ruin and recreate with annealing. The routes of its better plans go into the pool."""

import math

import numpy as np

from lastleg.planning.kernels.layout import (
    CELL,
    DROPOFF,
    EPSILON,
    NEVER,
    NONE,
    Array,
    Instance,
    Record,
)
from lastleg.planning.kernels.pool import Columns
from lastleg.planning.kernels.route.rules import begin
from lastleg.planning.kernels.route.travel import least_ticks
from lastleg.planning.kernels.runtime.compiler import entry, folded, inlined, kernel, wide
from lastleg.planning.kernels.runtime.reference import by_reference
from lastleg.planning.kernels.search.depots import regroup
from lastleg.planning.kernels.search.editing import pool_route, rewrite
from lastleg.planning.kernels.search.insertion import insert
from lastleg.planning.kernels.search.removal.ruin import is_left_out, ruin
from lastleg.planning.kernels.search.tours import Tours, accept, append, below, count_jobs, undo

# Which of the loose orders go back first
AT_RANDOM, FARTHEST, NEAREST, TIGHTEST, DEAREST, HEAVIEST = range(6)


@inlined
def urgency(instance: Instance, work: Tours, stop: Record, sequence: int) -> float:
    """The lowest goes back first. Orders on board always do."""
    chance = below(work.progress[0], 1 << 20) / (1 << 20)
    if stop.kind == CELL:
        return chance if sequence == AT_RANDOM else np.inf
    order = instance.orders[stop.job]
    if order.carrier >= 0:
        return -math.inf
    if sequence in (FARTHEST, NEAREST):
        start = instance.vehicles[work.nearest[work.nearest_row[stop.job], 0]].place
        ticks = least_ticks(instance, start, order.store) + least_ticks(instance, start, order.customer)
        return float(chance + (ticks if sequence == NEAREST else -ticks))
    if sequence == TIGHTEST:
        closes = min(order.dropoff_by, order.pickup_by + NEVER, order.due)
        return float(chance + closes - max(order.ready, order.dropoff_from))
    if sequence == HEAVIEST:
        return float(1e-6 * chance - order.size - order.collects)
    return float(chance - order.penalty * (sequence == DEAREST))


@folded
def recreate(instance: Instance, work: Tours, count: int) -> bool:
    """Says whether every route is legal, and every order on board has found a place again."""
    progress, loose = work.progress[0], work.loose
    for number in work.changed[: progress.changed]:
        if work.tours[number].cost == np.inf:
            return False
    sequence = work.sequences[below(progress, len(work.sequences))]
    for number in range(count):
        loose[number].key = urgency(instance, work, loose[number], sequence)
    for left in range(count, 0, -1):
        drawn = 0
        for number in range(left):
            drawn = number if loose[number].key < loose[drawn].key else drawn
        kind, job, was_served = loose[drawn].kind, loose[drawn].job, loose[drawn].was_served
        loose[drawn] = loose[left - 1]
        loose[left - 1].kind, loose[left - 1].job, loose[left - 1].was_served = kind, job, was_served
        on_board = kind == DROPOFF and instance.orders[job].carrier >= 0
        if (on_board or is_left_out(instance, work, kind, job)) and not insert(instance, work, kind, job) and on_board:
            return False
    return True


@inlined
def shortfall(instance: Instance, work: Tours) -> float:
    missing = 0
    for job in range(len(instance.cells)):
        missing += max(instance.cells[job].wanted - work.present[job], 0)
    return float(instance.rules[0].shortfall * missing)


@kernel
def change_in_cost(instance: Instance, work: Tours, loose: int) -> float:
    """Penalties are added up apart, since they would swamp the digits of a small change."""
    penalties, change = 0.0, shortfall(instance, work) - work.progress[0].shortfall
    for stop in work.loose[:loose]:
        if stop.kind == DROPOFF and stop.was_served != (work.server[stop.job] != NONE):
            penalties += instance.orders[stop.job].penalty * (1 if stop.was_served else -1)
    for number in work.changed[: work.progress[0].changed]:
        change += work.tours[number].cost - work.tours[number].saved_cost
    return float(penalties + change)


@folded
def improve(instance: Instance, work: Tours, pool: Columns) -> None:
    progress = work.progress[0]
    progress.rounds += 1
    work.scheduler.work[0] += 100 + len(instance.cells)
    loose = ruin(instance, work)
    change = change_in_cost(instance, work, loose) if recreate(instance, work, loose) else np.inf
    # A route can be good although its round was not.
    for number in work.changed[: progress.changed if change < progress.pool_within else 0]:
        pool_route(instance, work, pool, number, False)
    if change < EPSILON - progress.temperature * math.log((1 + below(progress, 1 << 30)) / (1 << 30)):
        progress.excess, progress.shortfall = progress.excess + change, shortfall(instance, work)
        accept(work, progress.excess < -EPSILON)
    else:
        undo(instance, work)


@folded
def start_route(instance: Instance, work: Tours, number: int, cargo: Array) -> None:
    """A route for the orders on board alone. They keep their turns if they can, or else go where they add the least."""
    tour, vehicle, count = work.tours[number], instance.vehicles[number], wide(0)
    begin(instance, vehicle, work.states[number, 0])
    tour.fixed, tour.column, cargo = False, NONE, cargo[: len(cargo) if vehicle.aboard > 0 else 0]
    tour.stuck_load = vehicle.load
    for stop in cargo:
        order = instance.orders[stop.job]
        tour.stuck_load -= order.size * (order.carrier == number)
        count = append(work, count, order.carrier == number and order.turn != NONE, stop.kind, stop.job)
    while not rewrite(instance, work, number, work.stops[:count], 0) and count > 0:
        count = wide(0)
    if tour.cost == np.inf and vehicle.aboard > 0:
        tour.cost = 0.0  # a drop-off on the way may yet make it legal
    for stop in cargo:
        if instance.orders[stop.job].carrier == number and work.server[stop.job] != number:
            work.misfits[stop.job] = not insert(instance, work, stop.kind, stop.job)
    if tour.length <= vehicle.aboard or tour.cost == np.inf:
        count_jobs(work, number, -1)
        tour.length, tour.cost, tour.fixed = 1, np.inf, True


@folded
def follow(instance: Instance, work: Tours, stops: Array, number: int) -> None:
    """Gives a vehicle a known route, if that is still legal."""
    tour, vehicle = work.tours[number], instance.vehicles[number]
    if tour.fixed or len(stops) + 3 > len(work.grouped):
        return
    if regroup(work, tour, vehicle.place, stops) + 2 > work.states.shape[1]:
        return
    is_legal, segments = rewrite(instance, work, number, stops, 0), work.segments[number]
    if not is_legal or segments[0].boards != vehicle.aboard or segments[tour.length - 1].aboard != 0:
        undo(instance, work)


@folded
def settle(instance: Instance, work: Tours, pool: Columns) -> None:
    """Goes back to the best plan, and puts its routes in the pool."""
    for number in work.strayed[: work.progress[0].strayed]:
        count_jobs(work, number, -1)
        work.tours[number].length = 1  # or an order that has changed vehicle could be counted out again
    for number in work.strayed[: work.progress[0].strayed]:
        rewrite(instance, work, number, work.best_stops[number, : work.tours[number].best_length - 1], 0)
    accept(work, True)
    for number in range(len(work.tours)):
        tour = work.tours[number]
        if tour.unpooled and tour.cost < np.inf:
            tour.column, tour.unpooled = pool_route(instance, work, pool, number, True), False


# One entry for all six jobs, because numba compiles everything below an entry anew for each.
START_ROUTES, FOLLOW, TIME, INSERT, IMPROVE, SETTLE = range(6)


@entry
def run(problem: Instance, tours: Tours, columns: Columns, task: int, stops: Array, number: int, most_work: int) -> int:
    """START_ROUTES with the orders on board in `stops`; FOLLOW `stops` with vehicle `number`, or TIME them whether
    they are legal or not; INSERT `stops`; IMPROVE until round `number`; or SETTLE. Stops early at `most_work`. Returns
    how many stops it has dealt with."""
    instance, work, pool = by_reference(problem), by_reference(tours), by_reference(columns)
    progress, spent, done = work.progress[0], work.scheduler.work, 0
    if task == IMPROVE:
        progress.shortfall = shortfall(instance, work)
        while spent[0] < most_work and progress.rounds < number:
            improve(instance, work, pool)
        return 0
    if task == SETTLE:
        settle(instance, work, pool)
    for vehicle in range(len(work.tours) if task == START_ROUTES else 0):
        start_route(instance, work, vehicle, stops)
    if task == FOLLOW:
        follow(instance, work, stops, number)
    if task == TIME:
        rewrite(instance, work, number, stops, 0)
    while task == INSERT and done < len(stops) and (done == 0 or spent[0] < most_work):
        if is_left_out(instance, work, stops[done].kind, stops[done].job):
            insert(instance, work, stops[done].kind, stops[done].job)
        done += 1
    accept(work, True)
    return done
