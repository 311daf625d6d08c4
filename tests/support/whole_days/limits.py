"""Checks a day's limits by what followers were told, with sums of its own."""

import math
from itertools import pairwise

from support.exhaustive import amounts

_STEERING = ("vehicle.reported", "vehicle.joined", "vehicle.left", "vehicle.broke_down", "vehicle.updated")
_BY_A_DRIVER = ("order.picked_up", "order.delivered", "order.returned", "order.failed", "order.undone")


def check_limits(run):
    """A vehicle that is planned past a limit takes no new order. One that has passed it, and goes on, says so."""
    for name, tracked in run.state.fleet.items():
        spec, left, breaches = tracked.spec, tracked.remaining, {breach.broken_rule for breach in tracked.breaches}
        is_past = "max_duration" in breaches or (breaches & {"max_driving", "max_distance"} and len(tracked.visits) > 1)
        if is_past and not tracked.sidelined and run.zone.tracking == "assumed":
            assert all(action.kind != "pickup" for action in tracked.actions), f"{name} takes more, given {breaches}"
        if tracked.actions and not tracked.sidelined:
            ahead = sum(following.arrive - visit.depart for visit, following in pairwise(tracked.visits))
            began = left.odometer.day_began
            used = {"max_trips": left.trips, "max_driving": left.odometer.ticks + ahead - 0.5}
            used |= {
                "max_distance": left.odometer.metres,
                "max_duration": 0 if began is None else tracked.free_at - began,
            }
            for rule, amount in used.items():
                most = getattr(spec, rule)
                assert most is None or amount <= most + 1e-4 or rule in breaches, (
                    f"{name} is past its {rule} in silence"
                )


def check_what_was_driven(run, events):
    """For the vehicles that did just as they were told, for one shift. Returns how many there were."""
    zone, state = run.zone, run.state
    refused = {rejection.id for rejection in run.journal.rejected}
    events = [event for event in events if event["id"] not in refused]
    has_addresses = any(
        isinstance(event["order"]["store"], dict) for event in events if event["type"] == "order.placed"
    )
    # Where plans start ahead, an event can change a route before that start, and followers do not hear of that part.
    is_as_told = zone.tracking == "assumed" and not run.lead and all(e["type"] != "order.undone" for e in events)
    if has_addresses or not is_as_told:
        return 0
    steered = [event["vehicle"] for event in events if event["type"] in _STEERING + _BY_A_DRIVER and "vehicle" in event]
    steered = {name["id"] if isinstance(name, dict) else name for name in steered}
    routes = run.journal.driven(zone)
    fleet = [v for v in zone.vehicles if v.id in state.fleet.keys() & routes.keys() - steered]
    fleet = [v for v in fleet if state.fleet[v.id].is_idle and _is_on_the_map(zone, routes[v.id])]
    for vehicle in fleet:
        used, left = _used(zone, routes[vehicle.id]), state.fleet[vehicle.id].remaining
        counted = left.trips, left.odometer.metres, left.odometer.ticks
        assert all(math.isclose(a, b, abs_tol=1e-6) for a, b in zip(used.values(), counted, strict=False)), (
            used,
            counted,
        )
        told = " ".join(update.reason or "" for update in run.journal.routes if update.vehicle == vehicle.id)
        for rule, amount in used.items():
            most = getattr(vehicle, rule)
            assert most is None or amount <= most + 1e-4 or rule in told, f"{vehicle.id} broke its {rule} in silence"
    return len(fleet)


def _is_on_the_map(zone, visits):
    nodes = {node.id for node in zone.network.nodes}
    return (zone.network.in_metres or zone.network.distances) and all(visit.node in nodes for visit in visits)


def _used(zone, visits):
    lengths, service = amounts(zone.network, None, "distances"), zone.policy.service
    stores, steps = {node.id for node in zone.network.nodes if node.kind == "store"}, list(pairwise(visits))
    kinds = [["arrival", *(action.kind for action in visit.actions)] for visit in visits if visit.node in stores]
    actions = [action for visit in visits for action in visit.actions]
    starts = [a.time - service.before(a.kind) for a in actions[:1]] + [visit.depart for visit, _ in steps[:1]]
    ends = [action.time for action in actions[-1:]] + [visit.arrive for _, visit in steps[-1:]]
    return {
        "max_trips": sum(before != "pickup" == kind for row in kinds for before, kind in pairwise(row)),
        "max_distance": sum(lengths[visit.node, following.node] for visit, following in steps),
        "max_driving": sum(following.arrive - visit.depart for visit, following in steps),
        "max_duration": max(ends, default=0) - min(starts, default=0),
    }
