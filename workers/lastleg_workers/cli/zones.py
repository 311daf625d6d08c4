"""Commands that talk to a running system."""

import json
import socket
import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from lastleg.formats.source import ReadOptions
from lastleg_workers.cli.options import (
    AsJson,
    RedisUrl,
    ZoneId,
    connected,
)
from lastleg_workers.cli.read_options import reads_files

zone_app = typer.Typer(no_args_is_help=True, help="Create or delete a zone.", rich_markup_mode=None)


@zone_app.command()
@reads_files()
def create(
    file: Annotated[Path, typer.Argument(metavar="ZONE.json", help="The zone, or - for standard input.")],
    redis_url: RedisUrl = None,
    *,
    read_options: ReadOptions,
) -> None:
    """Register a zone: one map, fleet, policy and clock."""
    from lastleg.errors import InputError
    from lastleg.formats.documents import read_zone
    from lastleg.formats.input_file import InputFile
    from lastleg.storage.zones import create_zone
    from lastleg_workers.cli.display import say

    zone = read_zone(InputFile(file, read_options))
    with connected(redis_url) as server:
        try:
            say(
                f"Created zone {zone.id}."
                if create_zone(server, zone)
                else f"Zone {zone.id} exists already, unchanged."
            )
        except InputError as fault:
            raise InputError(f"{file}: {fault}") from None


@zone_app.command()
def delete(
    zone: Annotated[str, typer.Argument(metavar="ID")],
    force: Annotated[bool, typer.Option("--force", help="Even if it has open orders or unread events.")] = False,
    redis_url: RedisUrl = None,
) -> None:
    """Remove a zone with all its data."""
    from lastleg.errors import InputError
    from lastleg.storage.health import zone_health
    from lastleg.storage.zones import delete_zone
    from lastleg_workers.cli.display import say

    with connected(redis_url) as server:
        health = zone_health(server, zone)
        if not force and health.waiting + health.on_board + health.unread_events + health.open_events + health.batches:
            raise InputError(f"zone {zone!r} has open orders or unread events; --force deletes them with it")
        delete_zone(server, zone)
    say(f"Deleted zone {zone}.")


@reads_files()
def publish(
    zone: ZoneId,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, JSON, JSON Lines or xlsx, or - for standard input.")
    ],
    until: Annotated[
        int | None, typer.Option(metavar="TICK", min=0, help="Then advance an event clock to this tick.")
    ] = None,
    redis_url: RedisUrl = None,
    *,
    read_options: ReadOptions,
) -> None:
    """Publish events, orders, vehicles or a forecast. A file with a fault publishes nothing."""
    from lastleg.errors import InputError
    from lastleg.formats.event_files import events_to_publish
    from lastleg.formats.input_file import InputFile
    from lastleg.online.dedup import event_key
    from lastleg.online.event_parsing import read_event
    from lastleg.storage.inbox import Inbox
    from lastleg.storage.streams import ZoneStreams
    from lastleg.storage.zones import load_zone
    from lastleg_workers.cli.display import say

    with connected(redis_url) as server:
        stored = load_zone(server, zone)
        inbox = Inbox(server, stored)
        now = inbox.present_tick(inbox.position(), time.time())
        events = events_to_publish(InputFile(file, read_options), stored.zone, now)
        ending = [] if until is None else [{"id": f"until-{until}", "type": "clock.advanced", "time": until}]
        try:
            for event in ending:
                read_event(stored.zone, event, now)
        except InputError as fault:
            raise InputError(f"--until: {fault}") from None
        known = len(inbox.seen_among([event_key(event["id"]) for event in events]))
        ZoneStreams(server, zone).publish(json.dumps(event) for event in events + ending)
    say(
        f"Published {len(events)} events to {zone}."
        + (f" It had {known} of them already, which have no effect." if known else "")
    )
    if stored.zone.clock.mode == "event" and not any(
        event["type"] == "clock.advanced" for event in events[-1:] + ending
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
    from lastleg.storage.streams import ZoneStreams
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
        Literal["aggregator", "solver", "dispatcher"] | None,
        typer.Option(help="As a health check: only exit 1 unless this host runs such a worker."),
    ] = None,
    redis_url: RedisUrl = None,
) -> None:
    """Show zones, backlog, workers and last solves."""
    if alive:
        from lastleg.storage import heartbeats

        with connected(redis_url) as server:
            names = heartbeats.alive(server)[alive]
        raise typer.Exit(0 if any(name.startswith(f"{socket.gethostname()}:") for name in names) else 1)
    from lastleg.storage.health import check_health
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
    from lastleg.storage.streams import ZoneStreams
    from lastleg.storage.zones import require_zone
    from lastleg_workers.cli.display import say

    with connected(redis_url) as server:
        require_zone(server, zone)
        zone_streams = ZoneStreams(server, zone)
        letters = zone_streams.dead_letters()
        for letter in letters if resend else []:
            zone_streams.resend(letter)
    if as_json:
        print(json.dumps([letter.model_dump(mode="json") for letter in letters]))
        return
    for letter in letters:
        say(f"{letter.reason}: {letter.event}")
    say(f"{len(letters)} dead letters{', sent again' if resend else ''}.")
