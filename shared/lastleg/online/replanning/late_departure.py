"""Keeps an idle vehicle where it is until it has to leave for its pickup.

Setting off is a commitment. The later it is made, the longer the order can go to a better vehicle at no cost to anyone.
"""

from lastleg.model.plan import Visit
from lastleg.model.timeline.stay import arrival_for
from lastleg.model.zone import Zone
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState

# What a driver who may be slow keeps in hand: some ticks, and a share of the ride.
_MARGIN_TICKS, _MARGIN_SHARE = 5, 0.4
_LONGEST_KERB_WAIT = 20  # for longer, a store is the better place to be when the next order comes


def just_in_time(zone: Zone, state: ZoneState, tracked: VehicleState, route: list[Visit]) -> list[Visit]:
    """The same route with a later start, if it begins with a ride to a store that would end in a wait."""
    job = next((number for number, visit in enumerate(route) if visit.actions), 0)
    # A published forecast may want the vehicle elsewhere sooner.
    has_a_break = any(visit.breaks for visit in route[1 : job + 1])
    if state.forecast or job == 0 or tracked.carrying or route[0].passing or has_a_break:
        return route
    first, on_the_way, store = route[0], route[1:job], route[job]
    depart = first.depart or 0
    margin = _MARGIN_TICKS + int(_MARGIN_SHARE * (store.arrive - depart)) if zone.tracking == "reported" else 0
    delay = arrival_for(zone.policy.service, store.actions[0]) - store.arrive - margin
    is_direct = all(visit.depart == visit.arrive for visit in on_the_way)
    if delay <= 0 or not is_direct or not _can_wait(zone, state, tracked, first.node, delay):
        return route
    return [
        first.model_copy(update={"depart": depart + delay}),
        *(v.model_copy(update={"arrive": v.arrive + delay, "depart": v.arrive + delay}) for v in on_the_way),
        store.model_copy(update={"arrive": store.arrive + delay}),
        *route[job + 1 :],
    ]


def _can_wait(zone: Zone, state: ZoneState, tracked: VehicleState, node: str, ticks: int) -> bool:
    """Away from a store, only where it stands anyway, not on a battery, and not for long if the map has stores."""
    if node in (parking := state.travel(zone).roles.parking):
        return True
    stands_there = node == tracked.position.at and not tracked.trail
    return stands_there and tracked.spec.max_fuel is None and (ticks <= _LONGEST_KERB_WAIT or not parking)
