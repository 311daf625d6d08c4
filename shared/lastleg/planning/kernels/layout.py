"""A problem as kernels see it. Times count from the problem's `now`; places, orders and vehicles are numbers."""

from typing import Any, NamedTuple, TypeVar, get_args

import numpy as np

# numba gives records their fields as attributes, which no type checker can follow.
Record = Any
Array = Any
Workspace = TypeVar("Workspace")

NONE = -1
STRAIGHT = -2  # a leg that needs no record
NEAREST_STORE = -2  # as a vehicle's `end`
NEVER = 10**9  # ticks to a place that cannot be reached
UNLIMITED = 10**15
EPSILON = 1e-6

# What a step of a route does. REST only goes to a place, to wait there; the last three end a route.
START, PICKUP, DROPOFF, CELL, REST, GO_HOME, STAY, RETREAT = range(8)
# To the search, all pickups or all drop-offs of a visit to the vehicle's depot are one stop.
LOAD, UNLOAD = 8, 9

# `carrier` of an order that is not on board
WAITING, SET_ASIDE = -1, -2


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def allocate(layout: type[Workspace], sizes: dict[str, int], **fields: Any) -> Workspace:
    """A field that is not given is made as annotated: by what, of what, and each axis as a number or a size's name."""
    for name, annotation in layout.__annotations__.items():
        if name not in fields:
            _, make, element, *axes = get_args(annotation)
            fields[name] = make([sizes.get(axis, axis) for axis in axes], element)
    return layout(**fields)


RULES = record(
    end=np.int64,
    away=np.float64,  # weight
    late=np.float64,  # weight
    shortfall=np.float64,  # weight
    holding=np.float64,  # for each tick from a load's last drop-off to the `leave_by` of an order that is still in it
    overtime=np.float64,  # for each tick from the end of a shift to the `leave_by` of an order that it takes
    most_overtime=np.int64,
    pressure=np.float64,  # what the search takes a tick to be worth when it chooses between legs
    inbound_row=np.int64,  # the strides of `inbound`
    inbound_column=np.int64,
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
    listed_legs=np.bool_,  # or else every leg is STRAIGHT
    straight_legs=np.bool_,  # no leg by a store is ever wanted
    stores_matter=np.bool_,  # waiting at one costs less, or drains less, than waiting elsewhere
    has_rides=np.bool_,  # some waiting order has a ride limit
    has_preloaded=np.bool_,
)
PLACE = record(
    head_start=np.float64,  # of the vehicle that starts here
    home=np.int32,  # the nearest store
    home_ticks=np.int32,
    entry_ticks=np.int32,  # from the store that is nearest coming here
    is_store=np.bool_,
    begins_trips=np.bool_,  # a load here is one of `max_trips`
)
ORDER = record(
    ready=np.int64,
    pickup_by=np.int64,
    leave_by=np.int64,  # in a zone: until this tick, a pickup would only be followed by a wait for its slot
    dropoff_from=np.int64,
    dropoff_by=np.int64,
    max_ride=np.int64,  # of an order on board, `dropoff_by` holds what is left of it
    due=np.int64,
    placed=np.int64,
    size=np.float64,  # in the first unit
    collects=np.float64,
    wait=np.float64,  # weight
    penalty=np.float64,  # for deferring it
    commitment=np.float64,  # the cost if any vehicle but `promised` picks it up
    promised=np.int32,
    store=np.int32,
    customer=np.int32,
    carrier=np.int32,
    pickup_service=np.int32,  # the least of any vehicle
    dropoff_service=np.int32,
    service_row=np.int32,  # in `services`, or NONE if those two say it all
    first_window=np.int32,  # its pickup's windows and then its drop-off's, for each that has more than one
    pickup_windows=np.int32,
    dropoff_windows=np.int32,
    group=np.int32,  # its row in `fits`; 0 fits every vehicle
    pinned=np.int32,  # a vehicle or NONE; the size of the fleet if its vehicle is not in it
    turn=np.int32,  # of an order on board: its place in a sequence that is worth trying first, or NONE
    timed=np.bool_,  # a hard rule times its pickup
    prompt=np.bool_,  # it is not kept for a last run
    preloaded=np.bool_,
)
VEHICLE = record(
    start=np.int64,
    arrived=np.int64,
    busy_until=np.int64,
    working_until=np.int64,
    until=np.int64,  # the last tick for a pickup
    end_by=np.int64,
    max_orders=np.int64,
    max_actions=np.int64,
    max_trips=np.int64,
    max_driving=np.int64,
    max_duration=np.int64,
    max_distance=np.float64,
    fixed_cost=np.float64,
    tick_cost=np.float64,  # of moving
    metre_cost=np.float64,
    toll_weight=np.float64,
    service_cost=np.float64,
    fuel=np.int64,
    tank=np.int64,
    capacity=np.float64,
    load=np.float64,
    profile=np.int32,
    speed=np.float64,
    slack=np.float64,  # in rounding its travel times
    number=np.int32,
    place=np.int32,
    aboard=np.int32,  # orders that it must deliver
    end=np.int32,  # a place, NEAREST_STORE or NONE
    first_break=np.int32,
    breaks=np.int32,
    group=np.int32,  # its column in `fits`
    type=np.int32,  # the first vehicle that is just like it, which stands for them all in the master
    leg_rows=np.int32,  # where the rows for its speed begin in `first_leg`
    retreat_rows=np.int32,  # the same in `retreat`
    way_rows=np.int32,  # those for its roads in `times`, `lengths` and `tolls`
    service_type=np.int32,  # its column in `services`
    slower=np.bool_,  # its own arcs may take longer than those of the table
    measures=np.bool_,  # the length or the toll of an arc matters to it
    has_limits=np.bool_,  # on its actions, trips, driving, duration or distance
    borrows_legs=np.bool_,  # those of the fastest, which take it longer than their records say
    loading=np.bool_,
    stranded=np.bool_,
)
WINDOW = record(opens=np.int64, closes=np.int64)
# `windows` are listed only if it has several. `load_row` is in `break_loads`, or NONE.
BREAK = record(
    opens=np.int64, closes=np.int64, ticks=np.int64, first_window=np.int32, windows=np.int32, load_row=np.int32
)
SERVICE = record(pickup_service=np.int32, dropoff_service=np.int32, pickup_setup=np.int32, dropoff_setup=np.int32)
RETREAT_STEP = record(ticks=np.int32, home_ticks=np.int32, node=np.int32)
STOP = record(kind=np.int64, job=np.int64)
FORECAST_CELL = record(time=np.int64, store=np.int32, wanted=np.int32)
# A way from one place to another: straight there, or through stores that refuel it and pause its `away` cost.
LEG = record(
    ticks=np.int32,
    away=np.int32,  # ticks strictly between departure and arrival that are not at a store
    first_arc=np.int32,  # ticks to the first store on the way, or to the end
    longest_arc=np.int32,  # of those after the first
    last_arc=np.int32,
    via=np.int32,  # the last store on the way, or NONE
    parent=np.int32,  # the leg to that store
)
# A vehicle after one step of its route. Ticks at the present place are charged only when it leaves.
STATE = record(
    arrive=np.int64,
    clock=np.int64,  # of the last action
    done=np.int64,  # the first tick at which it may act again
    free=np.int64,  # the first tick at which it may leave
    held=np.int64,  # the tick of the last forecast cell that it met
    depart=np.int64,  # from the previous place
    fuel=np.int64,  # on the tick before `arrive`
    cost=np.float64,
    load=np.float64,  # without the preloaded orders that are still to come
    peak=np.float64,  # the most that has been on board, with the preloaded orders so far
    metres=np.float64,
    driven=np.int32,  # ticks
    actions=np.int16,  # with the drop-offs of what is on board
    trips=np.int16,
    place=np.int32,
    aboard=np.int32,
    served=np.int32,  # orders delivered or on board
    unloaded=np.int32,  # where `holding` costs: the tick of this load's last drop-off, or NEVER
    job=np.int32,  # the order, cell or place that this step is about
    leg=np.int32,  # NONE if it did not move
    kind=np.int8,
    rested=np.int8,  # breaks taken
    at_store=np.bool_,
    loading=np.bool_,
    has_moved=np.bool_,  # since its last action
    on_errand=np.bool_,  # it has moved for a forecast cell, where that rules out a later pickup
)


class Instance(NamedTuple):
    rules: Array  # one RULES
    places: Array
    orders: Array
    vehicles: Array
    cells: Array  # by time
    arcs: Array  # [from, to]: ticks of the quickest way, for the fastest vehicle
    inbound: Array  # the same in one row; where there is room, a copy in which all arcs to a place lie together
    times: Array  # [from, to]: the same at the map's own speed, with fractions; empty unless some vehicle is slower
    lengths: Array  # [from, to]: its metres; empty unless some vehicle counts them
    tolls: Array  # [from, to]; empty if the map has none
    legs: Array  # these three are empty unless `listed_legs`
    first_leg: Array  # [from, to]: a leg, or STRAIGHT
    leg_count: Array  # [from, to]
    windows: Array
    breaks: Array
    break_loads: Array  # [row, unit]: the most on board during a break, with the first unit last
    services: Array  # [row, type of vehicle]
    fits: Array  # [order's group, vehicle's group]: by skills and size
    sizes: Array  # [order, unit]: for the units after the first
    collected: Array  # the same for what orders collect
    room: Array  # [vehicle, unit]: the same, less what it starts with
    retreat: Array  # [place, step]: how near to a store one can end up by moving for so long

    def least_ticks(self, sources: Array, targets: Array) -> Array:
        """As the kernel of that name, for places or arrays of them."""
        return self.arcs[sources, targets]

    def trip_ticks(self, orders: Array) -> Array:
        return self.least_ticks(orders["store"], orders["customer"])
