"""Understands a table's header as a whole: which column gives each field, and what is missing or in doubt."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, time
from typing import Any

from lastleg.formats.files.source import ReadOptions
from lastleg.formats.tables.columns import ORDERS, VEHICLES, Layout
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.headers.loads import settle_loads
from lastleg.formats.tables.headers.names import (
    ROW_NUMBERS,
    Column,
    Header,
    as_chosen,
    field_named,
    misspelt_as,
    quoted,
    recognise,
    squashed,
)
from lastleg.formats.tables.headers.places import may_give_a_start, settle_places
from lastleg.formats.tables.headers.promises import settle_promises
from lastleg.formats.tables.usual_names import AXES, RUNNING, SHIFT_COLUMNS, WINDOW_ENDS, Strength
from lastleg.formats.tables.values.spans import is_a_span
from lastleg.formats.tables.values.times import MONTHS, TIME_IN_TEXT, is_clock_time
from lastleg.formats.tables.values.years import DAY_AND_MONTH

SAMPLE_ROWS = 200
_TIME = re.compile(TIME_IN_TEXT.pattern + r"|^1\d{9}(\d{3})?(\.\d+)?$", re.IGNORECASE)
_DATE = re.compile(
    r"\d[./-]\d\d?[./-]\d|[a-z]{3}.*\d{4}|^20\d{6}$|^[3-7]\d{4}(\.\d+)?$"
    rf"|\d[\w.]*[ -]({MONTHS})|({MONTHS})[a-z.]*[ -]\d",
    re.IGNORECASE,
)
_KINDS_OF_VEHICLE = re.compile(
    r"(e|electric|cargo|motor)?[ _-]?(bi(ke|cycle)|cycle|scooter|moped|car|van|truck|lorry)s?", re.IGNORECASE
)
_STAND_INS = {"store": "store_name", "customer": "customer_name", "id": "name"}
SHARED_NAMES = ("note", "is_return")
"""Several columns may give these together."""
_SMALL_NUMBER = re.compile(r"([0-2][.,\s]?)?\d{1,3}([.,]\d\d?)?")


def understand(
    samples: Sequence[tuple[str, Sequence[Any]]],
    layout: Layout,
    context: TableContext,
    options: ReadOptions,
    is_json: bool = False,
) -> Header:
    """`samples` has each header with its first cells. In JSON, two names for a field clash only within one record."""
    header = Header(
        [as_chosen(name, layout, options) or _guess(name, cells, layout) for name, cells in samples], dict(samples)
    )
    if layout is ORDERS:
        settle_promises(header)
    settle_loads(header, layout, context)
    settle_places(header, layout, context)
    options.headers_found.update(squashed(name) for name, _ in samples)
    unknown = [
        (column.header, cells)
        for column, (_, cells) in zip(header.columns, samples, strict=True)
        if column.name is None and column.strength != Strength.CHOSEN
    ]
    if layout is ORDERS:
        _set_aside_history(header, context)
        _find_the_number_of_an_order(header)
    elif layout is VEHICLES:
        _keep_one_shift(header)
    _settle_rivals(header, layout, is_json)
    misspelt = {
        name: meant for name, _ in unknown if (meant := misspelt_as(name, layout)) and not _is_given(header, meant)
    }
    header.faults += (
        f"{name!r:.60}: unknown column; did you mean {meant!r}? If so, give --column {meant}={quoted(name)}; "
        f"if not, --ignore-column {quoted(name)}"
        for name, meant in misspelt.items()
    )
    _fill_in(header, layout, context, options, [name for name, cells in unknown if cells])
    if not header.faults:
        header.faults += _missing(header, layout, unknown)
        header.faults += () if options.day else _missing_date(header, layout, unknown)
    header.notes = [] if context.has_known_columns else [*_account(header, layout, unknown), *header.notes]
    return header


def _is_given(header: Header, name: str) -> bool:
    return header.has(name) or (name.endswith("_date") and not header.names.isdisjoint(["date", "dropoff_date"]))


def holds_times(cells: Sequence[Any]) -> bool:
    return any(isinstance(cell, date | time) or _TIME.search(str(cell)) for cell in cells)


def are_kinds_of_vehicle(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(_KINDS_OF_VEHICLE.fullmatch, cells))


def _could_be(kind: str | None, cells: Sequence[Any]) -> bool:
    if kind == "date":
        texts = map(str, cells)
        return any(_DATE.search(text) or DAY_AND_MONTH.fullmatch(text) for text in texts)
    if kind == "windows":
        return holds_times(cells) or any(
            re.match(r"[\d.h]+ ?([-\u2013]|to) ?\d[\d.h]*($|;)", str(cell)) for cell in cells
        )
    return kind in ("text", "label", "word", "direction") or any(re.search(r"\d", str(cell)) for cell in cells)


def _are_fixed_breaks(cells: Sequence[Any]) -> bool:
    return any(map(is_a_span, cells)) and not any(re.search(r"\sfor\s|^\[", str(cell).casefold()) for cell in cells)


def _guess(name: str, cells: Sequence[Any], layout: Layout) -> Column:
    column, key = recognise(name, layout), squashed(name)
    if layout is VEHICLES and key in WINDOW_ENDS and holds_times(cells):
        return Column(name, f"available_{WINDOW_ENDS[key]}", Strength.LIKELY)
    if column.name in ("break_ticks", "breaks") and key != "breakticks" and _are_fixed_breaks(cells):
        return Column(name, "break_windows", column.strength)
    if column.name in RUNNING:
        return column  # its cells are judged together, once all are at hand
    kind = layout.type_of(column.name)
    if column.name == "dropoff_date" and not _could_be(kind, cells) and any(str(cell)[:1].isalpha() for cell in cells):
        # A day in words yields to a date. Passed over, it would leave its order on the wrong day.
        return replace(column, strength=Strength.COMMON)
    if column.strength == Strength.COMMON and kind == "time" and not holds_times(cells):
        # Larger numbers are seconds, most likely.
        return column if cells and all(_SMALL_NUMBER.fullmatch(str(cell)) for cell in cells) else Column(name)
    if (
        column.name
        and (column.strength in (Strength.COMMON, Strength.LIKELY) or column.name in ("shift", "date"))
        and not _could_be(kind, cells)
    ):
        return Column(name)
    return column


def _set_aside_history(header: Header, context: TableContext) -> None:
    """An export says what became of each order, and must not be taken to demand it."""
    for column in header.guessed("courier", "vehicle", "picked_up", "ready", "dropoff_date"):
        cells, name = [str(cell) for cell in header.cells[column.header]], quoted(column.header)
        are_kinds = are_kinds_of_vehicle(cells) and not any(cell in context.fleet for cell in cells)
        if column.name == "courier" and not context.is_for_a_draft:
            header.set_aside(column, f"; to pin each order to that vehicle, give --column vehicle={name}")
        elif column.name == "vehicle" and are_kinds and context.fleet:
            header.faults.append(
                f"{column.header!r} would pin each order to a vehicle, and the fleet has none called {cells[0]!r}; "
                f"give --ignore-column {name}, or --column needs={name} to match it with skills"
            )
        elif column.name == "picked_up" and context.clock:
            header.set_aside(column, ", since an order is placed before it is picked up")
        elif column.name == "dropoff_date" and "due_date" in header.names:
            header.set_aside(column, ", since another column gives the day on which an order is due")
        elif column.name == "ready" and column.strength == Strength.LIKELY:
            header.notes.append(f"if {name} is when an order was picked up, and not ready, give --ignore-column {name}")


def _find_the_number_of_an_order(header: Header) -> None:
    """Shopify calls it `Name`, and has its `Id` only in an order's first row."""
    keys = {squashed(column.header): column for column in header.columns}
    if (column := keys.get("name")) not in header.guessed("customer_name") or column is None:
        return
    if "lineitemname" in keys and all(re.search(r"\d", str(cell)) for cell in header.cells[column.header]):
        if all(
            other is keys.get("id") or other.strength < Strength.SURE for other in header.columns if other.name == "id"
        ):
            for other in header.guessed("id"):
                header.rename(other, None)
            header.rename(column, "id", Strength.SURE)
        else:
            header.rename(column, None)


def _keep_one_shift(header: Header) -> None:
    """A time window yields to a shift that is given in another form."""
    columns = header.guessed(*SHIFT_COLUMNS)
    if any(column.strength > Strength.COMMON for column in columns):
        for column in (column for column in columns if column.strength == Strength.COMMON):
            header.rename(column, None)


def _settle_rivals(header: Header, layout: Layout, is_json: bool) -> None:
    rivals = defaultdict[str, list[int]](list)
    for index, column in enumerate(header.columns):
        if column.name and layout.uses(column.name):
            rivals[column.name].append(index)
    for name, indexes in rivals.items():
        best = max(header.columns[index].strength for index in indexes)
        winners = [index for index in indexes if header.columns[index].strength == best]
        is_harmless = best <= Strength.LIKELY and (
            layout.type_of(name) == "label" or name in ("id", "courier", "quantity", *RUNNING)
        )
        if name in SHARED_NAMES and best < Strength.CHOSEN:
            continue
        if len(winners) == 2 and [squashed(header.columns[n].header) for n in winners] == [name, f"{name}at"]:
            winners = winners[:1]  # a report gives each time as a tick, and again by the clock
        elif best == Strength.LAST_RESORT and any(f"{name}_{axis}" in rivals for axis in AXES):
            winners = []
        elif is_harmless:
            winners = winners[:1]
        elif len(winners) > 1 and not is_json:
            first, second = (header.columns[index].header for index in winners[:2])
            header.faults.append(
                f"{first!r:.60}: two columns have this header; rename one"
                if squashed(first) == squashed(second)
                else f"{first!r:.60} and {second!r:.60} could both be `{name}`; "
                f"choose with --column {name}={quoted(first)} or --column {name}={quoted(second)}"
            )
        for index in set(indexes).difference(winners):
            header.columns[index] = Column(header.columns[index].header)


def _fill_in(header: Header, layout: Layout, context: TableContext, options: ReadOptions, unknown: list[str]) -> None:
    if (
        any(choice.header == ROW_NUMBERS and field_named(choice.field, layout) == "id" for choice in options.columns)
        and "id" not in header.names
    ):
        header.defaults["id"] = ROW_NUMBERS
        options.headers_found.add(squashed(ROW_NUMBERS))
    for name in (name for name in layout.required if not header.has(name) and name not in header.defaults):
        stand_in = next(
            (
                n
                for n, column in enumerate(header.columns)
                if column.name == _STAND_INS.get(name, "") and (name != "id" or layout is VEHICLES)
            ),
            None,
        )
        says_where = "store_address" in header.names or any(may_give_a_start(other, layout) for other in unknown)
        if stand_in is not None:
            header.columns[stand_in] = replace(header.columns[stand_in], name=name)
        elif name in ("store", "at") and layout in (ORDERS, VEHICLES) and context.only_store and not says_where:
            header.defaults[name] = context.only_store
            header.notes.append(f"no column gives `{name}`, so all start at {context.only_store}")


def _missing(header: Header, layout: Layout, unknown: list[tuple[str, Sequence[Any]]]) -> Iterator[str]:
    others = f" These were not understood: {', '.join(name for name, _ in unknown):.300}." * bool(unknown)
    for name in layout.required:
        if not header.has(name) and name not in header.defaults:
            if name in layout.points:
                lookup = " An address in words cannot be looked up." * (f"{name}_address" in header.names)
                options = f"--column {name}_lat=HEADER --column {name}_lon=HEADER"
                yield f"no column gives `{name}`; name its coordinates with {options}.{lookup}{others}"
            else:
                numbering = f", or number the rows with --column 'id={ROW_NUMBERS}'" * (name == "id")
                yield f"no column gives `{name}`; name one with --column {name}=HEADER{numbering}.{others}"
    for point in layout.points:
        for one, other in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
            if f"{point}_{one}" in header.names and f"{point}_{other}" not in header.names:
                yield f"no column gives `{point}_{other}`; name one with --column {point}_{other}=HEADER.{others}"
    if layout.timing and header.names.isdisjoint([*layout.timing, "placed_date", "ready_date"]):
        is_like = (
            holds_times
            if layout is ORDERS
            else lambda cells: any(re.fullmatch(r"[\d.,]+", str(cell)) for cell in cells)
        )
        if found := [quoted(name) for name, cells in unknown if is_like(cells)]:
            yield (
                f"no column gives `{'` or `'.join(layout.timing)}`, and {' or '.join(found):.300} may; give --column "
                f"{layout.timing[-1]}={found[0] if len(found) == 1 else 'HEADER'}, or else --ignore-column for each"
            )


def _missing_date(header: Header, layout: Layout, unknown: list[tuple[str, Sequence[Any]]]) -> Iterator[str]:
    """Otherwise the clock times of many days would all fall on one."""
    kinds = {column.header: layout.type_of(column.name) for column in header.columns if column.name}
    times = [cell for name, kind in kinds.items() if kind == "time" for cell in header.cells[name]]
    if (
        "date" in kinds.values()
        or not times
        or not all(isinstance(cell, time) or is_clock_time(cell) for cell in times)
    ):
        return
    dated = (name for name, cells in unknown if cells and all(_is_a_date(cell) for cell in cells))
    if found := next(map(quoted, dated), None):
        options = f"--column date={found}, or else --ignore-column {found}"
        yield f"its times have no date, and {found} may give it; give {options}"


def _is_a_date(cell: Any) -> bool:
    return isinstance(cell, date) or bool(re.match(r"(\d{4}|\d\d?)([./-])(\d\d?|[A-Za-z]{3})\2\d{1,4}\b", str(cell)))


def _unit_of(column: Column, layout: Layout) -> str:
    if layout.type_of(column.name) == "duration":
        return {1: " in seconds", 60: " in minutes", 3600: " in hours"}.get(column.unit_seconds or 0, " in ticks")
    return " in UTC" * column.is_utc


def _account(header: Header, layout: Layout, unknown: list[tuple[str, Sequence[Any]]]) -> Iterator[str]:
    """How the columns were understood, unless their own names say so."""
    renamed = [
        f"{column.header} as {column.name}{_unit_of(column, layout)}"
        for column in header.columns
        if column.name
        and layout.uses(column.name)
        and squashed(column.header) != squashed(column.name.removeprefix("at_"))
    ]
    if renamed:
        yield f"read as {layout.name}, with {', '.join(renamed)}"
    timed = [name for name, cells in unknown if holds_times(cells)]
    if passed := [
        c.header for c in header.columns if not c.name and c.strength != Strength.CHOSEN and c.header not in timed
    ]:
        yield f"passed over {', '.join(passed)}"
    if timed:
        yield f"passed over the times in {', '.join(timed)}; --column FIELD=HEADER uses one"
