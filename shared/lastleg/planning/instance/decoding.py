"""Turns a column's steps into the visits of a route."""

from dataclasses import dataclass, field

from lastleg.model.breaks import with_breaks
from lastleg.model.plan import Action, Route, Visit
from lastleg.model.timeline import bundled
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.records import CELL, DROPOFF, NONE, PICKUP, RETREAT, STRAIGHT, Array


@dataclass(slots=True)
class _Stay:
    node: str
    arrive: int
    depart: int | None = None
    passing: bool = False
    actions: list[Action] = field(default_factory=list)


def decode_route(encoding: Encoding, vehicle: int, steps: Array) -> Route:
    problem, places = encoding.problem, encoding.places
    place, speed = places.starts[vehicle], problem.vehicles[vehicle].speed_factor
    stays = [_Stay(places.names[place], problem.vehicles[vehicle].first_tick(problem.now))]
    for depart, arrive, time, job, leg, kind in steps.tolist():
        if leg != NONE:
            stores, target = _stores_on(encoding, leg), _place_of(encoding, kind, job)
            for store in stores:
                place, depart = store, _drive(encoding, speed, stays, place, places.names[store], depart)
            if stores:  # any wait on the way is at the last of them
                depart = arrive - places.travel.leg_ticks(
                    places.travel.time(places.names[place], places.names[target]), speed
                )
            _drive(encoding, speed, stays, place, places.names[target], depart)
            place = target
        elif kind == RETREAT:
            _drive(encoding, speed, stays, place, places.retreat_node(place, max(encoding.end - depart, 0)), depart)
        if kind in (PICKUP, DROPOFF):
            name = problem.orders[job].id
            stays[-1].actions.append(
                Action(kind="pickup" if kind == PICKUP else "dropoff", order=name, time=problem.now + time)
            )
    orders = {a.order: problem.orders[encoding.order_numbers[a.order]] for stay in stays for a in stay.actions}
    breaks = problem.vehicles[vehicle].breaks_ahead(problem.now)
    if not (problem.policy.mix_stores or breaks):
        for stay in stays:
            if len(stay.actions) > 1:
                stay.actions = bundled(stay.actions, (orders[action.order] for action in stay.actions))
    visits = [
        Visit(
            node=stay.node,
            arrive=stay.arrive,
            depart=stay.depart,
            passing=stay.passing,
            actions=stay.actions,
        )
        for stay in stays
    ]
    if breaks:
        visits = with_breaks(visits, problem.vehicles[vehicle], breaks, orders, problem.policy.service)
    return Route(vehicle=problem.vehicles[vehicle].id, visits=visits)


def _place_of(encoding: Encoding, kind: int, job: int) -> int:
    if kind in (PICKUP, DROPOFF):
        order = encoding.problem.orders[job]
        return encoding.places.numbers[order.store if kind == PICKUP else order.customer]
    return int(encoding.instance.cells["store"][job]) if kind == CELL else job


def _stores_on(encoding: Encoding, leg: int) -> list[int]:
    legs, stores = encoding.instance.legs, []
    while leg != STRAIGHT and (via := int(legs["via"][leg])) != NONE:
        stores.append(via)
        leg = legs["parent"][leg]
    return stores[::-1]


def _drive(encoding: Encoding, speed: float, stays: list[_Stay], place: int, target: str, depart: int) -> int:
    """Adds every node on the way, and returns the tick of arrival."""
    travel, now = encoding.places.travel, encoding.problem.now
    head_start = float(encoding.places.head_starts[place])
    if target == stays[-1].node:
        return depart
    stays[-1].depart = now + depart
    for node, time in travel.path(stays[-1].node, target):
        tick = now + depart + travel.leg_ticks(time, speed, head_start)
        stays.append(_Stay(node, tick, tick, passing=travel.rounds_by_leg(speed)))
    stays[-1].depart, stays[-1].passing = None, False
    return stays[-1].arrive - now
