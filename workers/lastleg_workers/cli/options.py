"""Options that several commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lastleg.errors import InputError

if TYPE_CHECKING:
    from lastleg.formats.source import ReadOptions
    from lastleg.storage.server import Server

RedisUrl = Annotated[
    str | None,
    typer.Option("--redis-url", envvar="LASTLEG_REDIS_URL", metavar="URL", help="The Redis or Valkey server to use."),
]
ZoneId = Annotated[str, typer.Option("--zone", metavar="ID", help="The zone's id.")]
AsJson = Annotated[bool, typer.Option("--json", help="Write JSON, and nothing else, to standard output.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of text files, if not Unicode or Windows-1252.")]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="Whether 03/04/2026 has the day or the month first.")
]
Decimal = Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark, for numbers such as 1.234.")]
Date = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The day of clock times that have no date.")]
IgnoredColumns = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A column of a table to pass over. May be repeated.")
]


@contextmanager
def reading_files(
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    date: Date = None,
    ignored: IgnoredColumns = None,
) -> Iterator["ReadOptions"]:
    from lastleg.formats.source import ReadOptions

    read_options = ReadOptions(encoding, date_order, decimal, date and date.date(), ignored or ())
    try:
        yield read_options
    finally:
        for note in dict.fromkeys(read_options.notes):
            print(f"note: {note if note.isprintable() else ascii(note)}", file=sys.stderr)


@contextmanager
def connected(url: str | None) -> Iterator["Server"]:
    from lastleg.storage.discovery import find_server
    from lastleg.storage.server import Server

    server = Server(find_server(url))
    with server.errors_explained():
        yield server
    server.close()


@contextmanager
def writing(option: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        raise InputError(f"{option}: cannot write to {path}: {fault.strerror}") from None
