"""A problem as kernels see it. Times count from the problem's `now`; places, orders and vehicles are numbers."""

from typing import Any, NamedTuple

import numpy as np

# numba gives records their fields as attributes, which no type checker can follow.
Record = Any
Array = Any

NONE = -1
NEVER = 10**9  # ticks to a place that cannot be reached
UNLIMITED = 10**15
EPSILON = 1e-6

# What a step of a route does. REST waits at a store before a last run; the last three end a route.
START, PICKUP, DROPOFF, CELL, REST, GO_HOME, STAY, RETREAT = range(8)

# `carrier` of an order that is not on board
WAITING, SET_ASIDE = -1, -2


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


RULES = record(
    end=np.int64,
    away=np.float64,  # weight
    late=np.float64,  # weight
    shortfall=np.float64,  # weight
    travel=np.float64,  # weight
    pressure=np.float64,  # what the search takes a tick to be worth when it chooses between legs
    reserve=np.int64,
    final_reserve=np.int64,
    before_pickup=np.int64,
    after_pickup=np.int64,
    before_dropoff=np.int64,
    after_dropoff=np.int64,
    safe_return=np.bool_,
    round_trips=np.bool_,
    mix_stores=np.bool_,
    detours=np.bool_,
    errands_last=np.bool_,
)
PLACE = record(
    head_start=np.float64,  # of the vehicle that starts here
    home=np.int32,  # the nearest store
    home_ticks=np.int32,
    entry_ticks=np.int32,  # from the store that is nearest coming here
    is_store=np.bool_,
)
ORDER = record(
    ready=np.int64,
    due=np.int64,
    placed=np.int64,
    size=np.float64,
    wait=np.float64,  # weight
    penalty=np.float64,  # for deferring it
    commitment=np.float64,  # the cost if any vehicle but `promised` picks it up
    promised=np.int32,
    store=np.int32,
    customer=np.int32,
    carrier=np.int32,
)
VEHICLE = record(
    start=np.int64,
    arrived=np.int64,
    busy_until=np.int64,
    until=np.int64,  # the last tick for a pickup
    fuel=np.int64,
    tank=np.int64,
    capacity=np.float64,
    load=np.float64,
    speed=np.float64,
    slack=np.float64,  # in rounding its travel times
    number=np.int32,
    place=np.int32,
    aboard=np.int32,  # orders that it must deliver
    slower=np.bool_,  # than the fastest, so that its legs take longer than their records say
    loading=np.bool_,
    stranded=np.bool_,
)
FORECAST_CELL = record(time=np.int64, store=np.int32, wanted=np.int32)
# A way from one place to another: straight there, or through stores that refuel it and pause its `away` cost.
LEG = record(
    ticks=np.int32,
    away=np.int32,  # ticks strictly between departure and arrival that are not at a store
    first_hop=np.int32,  # ticks to the first store on the way, or to the end
    longest_hop=np.int32,  # of those after the first
    last_hop=np.int32,
    via=np.int32,  # the last store on the way, or NONE
    parent=np.int32,  # the leg to that store
)
# A vehicle after one step of its route. Ticks at the present place are charged only when it leaves.
STATE = record(
    arrive=np.int64,
    clock=np.int64,  # of the last action
    free=np.int64,  # the first tick at which it may leave
    held=np.int64,  # the tick of the last forecast cell that it met
    depart=np.int64,  # from the previous place
    fuel=np.int64,  # on the tick before `arrive`
    cost=np.float64,
    load=np.float64,
    place=np.int32,
    aboard=np.int32,
    job=np.int32,  # the order, cell or place that this step is about
    leg=np.int32,  # NONE if it did not move
    kind=np.int8,
    at_store=np.bool_,
    loading=np.bool_,
    on_errand=np.bool_,  # it has moved for a forecast cell, where that rules out a later pickup
)


class Instance(NamedTuple):
    rules: Array  # one RULES
    places: Array
    orders: Array
    vehicles: Array
    cells: Array  # by time
    hops: Array  # [from, to]: ticks of the quickest way, for the fastest vehicle
    times: Array  # [from, to]: the same at the map's own speed, with fractions; empty unless some vehicle is slower
    legs: Array  # `legs[t]` goes straight in t ticks; legs through stores come after those
    first_leg: Array  # [from, to]
    leg_count: Array  # [from, to]
    retreat: Array  # [place, ticks]: how near to a store one can end up by moving for at most that long
