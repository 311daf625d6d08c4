"""Makes sure that every vehicle has a legal route, so that no vehicle's trouble blocks the others."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from lastleg.planning.budget import Budget
from lastleg.planning.construction.exclusions import Exclusions
from lastleg.planning.construction.lookahead import Lookahead
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.layout import NEVER, NONE, SET_ASIDE, UNLIMITED, Instance

_WAIVED = {"end_by": UNLIMITED, "breaks": 0, "end": NONE}


def repair_routes(encoding: Encoding, unroutable: list[int], exclusions: Exclusions, budget: Budget) -> None:
    """Loosens one thing for each vehicle that has no legal route.

    In turn: its reserve, the horizon, a hard rule that is out of reach, its cargo.
    """
    short_of_fuel = [number for number in unroutable if _spend_reserve(encoding, number, exclusions)]
    lookahead, end = Lookahead(encoding.instance, budget), encoding.end
    for number in sorted(set(unroutable) - set(short_of_fuel)):
        trip = lookahead.with_cargo(number)
        if trip is not None and trip.over > encoding.end:
            end = max(end, trip.over)
            encoding.lose_bound("extended")
        elif trip is None and _waive_a_rule(encoding, number, budget):
            encoding.lose_bound("rule_waived")
        else:
            encoding.lose_bound("cargo_stuck")
            _give_up_an_order(encoding, number, exclusions, budget)
    encoding.end_at(end)


def _spend_reserve(encoding: Encoding, number: int, exclusions: Exclusions) -> bool:
    """Lets a vehicle that needs its reserve to reach a store use it. One that cannot even so is stranded."""
    vehicle, reserve = encoding.instance.vehicles[number], encoding.problem.policy.fuel_reserve
    place = encoding.instance.places[vehicle["place"]]
    if vehicle["tank"] == UNLIMITED or vehicle["stranded"] or place["is_store"]:
        return False
    way_home = int(place["home_ticks"])
    if vehicle["slower"] and place["home"] != NONE:
        time = encoding.instance.times[vehicle["place"], place["home"]]
        way_home = encoding.places.travel.timed(
            encoding.problem.vehicles[number].profile, time, place["head_start"]
        ).ticks
    needed = max(int(max(vehicle["busy_until"], vehicle["working_until"]) - vehicle["start"]), 0) + max(way_home - 1, 0)
    if vehicle["fuel"] >= needed + reserve:
        return False
    if vehicle["fuel"] >= needed:
        vehicle["fuel"] = needed + reserve
        encoding.lose_bound("reserve_used")
        return True
    exclusions.strand(number, int(vehicle["fuel"]), needed)
    vehicle["stranded"], vehicle["until"] = True, -UNLIMITED
    vehicle["fuel"] += reserve
    vehicle["end"], vehicle["end_by"] = NONE, UNLIMITED
    return True


def _can_deliver(
    instance: Instance, number: int, cargo: list[int], budget: Budget, waived: Iterable[str] = (), on_time: bool = True
) -> bool:
    """Whether the vehicle has a route for just those orders, without the rules that are waived."""
    orders, vehicles = instance.orders[cargo], instance.vehicles[number : number + 1].copy()
    orders["carrier"], vehicles["aboard"], vehicles["number"], vehicles["type"] = 0, len(cargo), 0, 0
    for field in waived:
        vehicles[field] = _WAIVED[field]
    if not on_time:
        orders["dropoff_by"] = UNLIMITED
    alone = instance._replace(
        orders=orders, vehicles=vehicles, sizes=instance.sizes[cargo], room=instance.room[[number]]
    )
    return Lookahead(alone, budget).with_cargo(0) is not None


def _waive_a_rule(encoding: Encoding, number: int, budget: Budget) -> bool:
    """What cannot be kept in any case goes first. Then the vehicle's own rules give way to those of its orders."""
    instance, vehicle = encoding.instance, encoding.instance.vehicles[number]
    cargo = np.flatnonzero(instance.orders["carrier"] == number).tolist()
    own = [field for field, waived in _WAIVED.items() if vehicle[field] != waived]
    timed = [order for order in cargo if instance.orders["dropoff_by"][order] < UNLIMITED]
    if not (own or timed) or not _can_deliver(instance, number, cargo, budget, own, on_time=False):
        return False
    lost = [order for order in timed if not _can_deliver(instance, number, [order], budget, own)]
    choices = [] if lost else [fields for count in (1, 2, 3) for fields in combinations(own, count)]
    if fields := next((fields for fields in choices if _can_deliver(instance, number, cargo, budget, fields)), None):
        for field in fields:
            vehicle[field] = _WAIVED[field]
        vehicle["until"], encoding.is_behind[number] = -UNLIMITED, True
        return True
    for order in lost or sorted(timed, key=lambda order: instance.orders["dropoff_by"][order])[:1]:
        windows, record = encoding.problem.orders[order].dropoff_windows, instance.orders[order]
        closes = windows[-1][1] - encoding.problem.now if windows else UNLIMITED
        # A ride that is too long may still end within its window.
        record["dropoff_by"] = closes if closes > record["dropoff_by"] else UNLIMITED
        encoding.objective.hurried[order] = True
    return bool(timed)


def _give_up_an_order(encoding: Encoding, number: int, exclusions: Exclusions, budget: Budget) -> None:
    """An order that cannot be delivered even alone, or else the one due last. It stays on board."""
    instance = encoding.instance
    cargo = np.flatnonzero(instance.orders["carrier"] == number)
    hopeless = [o for o in cargo.tolist() if not _can_deliver(instance, number, [o], budget, _WAIVED, on_time=False)]
    for order in hopeless or [int(cargo[instance.orders["due"][cargo].argmax()])]:
        instance.orders["carrier"][order] = SET_ASIDE
        instance.vehicles["aboard"][number] -= 1
        vehicle = instance.vehicles[number]
        ways = instance.least_ticks(slice(None), instance.orders["customer"][order]) < NEVER
        place, has_way = instance.places[vehicle["place"]], bool(ways[vehicle["place"]])
        # A matrix may lack the leg from here, and have the one from the store that the vehicle goes back to.
        by_store = not has_way and place["home"] != NONE and ways[place["home"]]
        exclusions.stuck_on_board(
            order, number, has_way, int(vehicle["start"] + place["home_ticks"]) if by_store else None
        )
