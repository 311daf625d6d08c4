"""Turns a column's steps into the visits of a route."""

from typing import Any

from lastleg.maps import Profile
from lastleg.model.plan import Route
from lastleg.model.timeline.breaks import with_breaks
from lastleg.model.timeline.driving import ride
from lastleg.model.timeline.stay import bundled
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.layout import CELL, DROPOFF, NONE, PICKUP, RETREAT, STRAIGHT, Array

# A visit's fields. Validating a whole route of these at once is several times faster than making each model.
_Stay = dict[str, Any]


def decode_route(encoding: Encoding, number: int, steps: Array) -> Route:
    problem, places, vehicle = encoding.problem, encoding.places, encoding.problem.vehicles[number]
    place, profile = places.starts[number], vehicle.travel_profile
    stays: list[_Stay] = [{"node": places.names[place], "arrive": vehicle.first_tick(problem.now), "depart": None}]
    orders = {}
    for depart, arrive, time, job, leg, kind in steps.tolist():
        if leg != NONE:
            stores, target = _stores_on(encoding, leg), _place_of(encoding, kind, job)
            for store in stores:
                place, depart = store, _drive(encoding, profile, stays, place, places.names[store], depart)
            if stores:  # any wait on the way is at the last of them
                ends = places.names[place], places.names[target]
                depart = arrive - places.travel.leg(profile, *ends, problem.now + depart).ticks
            _drive(encoding, profile, stays, place, places.names[target], depart)
            place = target
        elif kind == RETREAT:
            row = encoding.instance.vehicles["retreat_rows"][number] + place
            _drive(encoding, profile, stays, place, encoding.retreats.node(row, max(encoding.end - depart, 0)), depart)
        if kind in (PICKUP, DROPOFF):
            order = orders[problem.orders[job].id] = problem.orders[job].served_by(vehicle.service_type)
            action = {"kind": "pickup" if kind == PICKUP else "dropoff", "order": order.id, "time": problem.now + time}
            stays[-1].setdefault("actions", []).append(action)
    route = Route.model_validate({"vehicle": vehicle.id, "visits": stays})
    if breaks := vehicle.breaks_ahead(problem.now):
        route.visits[:] = with_breaks(route.visits, vehicle, breaks, orders.__getitem__, problem.policy.service)
    elif not problem.policy.mix_stores:
        for actions in (visit.actions for visit in route.visits if len(visit.actions) > 1):
            actions[:] = bundled(actions, orders.__getitem__)
    return route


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


def _drive(encoding: Encoding, profile: Profile, stays: list[_Stay], place: int, target: str, depart: int) -> int:
    """Adds every node on the way, and returns the tick of arrival."""
    travel, left, here = encoding.places.travel, encoding.problem.now + depart, stays[-1]
    if target == here["node"]:
        return depart
    here["depart"] = left
    stays += ride(travel, profile, here["node"], target, left, float(encoding.places.head_starts[place]))
    return int(stays[-1]["arrive"]) - encoding.problem.now
