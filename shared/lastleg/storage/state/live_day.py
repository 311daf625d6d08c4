"""Reads what a running zone still keeps of one day."""

from lastleg.model.queries import OrderQuery
from lastleg.replay.journal import Journal
from lastleg.replay.live_day import add_forgotten_stops, begin_at, order_updates
from lastleg.replay.played_day import PlayedDay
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
        orders=order_updates(records),
        solves=[
            solve for solve in streams.kept("solves") if (since is None or first <= solve.time) and solve.time <= last
        ],
    )
    for rejection in streams.kept("rejected"):
        tick = zone.clock.ticks_at(split_id(rejection.cursor)[0] / 1000) if zone.clock.mode == "wall" else first
        journal.rejected += [rejection] * (first <= tick < last + 1 or (since, until) == (None, None))
    fleet = [
        tracked.as_vehicle().model_copy(update=dict(tracked.spec) | {"available_from": None, "fuel": None})
        for tracked in snapshot.state.fleet.values()
    ]
    # Where the vehicles began says nothing about where the routes that are still kept do.
    starts = zone if is_whole else zone.model_copy(update={"vehicles": []})
    day = PlayedDay(starts, journal, (record.order for record in records), fleet, last)
    if is_cut and zone.tracking == "assumed":
        add_forgotten_stops(day)
    begin_at(day, since)
    return day, routes[0].time if is_cut else None
