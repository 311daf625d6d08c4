"""A day of a running zone, put together from its orders' records and what is kept of its updates."""

from collections import defaultdict
from collections.abc import Iterator
from typing import get_args

from lastleg.model.plan import Action, Visit
from lastleg.model.reasons import as_fields, reason_of
from lastleg.model.records import OrderRecord
from lastleg.model.updates import OrderStatus, OrderUpdate, RouteUpdate
from lastleg.replay.played_day import ACTION_KINDS, PlayedDay


def order_updates(records: list[OrderRecord]) -> list[OrderUpdate]:
    return sorted((update for record in records for update in _updates_of(record)), key=lambda update: update.time)


def _updates_of(record: OrderRecord) -> Iterator[OrderUpdate]:
    for entry in record.timeline:
        if (status := "assigned" if entry.what == "moved" else entry.what) in get_args(OrderStatus):
            fields = {"order": record.id, "status": status, "time": entry.time, "vehicle": entry.vehicle}
            yield OrderUpdate.model_validate(fields | as_fields(None if entry.what == "moved" else reason_of(entry)))


def add_forgotten_stops(day: PlayedDay) -> None:
    """The records still say where each vehicle picked up and delivered."""
    first_kept: dict[str, RouteUpdate] = {update.vehicle: update for update in reversed(day.journal.routes)}
    stops = defaultdict[str, list[Visit]](list)
    for update in day.journal.orders:
        kind, order, kept = (
            ACTION_KINDS.get(update.status),
            day.orders[update.order].order,
            first_kept.get(update.vehicle or ""),
        )
        place = day.on_the_map(order.customer if kind == "dropoff" else order.store)
        if kind and place and update.vehicle and (kept is None or update.time < kept.visits[0].arrive):
            action = Action(kind=kind, order=update.order, time=update.time)
            stops[update.vehicle].append(Visit(node=place, arrive=update.time, depart=update.time, actions=[action]))
    for name, visits in stops.items():
        day.driven[name] = visits + [visit for visit in day.driven.get(name, []) if visit.arrive > visits[-1].arrive]


def begin_at(day: PlayedDay, since: int | None) -> None:
    day.driven = {name: kept for name, visits in day.driven.items() if (kept := _within(day, visits, since))}
    day.journal.routes = [update for update in day.journal.routes if since is None or update.time >= since]


def _within(day: PlayedDay, visits: list[Visit], since: int | None) -> list[Visit]:
    """Without what came before, places of an earlier map, and the orders of other days."""
    kept = [
        visit.model_copy(update={"node": node, "actions": [a for a in visit.actions if a.order in day.orders]})
        for visit in visits
        if (since is None or visit.depart is None or visit.depart >= since) and (node := day.on_the_map(visit.node))
    ]
    if kept and since is not None and kept[0].arrive < since:
        kept[0] = kept[0].model_copy(update={"arrive": since})
    return kept
