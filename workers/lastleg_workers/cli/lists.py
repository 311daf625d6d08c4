"""Commands that list a zone's orders and vehicles."""

import sys
from itertools import islice
from typing import Annotated

import typer

from lastleg_workers.cli.options import AsJson, RedisUrl, ZoneId, records_of
from lastleg_workers.cli.terminal import say, show_table

_ROWS_SHOWN = 50
PlacedAt = Annotated[
    str | None, typer.Option(metavar="TIME", help="A tick or an ISO 8601 time, to compare with `placed`.")
]


def orders(
    zone: ZoneId,
    status: Annotated[str | None, typer.Option(metavar="A,B", help="Any of these statuses, or open or closed.")] = None,
    vehicle: Annotated[str | None, typer.Option(metavar="ID", help="Only this vehicle's.")] = None,
    since: PlacedAt = None,
    until: PlacedAt = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Write all of them as CSV, with their timelines.")] = False,
    as_json: AsJson = False,
    redis_url: RedisUrl = None,
) -> None:
    """List open and closed orders, the latest placed first."""
    from lastleg.maps import index_of
    from lastleg.model.queries import OrderQuery
    from lastleg.views.order_export import orders_as_csv

    with records_of(zone, redis_url) as kept:
        clock, map_index = kept.zone.clock, index_of(kept.zone.network)
        query = OrderQuery.read(clock, status=status, vehicle=vehicle, since=since, until=until)
        records = kept.orders(query)
        if as_csv or as_json:
            sys.stdout.writelines(
                orders_as_csv(kept.zone, records) if as_csv else (f"{r.model_dump_json()}\n" for r in records)
            )
            return
        rows = [
            (
                r.id,
                r.status,
                r.vehicle,
                *r.order.place_names(map_index),
                *map(clock.describe, (r.order.waiting_since, r.eta)),
                r.reason,
            )
            for r in islice(records, _ROWS_SHOWN)
        ]
        show_table(["Order", "Status", "Vehicle", "Store", "Customer", "Placed", "ETA", "Reason"], rows)
        if next(records, None):
            say(f"These are the latest {_ROWS_SHOWN}. --csv or --json gives all.")


def vehicles(zone: ZoneId, as_json: AsJson = False, redis_url: RedisUrl = None) -> None:
    """List the vehicles, with what they carry and their next stops."""
    with records_of(zone, redis_url) as kept:
        records = list(kept.vehicles())
    if as_json:
        sys.stdout.writelines(f"{record.model_dump_json()}\n" for record in records)
        return
    clock = kept.zone.clock
    rows = [
        (
            *(record.id, record.name, record.status, ", ".join(record.carrying), clock.describe(record.last_report)),
            next((f"{stop.kind} at {stop.name}, {clock.describe(stop.time)}" for stop in record.stops), None),
        )
        for record in records
    ]
    show_table(["Vehicle", "Name", "Status", "Carrying", "Last report", "Next stop"], rows)
