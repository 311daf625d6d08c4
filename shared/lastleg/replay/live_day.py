"""One day of a running zone, put together from its orders' records and what is kept of its routes."""

from collections.abc import Iterable

from lastleg.model.records import OrderRecord
from lastleg.model.updates import RouteUpdate
from lastleg.model.zone import Zone
from lastleg.replay.outcomes import OrderOutcome
from lastleg.replay.played_day import Period, PlayedDay


def bearing_on(
    zone: Zone, period: Period, records: Iterable[OrderRecord], routes: list[RouteUpdate]
) -> tuple[dict[str, OrderRecord], list[RouteUpdate]]:
    """The day's own orders, all that went on while one of them did, and each vehicle's last call before that."""
    outcomes = [OrderOutcome(record, zone.clock) for record in records]
    own = [outcome for outcome in outcomes if period.has(outcome.dated)]
    first = min([period.first, *(call.action.time for outcome in own for call in outcome.calls())])
    last = max([period.last, *(float("inf") if outcome.closed is None else outcome.closed for outcome in own)])
    calls = sorted(
        ((call, o) for o in outcomes for call in o.calls() if call.action.time < first and not call.has_failed),
        key=lambda pair: pair[0].action.time,
    )
    before = {call.vehicle: (call.action.time, outcome) for call, outcome in calls}
    meanwhile = [o for o in outcomes if o.order.waiting_since <= last and (o.closed is None or o.closed >= first)]
    # Of two orders with one id, the day's own counts.
    kept = {o.order.id: o.record for o in (*(outcome for _, outcome in before.values()), *meanwhile, *own)}
    since = {name: time for name, (time, _) in before.items()} if zone.tracking == "reported" else {}
    return kept, [update for update in routes if since.get(update.vehicle, update.time) <= update.time <= last]


def add_forgotten_stops(day: PlayedDay) -> None:
    """The records still say where each vehicle picked up and delivered."""
    first_kept = {update.vehicle: update.visits[0].arrive for update in reversed(day.journal.routes)}
    for name, calls in day.calls.items():
        visits = [call.visit for call in calls if name not in first_kept or call.action.time < first_kept[name]]
        day.driven[name] = visits + day.driven.get(name, [])


def keep_to_the_map(day: PlayedDay) -> None:
    """Leaves out the places of a map that the zone has had before."""
    days = {
        name: [visit.model_copy(update={"node": node}) for visit in visits if (node := day.on_the_map(visit.node))]
        for name, visits in day.driven.items()
    }
    day.driven = {name: visits for name, visits in days.items() if visits}
