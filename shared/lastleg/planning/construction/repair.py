"""Makes sure that every vehicle has a legal route, so that no vehicle's trouble blocks the others."""

from itertools import combinations

from lastleg.planning.budget import Budget
from lastleg.planning.construction.cargo import WAIVED, Cargo
from lastleg.planning.construction.exclusions import Exclusions
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.layout import NEVER, NONE, SET_ASIDE, UNLIMITED


def repair_routes(encoding: Encoding, unroutable: list[int], exclusions: Exclusions, budget: Budget) -> None:
    """Loosens one kind of thing for each vehicle that has no legal route.

    In turn: its reserve, the horizon, a hard rule that is out of reach, its cargo.
    """
    short_of_fuel = [number for number in unroutable if _spend_reserve(encoding, number, exclusions)]
    end = encoding.end
    for number in sorted(set(unroutable) - set(short_of_fuel)):
        cargo = Cargo(encoding.instance, number, budget)
        trip = cargo.trial().trip
        is_new = trip is not None and cargo.keep_turns(trip.dropoffs)
        if trip is not None and trip.over > encoding.end:
            end = max(end, trip.over)
            encoding.lose_bound("extended")
        elif is_new:
            continue  # insertion has missed that sequence, and the next routes start from it
        elif trip is not None and encoding.end < (roomy := 2 * trip.over + encoding.problem.policy.horizon):
            end = max(end, roomy)  # the search takes cheaper ways than the quickest
            encoding.lose_bound("extended")
        elif trip is None and _waive_rules(encoding, cargo):
            encoding.lose_bound("rule_waived")
        else:
            encoding.lose_bound("cargo_stuck")
            _give_up_orders(encoding, cargo, exclusions)
    encoding.end_at(end)


def _spend_reserve(encoding: Encoding, number: int, exclusions: Exclusions) -> bool:
    """Lets a vehicle that needs its reserve to reach a store use it. One that cannot even so is stranded."""
    vehicle, reserve = encoding.instance.vehicles[number], encoding.problem.policy.fuel_reserve
    place = encoding.instance.places[vehicle["place"]]
    if vehicle["tank"] == UNLIMITED or vehicle["stranded"] or place["is_store"]:
        return False
    way_home = int(place["home_ticks"])
    if vehicle["slower"] and place["home"] != NONE:
        time = encoding.instance.times[vehicle["way_rows"] + vehicle["place"], place["home"]]
        way_home = encoding.places.travel.timed(
            encoding.problem.vehicles[number].travel_profile, time, place["head_start"]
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


def _waive_rules(encoding: Encoding, cargo: Cargo) -> bool:
    """The vehicle's own rules give way to those of its orders. Says whether waiving any can help."""
    vehicle, orders = encoding.instance.vehicles[cargo.vehicle], encoding.instance.orders
    own = [field for field, waived in WAIVED.items() if vehicle[field] != waived]
    if own and (trip := cargo.trial(own).trip):
        choices = (fields for count in range(1, len(own)) for fields in combinations(own, count))
        cargo.keep_turns(trip.dropoffs)
        for field in next((fields for fields in choices if cargo.trial(fields).trip), own):
            vehicle[field] = WAIVED[field]
        vehicle["until"], encoding.is_behind[cargo.vehicle] = -UNLIMITED, True
        return True
    timed = [order for order in cargo.orders if orders["dropoff_by"][order] < UNLIMITED]
    if not timed or (trip := cargo.trial(own, on_time=False).trip) is None:
        return False
    cargo.keep_turns(order for order, time in trip.dropoffs.items() if time <= orders["dropoff_by"][order])
    lost = [order for order in cargo.trial(own).misfits if order in timed]
    for order in lost or [min(timed, key=lambda order: orders["dropoff_by"][order])]:
        windows, record = encoding.problem.orders[order].dropoff_windows, orders[order]
        closes = windows[-1][1] - encoding.problem.now if windows else UNLIMITED
        # A ride that is too long may still end within its window.
        record["dropoff_by"] = closes if closes > record["dropoff_by"] else UNLIMITED
        encoding.objective.hurried[order] = True
    if trip := cargo.trial(own).trip:
        cargo.keep_turns(trip.dropoffs)
    return True


def _give_up_orders(encoding: Encoding, cargo: Cargo, exclusions: Exclusions) -> None:
    """Those that cannot be delivered even alone, or else not with the others, or else the one due last."""
    instance, number = encoding.instance, cargo.vehicle
    misfits = cargo.trial(WAIVED, on_time=False).misfits
    hopeless = [order for order in misfits if cargo.trial(WAIVED, on_time=False, only=order).trip is None]
    for order in hopeless or misfits or [max(cargo.orders, key=lambda order: instance.orders["due"][order])]:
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
