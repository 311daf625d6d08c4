"""Carries the hard rules of orders and vehicles from one plan to the next, and notices when reality breaks one."""

from collections.abc import Iterator

from lastleg.model import load
from lastleg.model.plan import Action
from lastleg.model.reasons import Reason
from lastleg.model.vehicle import Break, Specification, Vehicle
from lastleg.model.windows import is_open
from lastleg.model.zone import Zone
from lastleg.online.routes.mileage import along
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState

_LENGTH_TOLERANCE = 1e-6  # as a share: the planner's lengths have seven digits


def breaks_as_planned(vehicle: Vehicle, now: int) -> list[Break]:
    """A break that has been missed is due at once."""
    breaks, free = [], vehicle.free_at(now)
    for rest in vehicle.breaks:
        opens, closes = rest.window
        breaks.append(rest if closes >= free else rest.model_copy(update={"window": (opens, free)}))
        free = max(free, opens) + rest.ticks
    return breaks


def _broken_by(entry: OpenOrder, action: Action, vehicle: Specification | None, pickup: int | None = None) -> list[str]:
    """The fields of an order whose limits an action breaks. `pickup` is that of an order that is not on board yet."""
    against = entry.order.rules_against(vehicle) if vehicle is not None and not entry.returning else []
    if action.kind == "pickup":
        return ["pickup_windows"] * (not is_open(entry.order.pickup_windows, action.time)) + against
    pickup = entry.since if entry.carrier is not None else pickup
    return entry.order.broken_by_dropoff(action.time if pickup is None else pickup, action.time) + against


def describe_breach(entry: OpenOrder, action: Action, vehicle: Specification | None) -> Reason | None:
    """Of an action that is done."""
    return describe_broken(entry, _broken_by(entry, action, vehicle))


def describe_broken(entry: OpenOrder, rules: list[str]) -> Reason | None:
    pin = f": it is pinned to {entry.order.vehicle}, but another has picked it up" * ("vehicle" in rules)
    return Reason(f"breach.{rules[0]}", f"breaks its {' and '.join(rules)}{pin}") if rules else None


def broken_rules(state: ZoneState, tracked: VehicleState) -> dict[str, list[str]]:
    """For each order on its route that breaks any: the fields."""
    broken, pickups = dict[str, list[str]](), dict[str, int]()
    for action in tracked.actions:
        for rule in _broken_by(state.orders[action.order], action, tracked.spec, pickups.get(action.order)):
            if rule not in broken.setdefault(action.order, []):
                broken[action.order].append(rule)
        pickups[action.order] = action.time
    return broken


def orders_to_give_up(state: ZoneState, tracked: VehicleState) -> set[str]:
    """The waiting orders that a vehicle in doubt does not keep, even if no other can take them.

    It may have made its next pickup without saying so, and keeps that until it is silent. Then its times stand still,
    and say nothing of any window.
    """
    waiting = [state.orders[action.order].order for action in tracked.actions if action.kind == "pickup"]
    if tracked.silent:
        barred = {order.id for order in waiting if order.rules_against(tracked.spec)}
        return barred | {order.id for order in waiting if order.pickup_windows or order.dropoff_windows}
    next_stop = [] if (job := tracked.next_job) is None else tracked.visits[job].actions
    return ({order.id for order in waiting} - {a.order for a in next_stop}) & broken_rules(state, tracked).keys()


def overloading_orders(state: ZoneState, tracked: VehicleState) -> set[str]:
    """Those on its route for which it will have no room."""
    aboard, too_much = {name: state.order(name).size for name in tracked.carrying}, set[str]()
    for action in tracked.actions:
        size = state.order(action.order).size
        if action.kind != "pickup":
            aboard.pop(action.order, None)
        elif tracked.spec.can_count(size) and tracked.spec.can_hold(load.total([*aboard.values(), size])):
            aboard[action.order] = size
        else:
            too_much.add(action.order)
    return too_much


def overload_ends(state: ZoneState, tracked: VehicleState) -> int | None:
    """The tick of the drop-off after which it carries no more than it can hold, if it does now."""
    aboard, tick = {name: state.order(name).size for name in tracked.carrying}, None
    for action in tracked.actions:
        if tracked.spec.can_hold(load.total(aboard.values())):
            break
        aboard.pop(action.order, None)
        tick = action.time
    return tick


def broken_limits(zone: Zone, state: ZoneState, tracked: VehicleState) -> list[str]:
    """Those that its shift will have overstepped by the end of its route. As with `end_by`, an idle one breaks none."""
    spec, last = tracked.spec, tracked.visits[-1]
    if not spec.has_running_limits or (tracked.is_idle and last.arrive <= state.time):
        return []
    *_, left = along(zone, state.travel(zone), state.loading_places(zone), tracked, tracked.visits)
    done = state.stay(zone, last.arrive).through(last.model_copy(update={"breaks": []})).free
    used = {
        "max_trips": left.trips,
        "max_distance": left.odometer.metres / (1 + _LENGTH_TOLERANCE),
        "max_driving": left.whole_ticks,
        "max_duration": 0 if left.odometer.day_began is None else done - left.odometer.day_began,
    }
    return [rule for rule, amount in used.items() if (most := getattr(spec, rule)) is not None and amount > most]


def breaches_of(zone: Zone, state: ZoneState, tracked: VehicleState) -> tuple[Reason, ...]:
    """The rules that its route now breaks, each as a few words."""
    return tuple(_breaches(zone, state, tracked))


def _breaches(zone: Zone, state: ZoneState, tracked: VehicleState) -> Iterator[Reason]:
    vehicle, last = tracked.spec, tracked.visits[-1]
    if vehicle.capacity is not None and not vehicle.can_hold(state.load_of(tracked)):
        yield Reason("breach.capacity", f"{vehicle.id} carries more than its capacity")
    for order, rules in broken_rules(state, tracked).items():
        yield from (Reason(f"breach.{rule}", f"{order} breaks its {rule}") for rule in rules)
    if vehicle.end not in (None, last.node):
        yield Reason("breach.end", f"{vehicle.id} does not reach its end")
    elif vehicle.end_by is not None and not tracked.is_idle and max(last.arrive, tracked.free_at) > vehicle.end_by:
        yield Reason("breach.end_by", f"{vehicle.id} breaks its end_by")
    for rule in broken_limits(zone, state, tracked):
        yield Reason(f"breach.{rule}", f"{vehicle.id} breaks its {rule}")
    pending = tracked.remaining.breaks
    taken = [rest.time for visit in tracked.visits for rest in visit.breaks] if pending else []
    if len(taken) != len(pending):
        yield Reason("breach.breaks", f"{vehicle.id} has a break that is not planned")
    elif any(time > rest.window[1] for time, rest in zip(taken, pending, strict=True)):
        yield Reason("breach.breaks", f"{vehicle.id} takes a break late")


def has_new_breach(zone: Zone, state: ZoneState, tracked: VehicleState) -> bool:
    """Another plan might avoid it."""
    breaches = _breaches(zone, state, tracked)
    return tracked.has_begun(state.time) and any(breach not in tracked.breaches for breach in breaches)
