"""A forecast made from the orders seen so far.

The next order is expected at a store in proportion to its recent orders, with as much notice as recent orders gave.
It is delayed by however much later than that a vehicle can be there. Each idle vehicle in turn is wanted at the
nearby place where it lowers that expected delay the most, given where and when all the others come free. Only moves
that cost less than a forecast cell is worth are weighed, since the planner would make no other.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lastleg.maps import Profile, Times, Travel
from lastleg.model.forecast import ForecastCell
from lastleg.model.order import Order
from lastleg.model.policy import Learning, Policy
from lastleg.model.timeline.stay import Stay
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import Demand, ZoneState

_NOTICES_KEPT = 200
_STORES_KEPT = 400
_UNSEEN_ORDERS = 10.0  # spread over all stores, so that the first few orders do not draw the whole fleet
# The chance that the next order at a store falls to its nearest vehicle, its second nearest, and so on.
_TURNS = (0.5, 0.25, 0.15, 0.1)
_NEXT_ORDER_IN, _TICKS_TO_A_PICKUP = 3, 10  # roughly
_TIED_UP = 0.3  # the share of a move that is still ahead when that order comes
_WORTH_A_TICK = 0.002  # the expected delay that each tick of moving must save
_LEAST_OPTIONS = 8  # so that a vehicle can leave a store that lies far from all others
_ONE_OFF = 1.0
_MOST_MOVERS = 64  # in one update, which bounds the time that a large fleet takes
_FAR = 1000


class _Supply(NamedTuple):
    node: str
    free_in: int
    movable: bool
    idle: bool
    profile: Profile


def note_order(demand: Demand, order: Order, now: int, learning: Learning) -> Demand:
    fade = 0.5 ** ((now - demand.time) / learning.memory)
    weights = Counter({store: weight * fade for store, weight in demand.weights.items()})
    weights[order.store] += 1
    kept = {store: round(weight, 4) for store, weight in weights.most_common(_STORES_KEPT) if weight > 0.01}
    return Demand(
        time=now, weights=kept, notices=(*demand.notices, min(max(order.ready - now, 0), _FAR))[-_NOTICES_KEPT:]
    )


def _usual(profiles: list[Profile]) -> Profile:
    [(name, _)] = Counter(profile.name for profile in profiles).most_common(1)
    return Profile(float(np.median([profile.speed_factor for profile in profiles if profile.name == name])), name)


def learned_forecast(
    state: ZoneState, fleet: Iterable[VehicleState], travel: Travel, policy: Policy, learning: Learning
) -> list[ForecastCell]:
    supplies = [supply for tracked in fleet if (supply := _supply(state, tracked, policy))]
    movers, (places, chances) = _movers(supplies, state.time), _chances(state.demand, travel)
    if not movers or not chances.any():
        return []
    usual = _usual([supply.profile for supply in supplies])
    notices = np.array(state.demand.notices) - policy.service.before_pickup
    delay_by_ticks = np.maximum(np.arange(2 * _FAR + 1)[:, None] - notices, 0).mean(axis=1)

    def delays(ticks: Times) -> Times:
        return np.asarray(np.interp(ticks, np.arange(len(delay_by_ticks)), delay_by_ticks))

    def ticks_from(nodes: list[str]) -> Times:
        return np.minimum(travel.all_ticks(usual, travel.ways(usual, state.time).times(nodes, places)), _FAR)

    between, approach = ticks_from(places), ticks_from([supply.node for supply in supplies])
    reach = approach + np.array([[max(supply.free_in - _NEXT_ORDER_IN, 0)] for supply in supplies])
    # Of the vehicles that stay as they are, only the few nearest to each place matter.
    others = np.vstack([np.delete(reach, movers, axis=0), np.full((len(_TURNS), len(places)), 2 * _FAR)])
    delay = delays(np.vstack([reach[movers], np.partition(others, len(_TURNS) - 1, axis=0)[: len(_TURNS)]]))
    is_parking = np.array([place in travel.roles.parking for place in places])
    rests_at_stores = policy.weights.away > 0 and bool(is_parking.any())
    # A move that the vehicle would not make at all without the forecast must pay for the whole ride.
    worth = _WORTH_A_TICK if rests_at_stores else max(policy.weights.travel, _WORTH_A_TICK)
    ends, arrivals = Counter(supply.node for supply in supplies if supply.idle), dict[str, int]()
    for row, number in enumerate(movers):
        supply, way = supplies[number], approach[number]
        options = _options(
            np.where(is_parking, way, np.inf) if rests_at_stores else way, rests_at_stores, policy, learning
        )
        moved, ticks = delays(_TIED_UP * way[options, None] + between[options]), way[options]
        if not rests_at_stores:  # it may also stay where it is
            moved, ticks = np.vstack([moved, delays(way)]), np.append(ticks, 0)
        losses = _with_one_more(np.delete(delay, row, axis=0), moved) @ chances + worth * ticks
        best = int(losses.argmin())
        delay[row], arrival = moved[best], supply.free_in + int(ticks[best])
        place = places[options[best]] if best < len(options) else supply.node
        if place != supply.node and arrival <= policy.horizon:
            ends.update({place: 1, supply.node: -1})
            arrivals[place] = max(arrivals.get(place, 0), arrival)
    return [
        ForecastCell(store=place, time=state.time + ticks, vehicles=ends[place]) for place, ticks in arrivals.items()
    ]


def _chances(demand: Demand, travel: Travel) -> tuple[list[str], Times]:
    """The likeliest places of the next pickup, and the chance of each. An address seen once is seldom seen again."""
    usual = travel.roles.pickups
    seen = {place: weight - _ONE_OFF * (place not in usual) for place, weight in demand.weights.items()}
    known = usual.union(place for place, weight in seen.items() if weight > 0)
    places = sorted(known, key=lambda place: (-seen.get(place, 0), place))[:_STORES_KEPT] if demand.weights else []
    unseen = _UNSEEN_ORDERS / max(sum(place in usual for place in places), 1)
    weights = np.array([seen.get(place, 0) + unseen * (place in usual) for place in places])
    return places, weights / (sum(demand.weights.values()) + _UNSEEN_ORDERS)


def _movers(supplies: list[_Supply], now: int) -> list[int]:
    """In a large fleet, those that have just come free, and the others by turns."""
    movable = [number for number, supply in enumerate(supplies) if supply.movable]
    if len(movable) <= _MOST_MOVERS:
        return movable
    by_turns = np.roll(movable, -now * _MOST_MOVERS).tolist()
    return sorted(sorted(by_turns, key=lambda number: supplies[number].free_in == 0)[:_MOST_MOVERS])


def _options(way: Times, rests_at_stores: bool, policy: Policy, learning: Learning) -> NDArray[np.intp]:
    """The places that are near enough, and cheap enough beside what the vehicle would do anyway."""
    weights, nearest = policy.weights, way.min()
    is_near = np.isfinite(way) & (way <= max(nearest + learning.stride, np.sort(way)[:_LEAST_OPTIONS][-1]))
    extra = np.minimum(way, _FAR) - nearest * rests_at_stores
    cost = weights.travel * extra + weights.away * rests_at_stores * np.maximum(extra - (nearest == 0), 0)
    return np.flatnonzero(is_near & ((cost < weights.shortfall) | (extra == 0)))


def _supply(state: ZoneState, tracked: VehicleState, policy: Policy) -> _Supply | None:
    """Where and when a vehicle could next take an order; None if its shift is over by then."""
    vehicle, now, busy = tracked.spec, state.time, [visit for visit in tracked.visits if visit.actions]
    if busy:
        node, free_at = busy[-1].node, Stay(policy.service, state.order, busy[-1].arrive).through(busy[-1]).free
    else:
        node, free_at = tracked.position.at, max(tracked.visits[0].arrive, tracked.position.busy_until or now)
    is_over = vehicle.shift_ends is not None and vehicle.shift_ends < free_at + _TICKS_TO_A_PICKUP
    if tracked.stranded or is_over or tracked.takes_no_more:
        return None
    is_movable = not busy and vehicle.end is None and free_at - now <= policy.service.after_dropoff
    return _Supply(node, free_at - now, is_movable, not busy, tracked.profile)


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
