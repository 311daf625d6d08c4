"""A day of a running zone, put together from its orders' records and what is kept of its streams."""

from collections import defaultdict
from collections.abc import Iterator
from typing import get_args

from lastleg.model.plan import Action, Visit
from lastleg.model.queries import OrderQuery
from lastleg.model.records import OrderRecord
from lastleg.model.updates import OrderStatus, OrderUpdate, RouteUpdate
from lastleg.replay.journal import Journal
from lastleg.replay.played_day import ACTION_KINDS, PlayedDay
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.storage.redis.server import split_id
from lastleg.storage.state.history import ZoneRecords


def live_day(kept: ZoneRecords, since: int | None, until: int | None) -> tuple[PlayedDay, int | None]:
    """Of the orders placed between those ticks. With it comes the tick before which its routes are no longer kept."""
    zone, snapshot, streams = kept.zone, kept.snapshot, ZoneStreams(kept.server, kept.zone.id)
    records = list(kept.orders(OrderQuery(since=since, until=until)))[::-1]
    records = list({record.id: record for record in records}.values())
    first = since if since is not None else min((record.order.waiting_since for record in records), default=0)
    is_over = until is not None and not any(record.open for record in records)
    last = (
        min(snapshot.now, max([until or 0, *(record.timeline[-1].time for record in records)]))
        if is_over
        else snapshot.now
    )
    routes = list(streams.kept("routes"))
    is_whole = not routes or split_id(routes[0].cursor)[1] == 1
    is_cut = not is_whole and routes[0].time > first
    journal = Journal(
        routes=[update for update in routes if update.time <= last],
        orders=sorted((update for record in records for update in _updates_of(record)), key=lambda update: update.time),
        solves=[
            solve for solve in streams.kept("solves") if (since is None or first <= solve.time) and solve.time <= last
        ],
    )
    for rejection in streams.kept("rejected"):
        tick = zone.clock.ticks_at(split_id(rejection.cursor)[0] / 1000) if zone.clock.mode == "wall" else first
        journal.rejected += [rejection] * (first <= tick < last + 1 or (since, until) == (None, None))
    fleet = [
        tracked.vehicle.model_copy(
            update={"speed_factor": tracked.own_speed_factor, "available_from": None, "fuel": None}
        )
        for tracked in snapshot.state.fleet.values()
    ]
    # Where the vehicles began says nothing about where the routes that are still kept do.
    starts = zone if is_whole else zone.model_copy(update={"vehicles": []})
    day = PlayedDay(starts, journal, (record.order for record in records), fleet, last)
    if is_cut and zone.tracking == "assumed":
        _add_forgotten_stops(day)
    day.driven = {name: kept for name, visits in day.driven.items() if (kept := _within(day, visits, since))}
    journal.routes = [update for update in journal.routes if since is None or update.time >= since]
    return day, routes[0].time if is_cut else None


def _updates_of(record: OrderRecord) -> Iterator[OrderUpdate]:
    for entry in record.timeline:
        if (status := "assigned" if entry.what == "moved" else entry.what) in get_args(OrderStatus):
            fields = {"order": record.id, "status": status, "time": entry.time, "vehicle": entry.vehicle}
            yield OrderUpdate.model_validate(fields | {"reason": None if entry.what == "moved" else entry.reason})


def _add_forgotten_stops(day: PlayedDay) -> None:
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
