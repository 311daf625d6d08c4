"""What a reported position does: it is checked, matched to the map, and moves the estimate."""

import math

from lastleg.model.zone import Zone
from lastleg.online.learning import pace, prep_delay
from lastleg.online.routes.retiming import rescheduled
from lastleg.online.state.vehicle import Fix, StopVisit, VehicleState, action_key
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking import observations, silence
from lastleg.online.tracking.battery import runs_short
from lastleg.online.tracking.estimate import leg_mark, relocated
from lastleg.online.tracking.map_matching import Match, match_position
from lastleg.online.tracking.scale import scale_for


def take_position(zone: Zone, state: ZoneState, tracked: VehicleState, fix: Fix) -> VehicleState:
    travel, scale, is_assumed = (
        state.travel(zone),
        scale_for(zone, fix.place, tracked.profile),
        zone.tracking == "assumed",
    )
    # Under reported tracking a frozen receiver looks like a vehicle that does not move, and is treated as one.
    if observations.is_stale(tracked, fix) or (is_assumed and observations.is_frozen(tracked, fix, scale)):
        return tracked
    has_begun = tracked.has_begun(state.time)
    if has_begun and not observations.is_credible(tracked, fix, travel, scale):
        return tracked.changed(doubted_fix=fix)
    match = match_position(tracked, fix, travel, scale, zone.policy.turn_round)
    if not has_begun:  # before its shift a vehicle may be anywhere, and still starts no sooner
        if match.on_route == 0 and not match.behind:
            return tracked
        match = Match(scale.nearest_stop(fix.place), None)
    moved = relocated(zone, state, tracked, match, fix.time, scale.tolerance)
    has_changed = (moved.position.at, moved.visits) != (tracked.position.at, tracked.visits)
    if match.on_route is None and (tracked.actions or not tracked.is_idle):
        moved = moved.changed(unannounced=True)
    if has_changed and (is_assumed or moved.unannounced or runs_short(zone, state, moved)):
        moved = moved.changed(unannounced=moved.unannounced or is_assumed)
        state.replan()
    stop = None if match.behind else StopVisit(match.node, math.floor(fix.time))
    if stop and tracked.seen_at_stop and tracked.seen_at_stop.node == stop.node:
        stop = tracked.seen_at_stop
    moved = moved.changed(fix=fix, doubted_fix=None, known_until=fix.time, seen_at_stop=stop)
    if is_assumed or not has_begun:
        return moved
    moved = pace.note_progress(state, moved, leg_mark(tracked, match, fix.time, travel), scale.tolerance)
    moved = silence.note_position(zone, moved.changed(last_action=moved.last_action if stop else None), fix, scale)
    return _at_the_counter(zone, state, moved, fix) if stop and stop.node == moved.position.at else moved


def earliest_pickup(zone: Zone, state: ZoneState, tracked: VehicleState, order: str, ready: int) -> int:
    """When it would have picked the order up, had the store been on time. A driver waits for the announced tick."""
    pickup = next(action for action in tracked.actions if action.order == order)
    seen, arrived = tracked.seen_at_stop, tracked.position.arrived or 0
    arrived = max(arrived, seen.since) if seen and seen.node == tracked.position.at else arrived
    announced = tracked.announced_times.get(action_key(pickup), ready)
    return state.stay(zone, arrived).earliest(pickup, max(ready, announced))


def _at_the_counter(zone: Zone, state: ZoneState, tracked: VehicleState, fix: Fix) -> VehicleState:
    is_kept_waiting = False
    for action in tracked.visits[0].actions:
        if action.kind != "pickup":
            continue
        entry = state.orders[action.order].at_the_counter(state.time)
        ready = prep_delay.expected_ready(state, entry)
        if math.floor(fix.time) > earliest_pickup(zone, state, tracked, action.order, ready):
            entry = prep_delay.still_not_ready(zone, state, entry)
            is_kept_waiting = True
        state.orders[action.order] = entry
    return rescheduled(zone, state, tracked) if is_kept_waiting else tracked
