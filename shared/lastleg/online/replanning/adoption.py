"""Takes a plan into the state: each vehicle's new route is joined to what it does before the plan begins."""

from itertools import product

from lastleg.model.plan import Plan, Visit
from lastleg.model.problem import Problem
from lastleg.model.timeline.splicing import splice
from lastleg.model.zone import Zone
from lastleg.online.replanning.diversion import without_needless_turn
from lastleg.online.replanning.going_home import GoingHome
from lastleg.online.replanning.late_departure import just_in_time
from lastleg.online.replanning.stability import Routes, keep_stable_routes
from lastleg.online.routes.retiming import rescheduled
from lastleg.online.routes.violations import breaches_of, orders_to_give_up
from lastleg.online.state.vehicle import VehicleState, action_key
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.silence import relieved
from lastleg.planning.verification.verifier import Verifier


def adopt(
    zone: Zone, state: ZoneState, problem: Problem, plan: Plan, posed: dict[str, VehicleState]
) -> dict[str, list[Visit]]:
    """`posed` has the vehicles as the problem saw them. Returns their routes from the plan's first tick on."""
    stranded, routes = {entry.vehicle for entry in plan.stranded}, {}
    current = {name: tracked.visits for name, tracked in posed.items()}
    for name, route in _chosen(zone, problem, plan, posed).items():
        tracked, before = state.fleet[name], current[name]
        if _keeps_its_errand(state, tracked, route):
            route = before
        if len(before) > 1 and _starts_mid_leg(before, tracked):
            route, before = without_needless_turn(route, before[1]), before[1:]
        routes[name] = route = just_in_time(zone, state, tracked, route)
        if route != before:
            is_news = zone.tracking == "assumed" or _stops(route) != _stops(before)
            tracked = _following(zone, state, tracked, posed[name], route, problem.now)
            tracked = tracked.changed(unannounced=tracked.unannounced or is_news)
        if tracked.stranded != (name in stranded):
            tracked = tracked.changed(stranded=name in stranded, unannounced=True)
        state.fleet[name] = _marked(zone, state, tracked)
    served = {action.order for route in routes.values() for visit in route for action in visit.actions}
    for name, tracked in state.fleet.items():
        if tracked.sidelined:
            state.fleet[name] = _marked(zone, state, relieved(tracked, served | orders_to_give_up(state, tracked)))
    return routes


def _chosen(zone: Zone, problem: Problem, plan: Plan, posed: dict[str, VehicleState]) -> Routes:
    """A vehicle for which the plan has no route goes on with what it carries."""
    verifier = Verifier.of(problem, plan)
    planned = {route.vehicle: route.visits for route in plan.routes}
    current, going_home = {name: tracked.visits for name, tracked in posed.items()}, GoingHome(zone, problem, verifier)
    for vehicle, routes in product((v for v in problem.vehicles if v.end is not None), (planned, current)):
        routes[vehicle.id] = going_home.put_off(vehicle, posed[vehicle.id], routes[vehicle.id])
    chosen = keep_stable_routes(problem, verifier, planned, current)
    return chosen | {name: posed[name].with_only_its_cargo().visits for name in verifier.halted}


def _marked(zone: Zone, state: ZoneState, tracked: VehicleState) -> VehicleState:
    breaches = breaches_of(zone, state, tracked)
    return tracked if breaches == tracked.breaches else tracked.changed(breaches=breaches, unannounced=True)


def _starts_mid_leg(route: list[Visit], tracked: VehicleState) -> bool:
    """At the point where the vehicle was free to turn, which is none of its own visits."""
    return all(visit.node != route[0].node for visit in tracked.visits)


def _keeps_its_errand(state: ZoneState, tracked: VehicleState, route: list[Visit]) -> bool:
    """A vehicle on its way to wait somewhere turns round for an order, and not for a slightly better place to wait."""
    has_turned = _starts_mid_leg(route, tracked)
    is_free = tracked.spec.max_fuel is None and not tracked.spec.has_an_end and not tracked.remaining.breaks
    is_free &= not tracked.spec.has_running_limits
    is_errand = tracked.next_job is None and not tracked.unannounced and is_free
    return has_turned and is_errand and not state.forecast and not any(visit.actions for visit in route)


def _stops(route: list[Visit]) -> list[object]:
    """All that a driver is told but the times. A wait counts, where it is not for an order."""
    return [
        (
            visit.node,
            sorted(map(action_key, visit.actions)),
            visit.breaks,
            not visit.actions and (visit.depart or 0) > visit.arrive and visit.depart,
        )
        for visit in route
    ]


def _following(
    zone: Zone, state: ZoneState, tracked: VehicleState, posed: VehicleState, route: list[Visit], start: int
) -> VehicleState:
    before = tracked
    if zone.tracking == "reported" and start > state.time:
        # As in the problem, none of its actions is taken as done before the plan begins.
        before = rescheduled(zone, state.model_copy(update={"time": start}), tracked).without(lambda action: True)
    visits = splice(before.visits, route)
    if (visits[0].node, visits[0].arrive) == (tracked.visits[0].node, tracked.visits[0].arrive):
        return tracked.changed(visits=visits)
    return tracked.changed(visits=visits, position=posed.position, remaining=posed.remaining)
