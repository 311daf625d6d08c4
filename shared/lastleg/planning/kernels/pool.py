"""The pool of routes that the master chooses from. Of routes that do the same jobs, only the cheapest counts."""

from typing import NamedTuple

import numpy as np

from lastleg.planning.kernels.layout import CELL, DROPOFF, EPSILON, NONE, START, Array, Instance, record
from lastleg.planning.kernels.runtime.compiler import entry, inlined, kernel, wide
from lastleg.planning.kernels.runtime.reference import by_reference

COLUMN = record(
    key=np.uint64,  # a hash of the vehicle and the set of jobs
    cost=np.float64,
    first_step=np.int64,
    steps=np.int32,
    vehicle=np.int32,
    outdone=np.bool_,
)
STEP = record(depart=np.int64, arrive=np.int64, time=np.int64, job=np.int32, leg=np.int32, kind=np.int8)
# The last columns and steps are spare: only the routes of a plan may use them.
POOL_SIZE = record(columns=np.int64, steps=np.int64, spare_columns=np.int64, spare_steps=np.int64)


class Columns(NamedTuple):
    size: Array  # one POOL_SIZE
    columns: Array
    steps: Array
    table: Array  # open addressing by key: a column's number plus one, or 0


@inlined
def scramble(number: int) -> np.uint64:
    """The splitmix64 finaliser."""
    bits = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def key_part(kind: int, job: int) -> np.uint64:
    """A column's key is the sum of these for its drop-offs and cells, and for START with its vehicle."""
    return scramble(-1 - job if kind == START else 8 * job + kind)


@inlined
def slot_of(pool: Columns, key: np.uint64) -> int:
    slot = wide(key % np.uint64(len(pool.table)))
    while pool.table[slot] != 0 and pool.columns[pool.table[slot] - 1].key != key:
        slot = (slot + 1) % len(pool.table)
    return slot


@inlined
def is_new_or_cheaper(pool: Columns, key: np.uint64, cost: float) -> bool:
    known = pool.table[slot_of(pool, key)] - 1
    return bool(known == NONE or pool.columns[known].cost > cost + EPSILON)


@kernel
def add_route(pool: Columns, vehicle: int, states: Array, is_needed: bool) -> int:
    """For the first vehicle of a type. Returns the column that now stands for these jobs, or NONE if it is full."""
    size, cost, key = pool.size[0], states[len(states) - 1].cost, key_part(START, vehicle)
    for state in states:
        if state.kind in (DROPOFF, CELL):
            key += key_part(state.kind, state.job)
    slot = slot_of(pool, key)
    known = pool.table[slot] - 1
    if known != NONE and pool.columns[known].cost <= cost + EPSILON:
        return int(known)
    columns, steps = (0, 0) if is_needed else (size.spare_columns, size.spare_steps)
    if size.columns + columns >= len(pool.columns) or size.steps + steps + len(states) > len(pool.steps):
        return NONE
    if known != NONE:
        pool.columns[known].outdone = True
    column = pool.columns[size.columns]
    column.key, column.cost, column.vehicle, column.outdone = key, cost, vehicle, False
    column.first_step, column.steps = size.steps, len(states)
    for state in states:
        kept = pool.steps[size.steps]
        kept.kind, kept.job, kept.leg = state.kind, state.job, state.leg
        kept.depart, kept.arrive, kept.time = state.depart, state.arrive, state.clock
        size.steps += 1
    size.columns += 1
    pool.table[slot] = size.columns
    return int(size.columns - 1)


@entry
def add_routes(pool: Columns, columns: Array, states: Array, numbers: Array) -> None:
    """Another pool's columns, with its steps as states. `numbers` receives their places in this pool."""
    columns_here = by_reference(pool)
    for number in range(len(columns)):
        column = columns[number]
        steps = states[column.first_step : column.first_step + column.steps]
        numbers[number] = add_route(columns_here, column.vehicle, steps, True)


@inlined
def row_of(instance: Instance, kind: int, job: int) -> int:
    """The master's rows are the vehicles, then the orders, then the forecast cells."""
    if kind == DROPOFF and instance.orders[job].carrier < 0:
        return len(instance.vehicles) + job
    return len(instance.vehicles) + len(instance.orders) + job if kind == CELL else NONE


@entry
def list_rows(instance: Instance, pool: Columns, chosen: Array, starts: Array, rows: Array) -> None:
    """The chosen columns as a compressed sparse matrix."""
    count = 0
    for number in range(len(chosen)):
        column = pool.columns[chosen[number]]
        starts[number], rows[count] = count, column.vehicle
        count += 1
        for kept in pool.steps[column.first_step : column.first_step + column.steps]:
            row = row_of(instance, kept.kind, kept.job)
            if row != NONE:
                rows[count] = row
                count += 1
    starts[len(chosen)] = count


@entry
def reduce_costs(instance: Instance, pool: Columns, prices: Array, reduced: Array) -> None:
    for number in range(len(reduced)):
        column = pool.columns[number]
        reduced[number] = column.cost - prices[column.vehicle]
        for kept in pool.steps[column.first_step : column.first_step + column.steps]:
            row = row_of(instance, kept.kind, kept.job)
            if row != NONE:
                reduced[number] -= prices[row]
