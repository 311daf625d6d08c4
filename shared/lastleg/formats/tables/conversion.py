"""Turns the rows under one header into records of fields."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from lastleg.formats.files.located import Record
from lastleg.formats.files.source import Fault, FileError, OpenQuestion, ReadOptions
from lastleg.formats.tables.cells import CellReader
from lastleg.formats.tables.columns import FORECAST, ORDERS, Layout
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.headers.matching import SHARED_NAMES
from lastleg.formats.tables.headers.names import ROW_NUMBERS, Column, quoted
from lastleg.formats.tables.rows.fields import RowReader
from lastleg.formats.tables.rows.items import contradiction, joined_notes, rows_of_each_order
from lastleg.formats.tables.rows.running import settle_running
from lastleg.formats.tables.values.days import Calendar, Fields
from lastleg.formats.tables.values.hours import Hours
from lastleg.formats.tables.values.spans import is_a_span
from lastleg.formats.tables.values.times import SPREADSHEET_DAYS, from_spreadsheet
from lastleg.formats.tables.values.words import doubts_about_types
from lastleg.validation.faults import Item

_FEWEST_ALIKE = 3
_ERRORS = frozenset((ValueError, OpenQuestion))


@dataclass
class Table:
    layout: Layout | None
    """None for a list of events."""
    records: list[Record]
    faults: list[Fault] = field(default_factory=list)
    """Of the rows that could not be read, which `records` leaves out."""
    headers: dict[str, str] = field(default_factory=dict)
    """The header that gave each column."""
    options: ReadOptions = field(default_factory=ReadOptions)
    """That it was read with."""
    has_items: bool = False
    """Whether its header says that each row is an item of an order."""

    def without_faulty(self, rows: list[tuple[Record, Item]], faults: list[Fault]) -> list[tuple[Record, Item]]:
        """Raises, unless they are orders whose faulty rows the user has said to skip, and some are left."""
        lines = {(fault.file, fault.line) for fault in faults}
        sound = [row for row in rows if (row[0].file, row[0].line) not in lines]
        if self.layout is not ORDERS or not sound:
            raise FileError(faults)
        if not self.options.skip_faulty_rows:
            self.options.note("--skip-faulty-rows goes on without the orders that have a fault")
            raise FileError(faults)
        for fault in FileError(faults).faults:
            self.options.note(f"skipped {fault}")
        return sound

    def whole(self) -> list[Record]:
        if self.faults:
            raise FileError(self.faults)
        return self.records


def convert(
    table: Table,
    layout: Layout,
    context: TableContext,
    options: ReadOptions,
    delimiter: str | None,
    defaults: dict[str, Any],
) -> Table:
    """The data of the table's records maps each `Column` to its cell."""
    _part_slots_from_deadlines(table.records)
    settle_running(table.records, context, options)
    texts = defaultdict[Column, dict[str, None]](dict)
    for record in table.records:
        for column, cell in record.data.items():
            texts[column][cell if isinstance(cell, str) else ""] = None
    cells = CellReader(texts, layout, context, options, delimiter)
    readers = {column: cells.for_column(column) for column in texts}
    converted = Table(layout, [], table.faults, {column.name or "": column.header for column in texts}, options)
    rows = [{column: readers[column](cell) for column, cell in record.data.items()} for record in table.records]
    is_sound = [_ERRORS.isdisjoint(map(type, row.values())) for row in rows]
    if not all(is_sound) and (whole_columns := list(_unreadable_columns(table, rows))):
        raise FileError(table.faults + whole_columns)
    for column in (column for column in texts if layout.type_of(column.name) == "time"):
        _settle_numbers(rows, column)
    for column in (column for column in texts if layout.type_of(column.name) == "date"):
        _settle_midnights(rows, column)

    values, notes = [_by_name(row) for row in rows], _Notes(table.records, options.note)
    for column in (column for column in texts if column.name == "is_return"):
        for doubt in doubts_about_types(column.header, texts[column]):
            notes.of_the_file(doubt)
    try:
        Hours(values, cells.time_columns, context.clock, notes.of_the_file).settle()
    except ValueError as fault:
        raise FileError([*table.faults, table.records[0].fault(str(fault))]) from None
    if cells.years and (day := cells.years.example):
        notes.of_the_file(f"dates with no year are given one, so {day.day} {day:%B} is {day}; --date names another")
    calendar = Calendar(context.clock, options.day, _first_clock_times(values) if layout in (ORDERS, FORECAST) else [])
    reader, questions = RowReader(layout, converted.headers, context, calendar, notes.of_a_row), _Questions()
    for numbers in _rows_of_each_record(table, layout, values):
        record = notes.record = table.records[numbers[0]]
        if unsound := [number for number in numbers if not is_sound[number]]:
            for number in unsound:
                unreadable = [(f"{c.header}: ", value) for c, value in rows[number].items() if type(value) in _ERRORS]
                converted.faults += questions.faults(table.records[number], unreadable)
            continue
        items = _agreeing([(table.records[number], values[number]) for number in numbers], converted)
        for name, default in defaults.items():
            items[0][name] = str(len(converted.records) + 1) if default == ROW_NUMBERS else default
        try:
            record.data = reader.read(items)
            converted.records.append(record)
        except (ValueError, OverflowError) as fault:
            converted.faults += questions.faults(record, [("", fault)])
        if calendar.has_passed_midnight:
            notes.of_a_row("times after midnight are on the next day")
    converted.faults += questions.asked()
    return converted


def _part_slots_from_deadlines(records: list[Record]) -> None:
    """A `Delivery Time` may hold either, and becomes a column for each."""
    for column in {column for record in records for column in record.data if column.name == "dropoff_time"}:
        slots, deadlines = (replace(column, name=name) for name in ("dropoff_windows", "due"))
        for record in records:
            if (cell := record.data.pop(column, None)) is not None:
                record.data[slots if is_a_span(cell) else deadlines] = cell


def _by_name(row: dict[Column, Any]) -> Fields:
    data = {column.name or "": value for column, value in row.items() if value is not None}
    for name in SHARED_NAMES if len(data) < len(row) else ():
        if values := [value for column, value in row.items() if column.name == name and value is not None]:
            data[name] = joined_notes(values) if name == "note" else any(values)
    return data


def _rows_of_each_record(table: Table, layout: Layout, values: list[Fields]) -> list[list[int]]:
    if layout is not ORDERS:
        return [[number] for number in range(len(values))]
    return rows_of_each_order(values, [record.unread for record in table.records], table.has_items)


def _agreeing(rows: list[tuple[Record, Fields]], table: Table) -> list[Fields]:
    """The others become the table's faults."""
    (first, order), items = rows[0], [rows[0][1]]
    for record, item in rows[1:]:
        if name := contradiction(order, item):
            cause = f"{item.get('id')!r} is used twice, first on line {first.line} with another {table.headers[name]}"
            table.faults.append(record.fault(f"id: {cause if 'id' in item else 'required, but missing'}"))
        else:
            order = item | order
            items.append(item)
    return items


class _Notes:
    """What is assumed for many rows is said once."""

    def __init__(self, records: list[Record], note: Callable[[str], None]) -> None:
        self.record = records[0] if records else Record(None, "")
        self._note, self._said = note, set[str]()

    def of_the_file(self, text: str) -> None:
        self._note(f"{self.record.file}: {text}")

    def of_a_row(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            fact, semicolon, advice = text.partition("; --")
            self.of_the_file(f"{fact}, first on line {self.record.line}{semicolon}{advice}")


def _unreadable_columns(table: Table, rows: list[dict[Column, Any]]) -> Iterator[Fault]:
    """A column in which nothing can be read is more likely misunderstood than wrong in every row."""
    failed = Counter(column for row in rows for column, value in row.items() if type(value) is ValueError)
    for column in (column for column, count in failed.items() if count >= _FEWEST_ALIKE):
        if failed[column] == sum(row.get(column) is not None for row in rows):
            record, row = next(
                pair for pair in zip(table.records, rows, strict=True) if pair[1].get(column) is not None
            )
            yield record.fault(
                f"{column.header}: {row[column]}, and no other cell of this column can be read as `{column.name}`; "
                f"if it means something else, give --ignore-column {quoted(column.header)}"
            )


def _settle_numbers(rows: list[dict[Column, Any]], column: Column) -> None:
    """Among Unix times, 0 stands for none. Among a spreadsheet's days, a whole one is midnight. Neither is a tick."""
    numbered = [row for row in rows if type(row.get(column)) is int]
    moments = [row[column] for row in rows if isinstance(row.get(column), datetime)] if numbered else []
    if not moments:
        return
    if all(moment.tzinfo for moment in moments) and not any(row[column] for row in numbered):
        for row in numbered:
            row[column] = None
    elif all(row[column] in SPREADSHEET_DAYS for row in numbered):
        for row in numbered:
            row[column] = from_spreadsheet(row[column])


def _settle_midnights(rows: list[dict[Column, Any]], column: Column) -> None:
    """Databases and spreadsheets store a date as its midnight. Where most have a real time, it is one too."""
    dated = [row for row in rows if isinstance(row.get(column), date)]
    timed = [row for row in dated if isinstance(row[column], datetime)]
    midnights = [row for row in timed if row[column].time() == time()]
    if 2 * (len(timed) - len(midnights)) <= len(dated):
        for row in midnights:
            row[column] = row[column].date()


def _first_clock_times(rows: list[dict[Any, Any]]) -> list[timedelta]:
    firsts = (
        next((row[name] for name in ("placed", "ready", "due", "time") if name in row), None)
        for row in rows
        if timedelta in (kinds := set(map(type, row.values()))) and kinds.isdisjoint((date, datetime))
    )
    return [first for first in firsts if isinstance(first, timedelta)]


class _Questions:
    """What is wrong with a whole file, or with its zone, is said once."""

    def __init__(self) -> None:
        self._first: dict[str, Fault] = {}
        self._rows = Counter[str]()

    def faults(self, record: Record, faults: Sequence[tuple[str, Exception]]) -> list[Fault]:
        """Those that are the row's own."""
        questions = {
            fault.cause: f"{field}{fault}" for field, fault in reversed(faults) if isinstance(fault, OpenQuestion)
        }
        self._rows.update(questions.keys())
        for cause in questions.keys() - self._first.keys():
            self._first[cause] = record.fault(questions[cause])
        return [record.fault(f"{field}{fault}") for field, fault in faults if not isinstance(fault, OpenQuestion)]

    def asked(self) -> Iterator[Fault]:
        for cause, fault in self._first.items():
            yield fault._replace(
                text=fault.text + f" ({self._rows[cause]:,} rows are like this)" * (self._rows[cause] > 1)
            )
