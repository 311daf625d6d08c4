"""Makes sure that every vehicle has a legal route, so that no vehicle's trouble blocks the others."""

import numpy as np

from lastleg.planning.budget import Budget
from lastleg.planning.construction.exclusions import Exclusions
from lastleg.planning.construction.lookahead import Lookahead
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.records import NEVER, NONE, SET_ASIDE, UNLIMITED


def repair_routes(encoding: Encoding, unroutable: list[int], exclusions: Exclusions, budget: Budget) -> None:
    """Loosens one thing for each vehicle that has no legal route. In turn: its reserve, the horizon, its cargo."""
    short_of_fuel = [number for number in unroutable if _spend_reserve(encoding, number, exclusions)]
    lookahead, end = Lookahead(encoding.instance, budget), encoding.end
    for number in sorted(set(unroutable) - set(short_of_fuel)):
        encoding.exact = False
        trip = lookahead.with_cargo(number)
        if trip is not None and trip.over > encoding.end:
            end = max(end, trip.over)
        else:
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
        way_home = encoding.places.travel.leg_ticks(time, vehicle["speed"], place["head_start"])
    needed = max(int(vehicle["busy_until"] - vehicle["start"]), 0) + max(way_home - 1, 0)
    if vehicle["fuel"] >= needed + reserve:
        return False
    if vehicle["fuel"] >= needed:
        vehicle["fuel"], encoding.exact = needed + reserve, False
        return True
    exclusions.strand(number, int(vehicle["fuel"]), needed)
    vehicle["stranded"], vehicle["until"] = True, -UNLIMITED
    vehicle["fuel"] += reserve
    return True


def _give_up_an_order(encoding: Encoding, number: int, exclusions: Exclusions, budget: Budget) -> None:
    """An order that cannot be delivered even alone, or else the one due last. It stays on board."""
    instance = encoding.instance
    cargo = np.flatnonzero(instance.orders["carrier"] == number)

    def is_hopeless(order: int) -> bool:
        orders, vehicles = instance.orders[order : order + 1].copy(), instance.vehicles[number : number + 1].copy()
        orders["carrier"], vehicles["aboard"] = 0, 1
        return Lookahead(instance._replace(orders=orders, vehicles=vehicles), budget).with_cargo(0) is None

    hopeless = [order for order in cargo.tolist() if is_hopeless(order)]
    for order in hopeless or [int(cargo[instance.orders["due"][cargo].argmax()])]:
        instance.orders["carrier"][order] = SET_ASIDE
        instance.vehicles["aboard"][number] -= 1
        has_way = instance.hops[instance.vehicles["place"][number], instance.orders["customer"][order]] < NEVER
        exclusions.stuck_on_board(order, number, bool(has_way))
