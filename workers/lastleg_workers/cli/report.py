"""The command that reports on a running zone's day."""

import json
import math
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lastleg.errors import InputError
from lastleg_workers.cli.options import AsJson, RedisUrl, ZoneId, records_of, writing
from lastleg_workers.cli.terminal import say

if TYPE_CHECKING:
    from lastleg.model.clock import Clock

_Time = Annotated[str | None, typer.Option(metavar="TIME", help="A tick or an ISO 8601 time, in place of a date.")]


def report(
    zone: ZoneId,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. By default, report-ID-DATE.")] = None,
    day: Annotated[
        datetime | None,
        typer.Option("--date", formats=["%Y-%m-%d"], help="By default today, or on an event clock all days."),
    ] = None,
    since: _Time = None,
    until: _Time = None,
    as_json: AsJson = False,
    redis_url: RedisUrl = None,
) -> None:
    """Write the report and the tables of a running zone's day."""
    from lastleg.model.queries import OrderQuery
    from lastleg.replay.figures import Review
    from lastleg.storage.state.live_day import live_day
    from lastleg.views.result_files import refuse_overwriting, write_results
    from lastleg_workers.cli.display import show_summary

    if day and (since or until):
        raise InputError("--date: give this, or else --since and --until")
    with records_of(zone, redis_url) as records:
        clock, now = records.zone.clock, records.snapshot.now
        query = OrderQuery.read(clock, since=since, until=until)
        day = day or (clock.local_moment(now) if clock.mode == "wall" and not (since or until) else None)
        first, last = _ticks_of(day.date(), clock) if day else (query.since, query.until)
        played, routes_from = live_day(records, first, last)
    review, remarks = Review(played), []
    if routes_from is not None:
        remarks.append(
            f"Routes before {clock.describe(routes_from)} are no longer kept, so distances until then count only the "
            "way from stop to stop. A larger retention.updates keeps more."
        )
    if not played.orders:
        remarks.append("The zone has no order from this time. It keeps closed orders as long as its retention says.")
    out = out or Path(f"report-{zone}" + (f"-{day:%Y-%m-%d}" if day else ""))
    with writing("--out", out):
        refuse_overwriting(out)
        out.mkdir(parents=True, exist_ok=True)
        write_results(out, review, review.summary, f"Deliveries in {zone}", remarks)
    if as_json:
        print(json.dumps(review.summary))
        return
    show_summary(review.summary)
    for line in (*remarks, f"Report: {out / 'report.html'}"):
        say(line)


def _ticks_of(day: date, clock: "Clock") -> tuple[int, int]:
    """Its first and its last, in the zone's own time zone."""
    if (start := clock.local_moment(0)) is None:
        raise InputError("--date: this zone's clock has no `start`; give ticks with --since and --until")
    midnights = (datetime.combine(day + timedelta(days), time(), start.tzinfo) for days in (0, 1))
    first, end = (math.ceil(clock.ticks_at(midnight.timestamp())) for midnight in midnights)
    return first, end - 1
