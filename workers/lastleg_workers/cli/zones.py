"""Commands that talk to a running system."""

import json
import socket
import time
from pathlib import Path
from typing import Annotated

import typer

import lastleg
from lastleg.errors import InputError
from lastleg.formats.files.source import ReadOptions
from lastleg_workers.cli.options import AsJson, RedisUrl, Role, ZoneId, connected
from lastleg_workers.cli.read_options import reading, reads_files
from lastleg_workers.cli.terminal import say


@reads_files()
def publish(
    zone: ZoneId,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, JSON, JSON Lines or xlsx, or - for standard input.")
    ],
    until: Annotated[
        int | None, typer.Option(metavar="TICK", min=0, help="Then advance an event clock to this tick.")
    ] = None,
    wait: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", min=0, help="Wait until they have taken effect, at most this long."),
    ] = None,
    redis_url: RedisUrl = None,
    *,
    read_options: ReadOptions,
) -> None:
    """Publish events, orders, vehicles or a forecast. A file with a fault publishes nothing."""
    from lastleg.formats.documents.event_files import events_to_publish
    from lastleg.online.intake.dedup import event_key
    from lastleg.online.intake.parsing import read_event
    from lastleg.storage.queues.inbox import Inbox
    from lastleg.storage.zones.register import load_zone

    with connected(redis_url) as server:
        stored = load_zone(server, zone)
        inbox = Inbox(server, stored)
        now = inbox.present_tick(inbox.position(), time.time())
        with reading(file, read_options) as source:
            events = events_to_publish(source, stored.zone, now)
        ending = [] if until is None else [{"id": f"until-{until}", "type": "clock.advanced", "time": until}]
        try:
            for event in ending:
                read_event(stored.zone, event, now)
        except InputError as fault:
            raise InputError(f"--until: {fault}") from None
        known = len(inbox.seen_among([event_key(event["id"]) for event in events]))
    with lastleg.Client(server.url) as client:
        rejections = client.publish(zone, *events, *ending, wait=wait)
    say(
        f"Published {len(events)} events to {zone}."
        + (f" It had {known} of them already, which have no effect." if known else "")
    )
    if rejections:
        raise InputError("\n".join(f"{rejection.id} was rejected: {rejection.reason}" for rejection in rejections))
    if (
        wait is None
        and stored.zone.clock.mode == "event"
        and not any(event["type"] == "clock.advanced" for event in events[-1:] + ending)
    ):
        say("On an event clock, the last tick is planned once a later event closes it. --until TICK does that.")


def watch(
    zone: ZoneId,
    orders: Annotated[bool, typer.Option("--orders", help="Show order updates and rejected events too.")] = False,
    new: Annotated[bool, typer.Option("--new", help="Skip the updates so far.")] = False,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=0, help="Stop once nothing comes for this long.")
    ] = None,
    as_json: AsJson = False,
    redis_url: RedisUrl = None,
) -> None:
    """Follow a zone's route updates."""
    from lastleg.storage.queues.streams import ZoneStreams
    from lastleg_workers.cli.display import show_update

    with connected(redis_url) as server:
        zone_streams, streams = ZoneStreams(server, zone), ["routes", "orders", "rejected"] if orders else ["routes"]
        cursors = {name: zone_streams.newest_cursor(name) if new else None for name in streams}
        for _, update in zone_streams.follow(cursors, timeout):
            if as_json:
                print(update.model_dump_json(), flush=True)
            else:
                show_update(update)


def status(
    as_json: AsJson = False,
    alive: Annotated[
        Role | None, typer.Option(help="As a health check: only exit 1 unless this host runs such a worker.")
    ] = None,
    redis_url: RedisUrl = None,
) -> None:
    """Show zones, backlog, workers and last solves."""
    if alive:
        from lastleg.storage.redis import heartbeats

        with connected(redis_url) as server:
            names = heartbeats.alive(server)[alive]
        raise typer.Exit(0 if any(name.startswith(f"{socket.gethostname()}:") for name in names) else 1)
    from lastleg.storage.admin.health import check_health
    from lastleg_workers.cli.display import show_health

    with connected(redis_url) as server:
        health = check_health(server)
    if as_json:
        print(health.model_dump_json())
    else:
        show_health(health)


def dead_letters(
    zone: ZoneId,
    resend: Annotated[bool, typer.Option("--resend", help="Publish them again, and take them off the list.")] = False,
    as_json: AsJson = False,
    redis_url: RedisUrl = None,
) -> None:
    """List the events that crashed a worker."""
    from lastleg.storage.queues.streams import ZoneStreams
    from lastleg.storage.zones.register import require_zone

    with connected(redis_url) as server:
        require_zone(server, zone)
        zone_streams = ZoneStreams(server, zone)
        letters = list(zone_streams.kept("dead"))
        for letter in letters if resend else []:
            zone_streams.resend(letter)
    if as_json:
        print(json.dumps([letter.model_dump(mode="json") for letter in letters]))
        return
    for letter in letters:
        say(f"{letter.reason}: {letter.event}")
    say(f"{len(letters)} dead letters{', sent again' if resend else ''}.")
