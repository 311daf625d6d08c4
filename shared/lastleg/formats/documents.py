"""Problem and zone files. Any of their lists may be the name of a table beside them."""

from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from lastleg.formats.layouts import FORECAST, ORDERS, VEHICLES, Layout
from lastleg.formats.maps import expand_network
from lastleg.formats.records import Record, read_json_object
from lastleg.formats.source import Reading, name_of, read_text
from lastleg.formats.tables import read_table
from lastleg.model.clock import Clock
from lastleg.model.problem import Problem
from lastleg.model.zone import Zone


def read_document(path: Path, reading: Reading) -> Record:
    return read_json_object(read_text(path, reading), name_of(path))


def read_problem(path: Path, reading: Reading) -> Problem:
    document = read_document(path, reading)
    _expand(document, path.parent, [VEHICLES, ORDERS, FORECAST], reading, Clock())
    return document.validated(Problem)


def read_zone(path: Path, reading: Reading) -> Zone:
    return zone_from(read_document(path, reading), path.parent, reading)


def zone_from(document: Record, folder: Path, reading: Reading) -> Zone:
    try:
        clock = Clock.model_validate(document.data.get("clock", {}))
    except ValueError:
        clock = Clock()  # its faults are reported with all the others
    _expand(document, folder, [VEHICLES, FORECAST], reading, clock)
    return document.validated(Zone)


def _expand(document: Record, folder: Path, layouts: list[Layout], reading: Reading, clock: Clock) -> None:
    expand_network(document, folder, reading, clock.tick_seconds)
    for layout in layouts:
        if isinstance(name := document.data.get(layout.name), str):
            rows = read_table(folder / name, [layout], reading, today_on(clock)).whole()
            document.data[layout.name], document.parts[layout.name] = [row.data for row in rows], rows


def today_on(clock: Clock) -> date | None:
    """The day that a clock time with no date is taken to be on."""
    if clock.start is None:
        return None
    moment = datetime.now(clock.start.tzinfo) if clock.mode == "wall" else clock.start
    return (moment.astimezone(ZoneInfo(clock.timezone)) if clock.timezone else moment).date()
