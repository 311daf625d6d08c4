"""Reads what a running zone still keeps of one day."""

import math

from lastleg.model.queries import OrderQuery
from lastleg.replay.journal import Journal
from lastleg.replay.live_day import add_forgotten_stops, bearing_on, keep_to_the_map
from lastleg.replay.played_day import Period, PlayedDay
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.storage.redis.server import split_id
from lastleg.storage.state.history import ZoneRecords


def live_day(kept: ZoneRecords, since: int | None, until: int | None) -> tuple[PlayedDay, int | None]:
    """Between those ticks. With it comes the tick before which its routes are no longer kept."""
    zone, snapshot, streams = kept.zone, kept.snapshot, ZoneStreams(kept.server, kept.zone.id)
    period = Period(-math.inf if since is None else since, math.inf if until is None else until)
    all_routes = list(streams.kept("routes"))
    records, routes = bearing_on(zone, period, list(kept.orders(OrderQuery()))[::-1], all_routes)
    first = since if since is not None else min((record.order.waiting_since for record in records.values()), default=0)
    is_whole = not all_routes or split_id(all_routes[0].cursor)[1] == 1
    is_cut = not is_whole and all_routes[0].time > first
    solves = [solve for solve in streams.kept("solves") if period.has(solve.time)]
    journal = Journal(routes=routes, solves=solves, records=records)
    for rejection in streams.kept("rejected"):
        moment = split_id(rejection.cursor)[0] / 1000
        if zone.clock.mode == "event" or period.has(math.floor(zone.clock.ticks_at(moment))):
            journal.rejected.append(rejection)
    fleet = [
        tracked.as_vehicle().model_copy(update=dict(tracked.spec) | {"available_from": None, "fuel": None})
        for tracked in snapshot.state.fleet.values()
    ]
    if not is_whole:  # where the vehicles began says nothing about where the routes that are still kept do
        zone, fleet = zone.model_copy(update={"vehicles": []}), [*zone.vehicles, *fleet]
    day = PlayedDay(zone, journal, fleet, snapshot.now, period)
    if not is_whole and zone.tracking == "assumed":
        add_forgotten_stops(day)
    keep_to_the_map(day)
    return day, all_routes[0].time if is_cut else None
