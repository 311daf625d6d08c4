"""Vehicles that cannot be counted on: overdue and unheard, or reporting but not moving.

After a short grace such a vehicle is in doubt: it keeps its orders and gets no more. After `policy.silence` ticks it is
silent: followers are told, and its waiting orders go to any other vehicle that can take them.
"""

import math

from lastleg.model.reasons import Reason
from lastleg.model.timeline.stay import arrival_for
from lastleg.model.zone import Zone
from lastleg.online.routes.progress import moved_on
from lastleg.online.routes.retiming import rescheduled
from lastleg.online.state.order_timeline import noted
from lastleg.online.state.vehicle import Fix, VehicleState
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.scale import Scale, scale_for

_REASONS = {"unheard": "overdue, and not heard from", "stalled": "reports, but does not move"}


def describe(tracked: VehicleState) -> Reason | None:
    how = tracked.silent
    return None if how is None else Reason(f"silent.{how}", f"{tracked.spec.id} is silent: {_REASONS[how]}")


def note_heard(zone: Zone, state: ZoneState, tracked: VehicleState) -> VehicleState:
    """Before a report is taken. A silent vehicle's route has stood still, and is brought up to date."""
    if tracked.silent:
        tracked = moved_on(zone, state, rescheduled(zone, state, tracked))
    if tracked.silent == "unheard":
        return taken_back(tracked)
    return tracked if tracked.overdue_since is None else tracked.changed(overdue_since=None)


def taken_back(tracked: VehicleState) -> VehicleState:
    return tracked.changed(
        silent=None, halt=None, overdue_since=None, unannounced=tracked.unannounced or bool(tracked.silent)
    )


def note_position(zone: Zone, tracked: VehicleState, fix: Fix, scale: Scale) -> VehicleState:
    """After the estimate has been moved there."""
    if tracked.halt is not None and scale.distance(tracked.halt.place, fix.place) > scale.leeway:
        tracked = taken_back(tracked)
    if tracked.silent:
        return tracked
    if _may_stand(zone, tracked, fix.time):
        return tracked if tracked.halt is None else tracked.changed(halt=None)
    return tracked if tracked.halt is not None else tracked.changed(halt=fix)


def _may_stand(zone: Zone, tracked: VehicleState, time: float) -> bool:
    first, job = tracked.visits[0], tracked.next_job
    if job is None:
        return True
    stop = tracked.visits[job]
    if time < stop.arrive < arrival_for(zone.policy.service, stop.actions[0]):
        return True  # it would only wait there instead
    if tracked.seen_at_stop is None or tracked.seen_at_stop.node != first.node:
        return False
    if first.actions:
        return first.actions[0].kind == "pickup" or first.actions[0].time > time
    return (first.depart or 0) > time


def _lapses(zone: Zone, tracked: VehicleState, now: int) -> tuple[float, float]:
    """For how many ticks it has been overdue and unheard, and for how many it has stood."""
    unheard = 0 if tracked.overdue_since is None else now - tracked.overdue_since
    if tracked.halt is None or tracked.fix is None:
        return unheard, 0
    # With short ticks, it takes a moving vehicle several to get clear of where it was.
    clearing = math.floor(tracked.profile.time(2 * scale_for(zone, tracked.halt.place, tracked.profile).tolerance))
    return unheard, tracked.fix.time - tracked.halt.time - clearing


def is_in_doubt(zone: Zone, tracked: VehicleState, now: int) -> bool:
    patience = zone.policy.in_force("silence")
    grace = min(max(patience // 3, 2), patience)
    return tracked.silent is not None or max(_lapses(zone, tracked, now)) >= grace


def review(zone: Zone, state: ZoneState) -> None:
    """Once an update's reports are in."""
    patience = zone.policy.in_force("silence")
    for name, tracked in state.fleet.items():
        if tracked.overdue_since is None and tracked.halt is None and not tracked.sidelined:
            continue
        unheard, stood = _lapses(zone, tracked, state.time)
        if tracked.silent is None and tracked.next_job is None:
            tracked = taken_back(tracked)
        elif tracked.silent is None and max(unheard, stood) >= patience:
            tracked = tracked.changed(silent="stalled" if stood >= patience else "unheard", unannounced=True)
            state.replan()
        if tracked.sidelined and not is_in_doubt(zone, tracked, state.time):
            tracked = tracked.changed(sidelined=False)
            state.replan()
        state.fleet[name] = tracked


def note_in_timelines(state: ZoneState, before: VehicleState, tracked: VehicleState) -> None:
    """Of its orders, if it has fallen silent or has been taken back. A silence counts from when it began."""
    if bool(before.silent) == bool(tracked.silent):
        return
    vehicle, halted = tracked.spec.id, tracked.halt and math.floor(tracked.halt.time)
    since = (halted if tracked.silent == "stalled" else tracked.overdue_since) or 0
    for name in {*tracked.carrying, *(action.order for action in tracked.actions)}:
        entry = state.orders[name]
        if tracked.silent:
            held = max((m.time for m in entry.timeline if m.vehicle == vehicle), default=since)
            state.orders[name] = noted(state, entry, "silent", max(since, held), vehicle, describe(tracked))
        elif [m.what for m in entry.timeline if m.vehicle == vehicle][-1:] == ["silent"]:
            state.orders[name] = noted(state, entry, "heard", state.time, vehicle)


def relieved(tracked: VehicleState, orders: set[str]) -> VehicleState:
    """A vehicle in doubt without those orders. With none left, it stays where it was seen."""
    rest = tracked.without(lambda action: action.order in orders)
    if rest.actions or rest.is_idle or not rest.silent:
        return rest
    # One that sends no positions has more likely gone on than stayed where it last acted.
    if rest.trail and rest.fix and rest.last_action is None:
        seen = rest.trail[0]
        rest = rest.with_battery(seen.battery_at(seen.left, rest.battery) or rest.battery)
        rest = rest.with_position(at=seen.node, head_start=0).with_remaining(odometer=seen.odometer).changed(trail=())
    return rest.changed(visits=rest.standing, unannounced=True)
