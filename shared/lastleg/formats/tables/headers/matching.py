"""Understands a table's header as a whole: which column gives each field, and what is missing or in doubt."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time
from typing import Any

from lastleg.formats.files.source import ReadOptions
from lastleg.formats.tables.columns import ORDERS, VEHICLES, Layout
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.headers.names import (
    ROW_NUMBERS,
    Column,
    as_chosen,
    field_named,
    misspelt_as,
    quoted,
    recognise,
    squashed,
    words_of,
)
from lastleg.formats.tables.usual_names import AXES, MEASURED_LOADS, SHIFT_ENDS, Strength
from lastleg.formats.tables.values.times import is_clock_time

SAMPLE_ROWS = 200
_TIME = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b|^1\d{9}(\d{3})?(\.\d+)?$", re.IGNORECASE)
_DATE = re.compile(r"\d[./-]\d\d?[./-]\d|[a-z]{3}.*\d{4}|^20\d{6}$|^[3-7]\d{4}(\.\d+)?$", re.IGNORECASE)
_KINDS_OF_VEHICLE = re.compile(
    r"(e|electric|cargo|motor)?[ _-]?(bi(ke|cycle)|cycle|scooter|moped|car|van|truck|lorry)s?", re.IGNORECASE
)
_STAND_INS = {"store": "store_name", "customer": "customer_name", "id": "name"}


@dataclass
class Header:
    columns: list[Column]
    defaults: dict[str, Any] = field(default_factory=dict)
    """For required fields that no column gives."""
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def names(self) -> set[str]:
        return {column.name for column in self.columns if column.name}

    def has(self, name: str) -> bool:
        return not self.names.isdisjoint([name, *(f"{name}_{axis}" for axis in AXES)])


def understand(
    samples: Sequence[tuple[str, Sequence[Any]]],
    layout: Layout,
    context: TableContext,
    options: ReadOptions,
    is_json: bool = False,
) -> Header:
    """`samples` has each header with its first cells. In JSON, two names for a field clash only within one record."""
    header = Header(
        [as_chosen(name, layout, options) or _guess(name, cells, layout, context) for name, cells in samples]
    )
    options.headers_found.update(squashed(name) for name, _ in samples)
    unknown = [
        (column.header, cells)
        for column, (_, cells) in zip(header.columns, samples, strict=True)
        if column.name is None and column.strength != Strength.CHOSEN
    ]
    _set_aside_history(header, dict(samples), layout, context)
    _settle_rivals(header, layout, is_json)
    misspelt = {
        name: meant for name, _ in unknown if (meant := misspelt_as(name, layout)) and not _is_given(header, meant)
    }
    header.faults += (
        f"{name!r:.60}: unknown column; did you mean {meant!r}? If so, give --column {meant}={quoted(name)}; "
        f"if not, --ignore-column {quoted(name)}"
        for name, meant in misspelt.items()
    )
    _fill_in(header, layout, context, options, [name for name, _ in unknown])
    if not header.faults:
        header.faults += _missing(header, layout, unknown)
        header.faults += () if options.day else _missing_date(header, layout, dict(samples), unknown)
    header.notes[:0] = _account(header, layout, unknown)
    return header


def _is_given(header: Header, name: str) -> bool:
    return header.has(name) or (name.endswith("_date") and "date" in header.names)


def holds_times(cells: Sequence[Any]) -> bool:
    return any(isinstance(cell, date | time) or _TIME.search(str(cell)) for cell in cells)


def are_kinds_of_vehicle(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(_KINDS_OF_VEHICLE.fullmatch, cells))


def _could_be(kind: str | None, cells: Sequence[Any]) -> bool:
    if kind == "date":
        return any(isinstance(cell, date) or _DATE.search(str(cell)) for cell in cells)
    if kind == "windows":
        return holds_times(cells) or any(re.fullmatch(r"\d+ ?(-|to) ?\d+", str(cell)) for cell in cells)
    return kind in ("text", "label") or any(re.search(r"\d", str(cell)) for cell in cells)


def _guess(name: str, cells: Sequence[Any], layout: Layout, context: TableContext) -> Column:
    column, key = recognise(name, layout), squashed(name)
    if layout is VEHICLES and key in SHIFT_ENDS and holds_times(cells):
        return Column(name, SHIFT_ENDS[key], Strength.LIKELY)
    if layout is ORDERS and MEASURED_LOADS.get(key) in context.units:
        return Column(name, f"size_{MEASURED_LOADS[key]}", Strength.LIKELY)
    kind = layout.type_of(column.name)
    if (
        column.name
        and (column.strength == Strength.LIKELY or column.name in ("shift", "date"))
        and not _could_be(kind, cells)
    ):
        return Column(name)
    return column


def _set_aside_history(
    header: Header, samples: dict[str, Sequence[Any]], layout: Layout, context: TableContext
) -> None:
    """An export says what became of each order, and must not be taken to demand it."""
    for index, column in enumerate(header.columns if layout is ORDERS else []):
        cells, name = [str(cell) for cell in samples[column.header]], quoted(column.header)
        if column.strength == Strength.CHOSEN:
            continue
        are_kinds = are_kinds_of_vehicle(cells) and not any(cell in context.fleet for cell in cells)
        if column.name == "courier" and not context.wants_couriers:
            header.notes.append(f"passed over {name}; to pin each order to that vehicle, give --column vehicle={name}")
        elif column.name == "vehicle" and are_kinds and context.fleet:
            header.faults.append(
                f"{column.header!r} would pin each order to a vehicle, and the fleet has none called {cells[0]!r}; "
                f"give --ignore-column {name}, or --column needs={name} to match it with skills"
            )
        elif column.name == "picked_up" and context.clock:
            header.notes.append(f"passed over {name}, since an order is placed before it is picked up")
        else:
            if column.name == "ready" and column.strength == Strength.LIKELY:
                header.notes.append(
                    f"if {name} is when an order was picked up, and not ready, give --ignore-column {name}"
                )
            continue
        header.columns[index] = Column(column.header, None, Strength.CHOSEN)


def _settle_rivals(header: Header, layout: Layout, is_json: bool) -> None:
    rivals = defaultdict[str, list[int]](list)
    for index, column in enumerate(header.columns):
        if column.name and layout.uses(column.name):
            rivals[column.name].append(index)
    for name, indexes in rivals.items():
        best = max(header.columns[index].strength for index in indexes)
        winners = [index for index in indexes if header.columns[index].strength == best]
        is_harmless = best <= Strength.LIKELY and (layout.type_of(name) == "label" or name in ("id", "courier"))
        if best == Strength.LAST_RESORT and any(f"{name}_{axis}" in rivals for axis in AXES):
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
        says_where = "store_address" in header.names or any(
            re.search(r"lat|lon|lng", "".join(words_of(other))) for other in unknown
        )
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


def _missing_date(
    header: Header, layout: Layout, samples: dict[str, Sequence[Any]], unknown: list[tuple[str, Sequence[Any]]]
) -> Iterator[str]:
    """Otherwise the clock times of many days would all fall on one."""
    kinds = {column.header: layout.type_of(column.name) for column in header.columns if column.name}
    times = [cell for name, kind in kinds.items() if kind == "time" for cell in samples[name]]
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
