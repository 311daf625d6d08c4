"""Plans, updates, summaries and health, as the commands show them."""

from typing import TYPE_CHECKING, Any

from lastleg.model.plan import Action, BreakTaken, Plan, Visit
from lastleg.model.updates import OrderUpdate, Rejection, RouteUpdate
from lastleg.replay.figures import PLANNER_FIGURES, SERVICE_FIGURES
from lastleg.replay.rehearsal.tally import REHEARSAL_FIGURES
from lastleg_workers.cli.terminal import say, show_table

if TYPE_CHECKING:
    from lastleg.storage.admin.health import Health

_SIGNS = {"pickup": "+", "dropoff": "-", "return": "return "}


def _describe_work(work: Action | BreakTaken, visit: Visit) -> str:
    if isinstance(work, BreakTaken):
        return f"(break {work.time}-{work.time + work.ticks})"
    return f"{_SIGNS[work.kind]}{work.order}" + f"@{work.time}" * (work.time != visit.arrive)


def describe_visits(visits: list[Visit]) -> str:
    """The first and last visit, and those where something happens."""
    stops = [v for v in visits if v is visits[0] or v.actions or v.depart != v.arrive]
    return " > ".join(" ".join([f"{v.node}@{v.arrive}", *(_describe_work(w, v) for w in v.work)]) for v in stops)


def show_update(update: object) -> None:
    if isinstance(update, RouteUpdate):
        notes = "".join(
            f" ({note})"
            for note in (update.fallback and "fallback", update.paused and "paused", update.reason or update.state)
            if note
        )
        route = f"{update.vehicle}: {describe_visits(update.visits)}{notes}"
        say(f"tick {update.time:<4} route {update.sequence:<3} {route}", "cyan")
    elif isinstance(update, OrderUpdate):
        eta = None if update.eta is None else f"eta {update.eta}"
        details = [update.vehicle and f"by {update.vehicle}", eta, update.reason]
        line = f"tick {update.time:<4} order     {update.order}: {', '.join(filter(None, [update.status, *details]))}"
        say(line, {"delivered": "green", "deferred": "yellow"}.get(update.status, ""))
    elif isinstance(update, Rejection):
        say(f"rejected {update.id or 'an event'}: {update.reason}", "red")


def show_plan(plan: Plan) -> None:
    cost, bound = plan.cost, "" if plan.bound is None or plan.status == "optimal" else f", bound {plan.bound:.12g}"
    say(f"{plan.status}: cost {cost.total:.12g}{bound}, in {plan.seconds:.3f} s", "bold")
    own = "".join(f", {name} {price:.12g}" for name in ("fixed", "running") if (price := getattr(cost, name)))
    say(f"away {cost.away}, late {cost.late}, shortfall {cost.shortfall}, wait {cost.wait}, travel {cost.travel}{own}")
    show_table(
        ["Vehicle", "Route (node@tick, +pickup, -drop-off)"],
        ((r.vehicle, describe_visits(r.visits)) for r in plan.routes),
    )
    for entry in plan.deferred:
        say(f"deferred {entry.order}: {entry.reason}", "yellow")
    for stranded in plan.stranded:
        say(f"{stranded.vehicle} is {stranded.reason}", "red")
    for breach in plan.breaches:
        say(f"{breach.order or breach.vehicle} can no longer keep its {breach.rule}", "red")


def show_summary(summary: dict[str, Any]) -> None:
    always = ("orders", "delivered", "on_time_percent", "late")
    figures = (SERVICE_FIGURES | PLANNER_FIGURES).items()
    shown = {name: label for name, label in figures if summary[name] or (name in always and summary[name] is not None)}
    rehearsed = [(REHEARSAL_FIGURES[name], value) for name, value in summary.get("drivers", {}).items()]
    show_table(["", ""], [*((label, summary[name]) for name, label in shown.items()), *rehearsed])
    say(f"Delivered {summary['delivered']} of {summary['orders']} orders.", "bold")


def show_health(health: "Health") -> None:
    say(f"Server: {health.server}" + (f", now at {health.primary}" if health.primary else ""))
    workers = ", ".join(f"{len(names)} {role}" for role, names in health.workers.items())
    say(f"Workers: {'unknown until the server can write again' if health.disk_fault else workers}")
    rows = [
        (
            zone.id,
            zone.unread_events + zone.open_events,
            zone.batches,
            zone.waiting,
            zone.on_board,
            f"{zone.counts.get('rejected', 0):.0f}",
            (solve := zone.last_solve)
            and f"tick {solve.time}: {'fallback' if solve.fallback else solve.status}, {solve.seconds:.3f} s",
        )
        for zone in health.zones
    ]
    if rows:
        show_table(["Zone", "Events", "Batches", "Waiting", "On board", "Rejected", "Last solve"], rows)
    else:
        say("No zones yet; add one with `lastleg zone create`.")
    for zone in health.zones:
        if zone.stuck:
            say(f"{zone.id} is stuck: {zone.stuck}", "red")
        if zone.silent:
            say(f"{zone.id} has silent vehicles, which get no orders: {', '.join(zone.silent)}", "yellow")
        if zone.dead_letters:
            say(f"{zone.id} has {zone.dead_letters} dead letters; see `lastleg dead-letters`", "yellow")
    for warning in health.warnings:
        say(f"warning: {warning}", "yellow")
