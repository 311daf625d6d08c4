"""Problem and zone files. Any of their lists may be the name of a table beside them."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from lastleg.errors import InputError
from lastleg.formats.columns import FORECAST, ORDERS, VEHICLES, Layout
from lastleg.formats.input_file import InputFile
from lastleg.formats.map_files import expand_network
from lastleg.formats.records import Record
from lastleg.formats.tables import read_table
from lastleg.model.clock import Clock
from lastleg.model.problem import Problem
from lastleg.model.zone import Zone


def read_problem(source: InputFile) -> Problem:
    if "shipments" in source.document.data:
        raise InputError(f"{source.name}: `shipments` is VROOM's field; solve such a file with --format vroom")
    _expand(source.document, source, [VEHICLES, ORDERS, FORECAST], Clock())
    return source.document.validated(Problem)


def read_zone(source: InputFile, part: Record | None = None) -> Zone:
    """The zone is the whole file, or that part of it."""
    document = part or source.document
    try:
        clock = Clock.model_validate(document.data.get("clock", {}))
    except ValueError:
        clock = Clock()  # its faults are reported with all the others
    _expand(document, source, [VEHICLES, FORECAST], clock)
    return document.validated(Zone)


def _expand(document: Record, source: InputFile, layouts: list[Layout], clock: Clock) -> None:
    expand_network(document, source, clock.tick_seconds)
    for layout in layouts:
        if isinstance(name := document.data.get(layout.name), str):
            rows = read_table(source.beside(name), [layout], today_on(clock)).whole()
            document.data[layout.name], document.parts[layout.name] = [row.data for row in rows], rows


def today_on(clock: Clock) -> date | None:
    """The day that a clock time with no date is taken to be on."""
    if clock.start is None:
        return None
    moment = datetime.now(clock.start.tzinfo) if clock.mode == "wall" else clock.start
    return (moment.astimezone(ZoneInfo(clock.timezone)) if clock.timezone else moment).date()
