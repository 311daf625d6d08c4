"""A forecast made from the orders seen so far.

The next order is expected at a store in proportion to its recent orders, with as much notice as recent orders gave.
It is delayed by however much later than that a vehicle can be there. Each idle vehicle in turn is wanted at the
nearby store where it lowers that expected delay the most, given where and when all the others come free.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lastleg.maps import Times, TravelTimes
from lastleg.model.forecast import ForecastCell
from lastleg.model.order import Order
from lastleg.model.policy import Learning, Policy
from lastleg.online.state import Demand, VehicleState, ZoneState

_NOTICES_KEPT = 200
_STORES_KEPT = 400
_UNSEEN_ORDERS = 10.0  # spread over all stores, so that the first few orders do not draw the whole fleet
# The chance that the next order at a store falls to its nearest vehicle, its second nearest, and so on.
_TURNS = (0.5, 0.25, 0.15, 0.1)
_NEXT_ORDER_IN, _TICKS_TO_A_PICKUP = 3, 10  # roughly
_TIED_UP = 0.3  # the share of a move that is still ahead when that order comes
_WORTH_A_TICK = 0.002  # the expected delay that each tick of moving must save
_LEAST_OPTIONS = 8  # so that a vehicle can leave a store that lies far from all others
_FAR = 1000


class _Supply(NamedTuple):
    node: str
    free_in: int
    movable: bool
    idle: bool


def note_order(demand: Demand, order: Order, now: int, learning: Learning) -> Demand:
    fade = 0.5 ** ((now - demand.time) / learning.memory)
    weights = Counter({store: weight * fade for store, weight in demand.weights.items()})
    weights[order.store] += 1
    kept = {store: round(weight, 4) for store, weight in weights.most_common(_STORES_KEPT) if weight > 0.01}
    return Demand(
        time=now, weights=kept, notices=[*demand.notices, min(max(order.ready - now, 0), _FAR)][-_NOTICES_KEPT:]
    )


def learned_forecast(
    state: ZoneState, fleet: Iterable[VehicleState], travel: TravelTimes, policy: Policy, learning: Learning
) -> list[ForecastCell]:
    supplies = [supply for tracked in fleet if (supply := _supply(tracked, state.time, policy))]
    if not state.demand.weights or not any(supply.movable for supply in supplies):
        return []
    seen = state.demand.weights
    stores = sorted(travel.stores, key=lambda store: (-seen.get(store, 0), store))[:_STORES_KEPT]
    chances = np.array([seen.get(store, 0) for store in stores]) + _UNSEEN_ORDERS / len(stores)
    chances /= chances.sum()
    notices = np.array(state.demand.notices) - policy.service.before_pickup
    delay_by_ticks = np.maximum(np.arange(2 * _FAR + 1)[:, None] - notices, 0).mean(axis=1)

    def delays(ticks: Times) -> Times:
        return np.asarray(np.interp(ticks, np.arange(len(delay_by_ticks)), delay_by_ticks))

    between = np.minimum(travel.all_leg_ticks(travel.times(stores, stores)), _FAR)
    approach = np.minimum(travel.all_leg_ticks(travel.times([supply.node for supply in supplies], stores)), _FAR)
    delay = delays(approach + np.array([[max(supply.free_in - _NEXT_ORDER_IN, 0)] for supply in supplies]))
    delay = np.vstack([delay, np.full((len(_TURNS), len(stores)), delay_by_ticks[-1])])
    ends, arrivals = Counter(supply.node for supply in supplies if supply.idle), dict[str, int]()
    for number, supply in enumerate(supplies):
        if not supply.movable:
            continue
        way = approach[number]
        options = np.flatnonzero(way <= max(way.min() + learning.stride, np.sort(way)[:_LEAST_OPTIONS][-1]))
        moved = delays(_TIED_UP * way[options, None] + between[options])
        losses = _with_one_more(np.delete(delay, number, axis=0), moved) @ chances + _WORTH_A_TICK * way[options]
        best = int(losses.argmin())
        delay[number], store = moved[best], stores[options[best]]
        arrival = supply.free_in + int(way[options[best]])
        if store != supply.node and arrival <= policy.horizon:
            ends.update({store: 1, supply.node: -1})
            arrivals[store] = max(arrivals.get(store, 0), arrival)
    return [
        ForecastCell(store=store, time=state.time + ticks, vehicles=ends[store]) for store, ticks in arrivals.items()
    ]


def _supply(tracked: VehicleState, now: int, policy: Policy) -> _Supply | None:
    """Where and when a vehicle could next take an order; None if its shift is over by then."""
    vehicle, busy = tracked.vehicle, [visit for visit in tracked.visits if visit.actions]
    if busy:
        node, free_at = busy[-1].node, busy[-1].actions[-1].time + policy.service.after_dropoff
    else:
        node, free_at = vehicle.at, max(tracked.visits[0].arrive, vehicle.busy_until or now)
    if tracked.stranded or (
        vehicle.available_until is not None and vehicle.available_until < free_at + _TICKS_TO_A_PICKUP
    ):
        return None
    return _Supply(node, free_at - now, not busy and free_at - now <= policy.service.after_dropoff, not busy)


def _with_one_more(others: Times, newcomers: Times) -> Times:
    """[newcomer, store]: the expected delay of an order there, given each vehicle's delay at each store."""
    ranked = np.sort(np.partition(others, len(_TURNS) - 1, axis=0)[: len(_TURNS)], axis=0)
    expected = np.zeros_like(newcomers)
    for rank, chance in enumerate(_TURNS):
        expected += chance * np.minimum(ranked[rank], np.maximum(ranked[rank - 1], newcomers) if rank else newcomers)
    return expected


def next_look(state: ZoneState, now: int, learning: Learning) -> int | None:
    """When a vehicle next comes free. Long after the last order, vehicles are left where they are."""
    if not state.demand.weights or now > state.demand.time + learning.memory:
        return None
    ticks = [
        tracked.actions[-1].time + 1 if tracked.actions else tracked.visits[-1].arrive
        for tracked in state.fleet.values()
    ]
    return min((tick for tick in ticks if tick > now), default=None)
