"""Finds the order or vehicle that an event names, and the tick that it speaks of."""

import math

from lastleg.model.events import ExactEvent
from lastleg.model.reasons import Refusal
from lastleg.online.routes.progress import standing_at
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState


def open_order(state: ZoneState, name: str) -> OpenOrder:
    if name not in state.orders:
        raise Refusal("not_open", f"order: {name!r} is not open: it was never placed, or is delivered or cancelled")
    return state.orders[name]


def known_vehicle(state: ZoneState, name: str) -> VehicleState:
    """Also one that has just gone."""
    is_gone = name not in state.fleet and name in state.departed
    return state.departed[name].vehicle if is_gone else vehicle_named(state, name)


def vehicle_named(state: ZoneState, name: str) -> VehicleState:
    if name not in state.fleet:
        raise Refusal("not_in_zone", f"vehicle: {name!r} is not in the zone: it never joined, or its shift is over")
    return standing_at(state.fleet[name], state.time)


def own_time(state: ZoneState, event: ExactEvent, known: int | None = None) -> int:
    """A late event keeps its own time, but cannot come before the tick of what is `known` to have preceded it."""
    time = state.time if event.time is None else event.time
    return min(time if known is None else max(time, known), state.time)


def own_moment(state: ZoneState, event: ExactEvent) -> float:
    return own_time(state, event) + event.into_tick


def came_before(state: ZoneState, event: ExactEvent, moment: float | None) -> bool:
    """Than that of an event which arrived earlier. With only a tick to go by, the order of arrival stands."""
    return moment is not None and own_moment(state, event) < (moment if event.into_tick else math.floor(moment))
