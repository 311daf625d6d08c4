"""From a zone's state to the problem that the planner is given."""

from dataclasses import dataclass

from lastleg.model.order import Order
from lastleg.model.plan import Action
from lastleg.model.problem import Commitment, Problem
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.online.learning.demand import learned_forecast
from lastleg.online.learning.pace import fleet_pace, learned_profile
from lastleg.online.learning.prep_delay import expected_ready
from lastleg.online.replanning.diversion import free_to_turn
from lastleg.online.routes.progress import standing_at
from lastleg.online.routes.retiming import rescheduled
from lastleg.online.routes.violations import breaks_as_planned, orders_to_give_up
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.silence import is_in_doubt


@dataclass(frozen=True)
class SolveRequest:
    """What a solver is asked."""

    problem: Problem
    current: dict[str, list[Action]]
    """What each vehicle was on its way to do."""


def prepare(zone: Zone, state: ZoneState) -> None:
    """Settles what the next plan goes by: each vehicle's pace, who can be counted on, and how far each has come."""
    paces = {name: fleet_pace(state, name) for name in {tracked.profile.name for tracked in state.fleet.values()}}
    for name, tracked in state.fleet.items():
        profile, in_doubt = (
            learned_profile(tracked, paces[tracked.profile.name]),
            is_in_doubt(zone, tracked, state.time),
        )
        if profile != tracked.profile and not tracked.silent:
            tracked = rescheduled(zone, state, tracked.changed(profile=profile))
        if tracked.drift or tracked.sidelined != in_doubt:
            tracked = tracked.changed(drift=0, sidelined=in_doubt)
        state.fleet[name] = tracked
        _deepen_commitments(zone, state, tracked)
    if state.addresses:
        orders = state.orders | state.cancelled | state.assumed_delivered
        used = {entry.order.store for entry in orders.values()} | state.demand.weights.keys()
        used |= {visit.node for tracked in state.fleet.values() for visit in tracked.visits if not visit.passing}
        state.addresses = [address for address in state.addresses if address in used]


def _deepen_commitments(zone: Zone, state: ZoneState, tracked: VehicleState) -> None:
    if (job := tracked.next_job) is None or not tracked.has_begun(state.time):
        return
    is_there = job == 0 and tracked.visits[0].arrive <= state.time
    # In open space, a visit before the job is somewhere else that it is going first.
    has_set_off = bool(tracked.trail) and (job == 0 or zone.network.speed is None)
    for action in tracked.visits[job].actions:
        entry = state.orders[action.order]
        if action.kind == "pickup" and (is_there or has_set_off):
            state.orders[action.order] = entry.at_the_counter(state.time) if is_there else entry.set_off_for()


def pose(zone: Zone, state: ZoneState) -> tuple[SolveRequest, dict[str, VehicleState]]:
    """The problem at the state's time, and its vehicles with their present routes.

    A vehicle in doubt is left out with its orders. The waiting orders of a silent one are offered to the others.
    """
    policy, now, travel = zone.policy, state.time, state.travel(zone)
    fleet = {
        name: standing_at(tracked, now)
        for name, tracked in state.fleet.items()
        if not tracked.sidelined
        and (tracked.visits[0].arrive <= now + policy.horizon or tracked.carrying or not tracked.is_idle)
    }
    held = {order for tracked in state.fleet.values() if tracked.sidelined for order in _held_by(state, tracked)}
    forecast = [cell for cell in state.forecast if cell.time <= now + policy.horizon]
    if learning := None if state.forecast else policy.learning:
        forecast = learned_forecast(state, (t for t in fleet.values() if not t.paused), travel, policy, learning)
    if policy.turn_round:
        fleet = {name: free_to_turn(tracked, now, travel) for name, tracked in fleet.items()}
    current = {name: actions for name, tracked in fleet.items() if (actions := tracked.actions)}
    extra_stores = state.extra_stores(zone)
    # Every part was checked on its way in.
    problem = Problem.model_construct(
        now=now,
        network=zone.network,
        vehicles=[_as_planned(zone, state, tracked) for tracked in fleet.values()],
        orders=[_as_expected(state, entry) for name, entry in state.orders.items() if name not in held],
        forecast=forecast,
        policy=policy.model_copy(update={"round_trips": policy.round_trips is not False, "learning": learning}),
        roads=state.roads,
        extra_stores=extra_stores,
        addresses=[] if extra_stores else state.addresses,
        commitments=[
            Commitment.model_construct(order=name, vehicle=server, cost=cost)
            for name, entry in state.orders.items()
            if entry.carrier is None
            and name not in held
            and (server := _promised_to(entry, fleet))
            and (cost := getattr(policy.commitment, entry.commitment))
        ],
    )
    return SolveRequest(problem, current), fleet


def _promised_to(entry: OpenOrder, fleet: dict[str, VehicleState]) -> str | None:
    """Also while a corrected address has taken it off its route."""
    tracked = fleet.get(entry.server or "")
    may_keep = tracked is not None and not tracked.paused and not entry.order.rules_against(tracked.spec)
    return entry.server if may_keep else None


def _held_by(state: ZoneState, tracked: VehicleState) -> set[str]:
    kept = set() if tracked.silent else {action.order for action in tracked.actions} - orders_to_give_up(state, tracked)
    return kept.union(tracked.carrying)


def _as_expected(state: ZoneState, entry: OpenOrder) -> Order:
    changes = {} if (ready := expected_ready(state, entry)) == entry.order.ready else {"ready": ready}
    if entry.carrier is not None and entry.order.max_ride is not None:
        changes["picked_up"] = entry.since
    return entry.order.model_copy(update=changes) if changes else entry.order


def _as_planned(zone: Zone, state: ZoneState, tracked: VehicleState) -> Vehicle:
    vehicle, changes = tracked.as_vehicle(), dict[str, object]()
    if vehicle.breaks:
        changes["breaks"] = breaks_as_planned(vehicle, state.time)
    if zone.tracking == "reported" and vehicle.available_until is not None:
        # A driver who was promised an order still takes it if a delay pushes its pickup just past the shift's end.
        pickups = [action.time for action in tracked.actions if action.kind == "pickup"]
        overtime = [time for time in pickups if 0 < time - vehicle.available_until <= zone.policy.in_force("overtime")]
        if overtime:
            changes["available_until"] = max(overtime)
    if tracked.paused:
        changes["available_until"] = state.time - 1
    return vehicle.model_copy(update=changes) if changes else vehicle
