"""Problem and zone files. Any of their lists may be the name of a table beside them."""

from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from lastleg.formats.columns import FORECAST, ORDERS, VEHICLES, Layout
from lastleg.formats.map_files import expand_network
from lastleg.formats.records import Record, read_json_object
from lastleg.formats.source import ReadOptions, name_of, read_text
from lastleg.formats.tables import read_table
from lastleg.model.clock import Clock
from lastleg.model.problem import Problem
from lastleg.model.zone import Zone


def read_document(path: Path, read_options: ReadOptions) -> Record:
    return read_json_object(read_text(path, read_options), name_of(path))


def read_problem(path: Path, read_options: ReadOptions) -> Problem:
    document = read_document(path, read_options)
    _expand(document, path.parent, [VEHICLES, ORDERS, FORECAST], read_options, Clock())
    return document.validated(Problem)


def read_zone(path: Path, read_options: ReadOptions) -> Zone:
    return zone_from(read_document(path, read_options), path.parent, read_options)


def zone_from(document: Record, folder: Path, read_options: ReadOptions) -> Zone:
    try:
        clock = Clock.model_validate(document.data.get("clock", {}))
    except ValueError:
        clock = Clock()  # its faults are reported with all the others
    _expand(document, folder, [VEHICLES, FORECAST], read_options, clock)
    return document.validated(Zone)


def _expand(document: Record, folder: Path, layouts: list[Layout], read_options: ReadOptions, clock: Clock) -> None:
    expand_network(document, folder, read_options, clock.tick_seconds)
    for layout in layouts:
        if isinstance(name := document.data.get(layout.name), str):
            rows = read_table(folder / name, [layout], read_options, today_on(clock)).whole()
            document.data[layout.name], document.parts[layout.name] = [row.data for row in rows], rows


def today_on(clock: Clock) -> date | None:
    """The day that a clock time with no date is taken to be on."""
    if clock.start is None:
        return None
    moment = datetime.now(clock.start.tzinfo) if clock.mode == "wall" else clock.start
    return (moment.astimezone(ZoneInfo(clock.timezone)) if clock.timezone else moment).date()
