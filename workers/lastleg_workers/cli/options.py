"""Options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lastleg.errors import InputError

if TYPE_CHECKING:
    from lastleg.storage.redis.server import Server
    from lastleg.storage.state.history import ZoneRecords

RedisUrl = Annotated[
    str | None,
    typer.Option("--redis-url", envvar="LASTLEG_REDIS_URL", metavar="URL", help="The Redis or Valkey server to use."),
]
Role = Literal["aggregator", "solver", "dispatcher"]
ZoneId = Annotated[str, typer.Option("--zone", metavar="ID", help="The zone's id.")]
AsJson = Annotated[bool, typer.Option("--json", help="Write JSON, and nothing else, to standard output.")]


@contextmanager
def connected(url: str | None) -> Iterator["Server"]:
    from lastleg.storage.admin.discovery import find_server
    from lastleg.storage.redis.server import Server

    server = Server(find_server(url))
    with server.errors_explained():
        yield server
    server.close()


@contextmanager
def records_of(zone: str, url: str | None) -> Iterator["ZoneRecords"]:
    from lastleg.storage.state.history import ZoneRecords
    from lastleg.storage.state.snapshots import take_snapshot
    from lastleg.storage.zones.register import load_zone

    with connected(url) as server:
        yield ZoneRecords(server, take_snapshot(server, load_zone(server, zone)))


@contextmanager
def writing(option: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        raise InputError(f"{option}: cannot write to {path}: {fault.strerror}") from None
