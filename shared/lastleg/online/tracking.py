"""Takes a vehicle's own word for where it is, what it has done and how much fuel it has."""

import math
from collections.abc import Callable

from lastleg.errors import InputError
from lastleg.model.events import OrderHandled, VehicleReported
from lastleg.model.plan import Action, Visit
from lastleg.model.zone import Zone
from lastleg.online.lookup import open_order, run_of
from lastleg.online.outbox import Outbox
from lastleg.online.progress import record_action
from lastleg.online.state import Gauge, Run, ZoneState

_KEPT = 0.8  # of the earlier fuel reports' weight, at each new one


def without(run: Run, unwanted: Callable[[Action], bool]) -> Run:
    visits = [
        visit.model_copy(update={"actions": [a for a in visit.actions if not unwanted(a)]}) if visit.actions else visit
        for visit in run.visits
    ]
    return run.model_copy(update={"visits": visits, "unannounced": run.unannounced or visits != run.visits})


def report(zone: Zone, state: ZoneState, event: VehicleReported) -> None:
    run = before = run_of(state, event.vehicle)
    if event.fuel is not None and run.vehicle.max_fuel is None:
        raise InputError(f"fuel: {event.vehicle!r} has no max_fuel")
    if event.at is not None:
        run = _seen_at(run, zone.network._atlas.resolve(event.at), state.time)
    if event.fuel is not None:
        reserve = max(zone.policy.fuel_reserve, zone.policy.final_fuel_reserve)
        run = _with_fuel(run, event.fuel, state.time if event.time is None else event.time, state.time, reserve)
    if run.vehicle != before.vehicle:
        state.replan()
    state.runs[event.vehicle] = run.model_copy(update={"heard": state.time, "silent": False})


def _seen_at(run: Run, node: str, now: int) -> Run:
    """Unchanged if that is where its route has it. Otherwise it stands there until its next plan."""
    vehicle, first = run.vehicle, run.visits[0]
    if first.node == node and first.arrive <= now + first.passing:
        return run
    # Before its shift a vehicle may be anywhere, and still starts no sooner.
    not_begun = vehicle.arrived is None and first.arrive > now
    start = first.arrive if not_begun else now
    changes = {
        "at": node,
        "available_from": start,
        "arrived": None if not_begun else now,
        "busy_until": None,
        "head_start": 0,
    }
    visits = [Visit(node=node, arrive=start, depart=None)]
    return run.model_copy(update={"vehicle": vehicle.model_copy(update=changes), "visits": visits, "unannounced": True})


def _with_fuel(run: Run, level: float, time: int, now: int, reserve: int) -> Run:
    """Plans count fuel in ticks, so a vehicle that drains faster is planned as one with a smaller tank."""
    gauge = run.gauge or Gauge(tank=run.vehicle.max_fuel or 0, level=level, time=time)
    changes = {"level": level, "time": time}
    if level < gauge.level and time > gauge.time:
        changes |= {
            "burnt": _KEPT * gauge.burnt + gauge.level - level,
            "ticks": _KEPT * gauge.ticks + time - gauge.time,
        }
    gauge = gauge.model_copy(update=changes)
    tank = max(math.floor(gauge.tank / gauge.drain + 1e-9), reserve)
    on_the_way = 0 if run.vehicle.arrived is None else run.visits[0].arrive - now
    fuel = min(max(math.floor(level / gauge.drain + 1e-9) - on_the_way, 0), tank)
    if (fuel, tank) == (run.vehicle.fuel_left, run.vehicle.max_fuel):
        return run.model_copy(update={"gauge": gauge})
    return run.model_copy(
        update={"gauge": gauge, "vehicle": run.vehicle.model_copy(update={"fuel": fuel, "max_fuel": tank})}
    )


def confirm(zone: Zone, state: ZoneState, event: OrderHandled, outbox: Outbox) -> None:
    """A pickup or drop-off has really happened, whatever the plan said."""
    entry, run, now = open_order(state, event.order), run_of(state, event.vehicle), state.time
    picked_up = event.type == "order.picked_up"
    if entry.carrier != (None if picked_up else event.vehicle):
        where = "not picked up yet" if entry.carrier is None else f"on board {entry.carrier}"
        raise InputError(f"order: {event.order!r} is {where}")
    carrying = [name for name in run.vehicle.carrying if name != event.order] + [event.order] * picked_up
    if not run.vehicle.can_hold(sum(state.orders[name].order.size for name in carrying)):
        raise InputError(f"order: {event.order!r} does not fit in {event.vehicle}'s capacity")
    action = Action(kind="pickup" if picked_up else "dropoff", order=event.order, time=now)
    as_planned = action in run.visits[0].actions
    if run.visits[0].arrive > now:
        run = run.model_copy(update={"vehicle": run.vehicle.model_copy(update={"arrived": now})})
    run = _seen_at(run, entry.order.store if picked_up else entry.order.customer, now)
    state.runs[event.vehicle] = _after(zone, run, action, carrying, as_planned)
    if not as_planned:
        for name, other in state.runs.items():
            state.runs[name] = without(other, lambda planned: planned.order == event.order)
        state.replan()
    record_action(
        state, action.model_copy(update={"time": now if event.time is None else event.time}), event.vehicle, outbox
    )


def _after(zone: Zone, run: Run, action: Action, carrying: list[str], as_planned: bool) -> Run:
    service, vehicle = zone.policy.service, run.vehicle
    changes = {
        "carrying": carrying,
        "arrived": min(
            action.time if vehicle.arrived is None else vehicle.arrived, action.time - service.before(action.kind)
        ),
        "busy_until": max(vehicle.busy_until or action.time, action.time + service.after(action.kind)),
    }
    visits = without(run, lambda planned: planned == action).visits
    if not as_planned:
        visits = [Visit(node=vehicle.at, arrive=run.visits[0].arrive, depart=None)]
    unannounced = run.unannounced or not as_planned
    return run.model_copy(
        update={
            "vehicle": vehicle.model_copy(update=changes),
            "visits": visits,
            "unannounced": unannounced,
            "heard": action.time,
            "silent": False,
        }
    )
