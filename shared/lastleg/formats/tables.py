"""Reads a table of orders, vehicles, places, roads or forecast cells, from CSV, JSON, JSON Lines or xlsx."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice

from lastleg.formats.cells import CellReader
from lastleg.formats.columns import Layout
from lastleg.formats.input_file import InputFile
from lastleg.formats.records import Record
from lastleg.formats.rows import plain_cells, read_row
from lastleg.formats.sheets import DELIMITERS, Row, Sheet, is_workbook, text_rows, workbook_sheets
from lastleg.formats.source import Fault, FileError, ReadOptions, fail

_HEADER_WITHIN_ROWS = 20


@dataclass
class Table:
    layout: Layout | None
    """None for a list of events."""
    records: list[Record]
    faults: list[Fault] = field(default_factory=list)
    """Of the rows that could not be read, which `records` leaves out."""

    def whole(self) -> list[Record]:
        if self.faults:
            raise FileError(self.faults)
        return self.records


def read_table(source: InputFile, layouts: Sequence[Layout], today: date | None = None) -> Table:
    """In whichever of the layouts fits best."""
    file, read_options = source.name, source.options
    layouts = [layout.ignoring(read_options.ignored_columns) for layout in layouts]
    if is_workbook(source.content):
        return _from_sheets(workbook_sheets(source.content, file), file, layouts, read_options, today)
    if source.is_json:
        return from_json(_listed(source.json_values, layouts), layouts, read_options, today)

    def columns_named(delimiter: str) -> int:
        first_rows = islice(text_rows(source.text, file, delimiter, strict=False), _HEADER_WITHIN_ROWS)
        return _find_header(list(first_rows), layouts)[0]

    delimiter = max(DELIMITERS, key=columns_named)
    sheet = Sheet(file, list(text_rows(source.text, file, delimiter)), delimiter)
    return _from_sheets([sheet], file, layouts, read_options, today)


def _listed(values: list[Record], layouts: Sequence[Layout]) -> list[Record]:
    """JSON Lines, an array, or an object that holds nothing but the array."""
    if len(values) == 1 and isinstance(only := values[0].data, dict) and len(only) == 1:
        key, members = next(iter(only.items()))
        if isinstance(members, list) and key in ("events", *(layout.name for layout in layouts)):
            return values[0].part(key).items()
    return values[0].items() if len(values) == 1 and isinstance(values[0].data, list) else values


def from_json(records: list[Record], layouts: Sequence[Layout], read_options: ReadOptions, today: date | None) -> Table:
    faults = [record.fault("expected a JSON object") for record in records if not isinstance(record.data, dict)]
    records = [record for record in records if isinstance(record.data, dict)]
    if not layouts or any("type" in record.data or isinstance(record.data.get("order"), dict) for record in records):
        return Table(None, records, faults)
    layout = _find_header([(0, list(record.data)) for record in records[:_HEADER_WITHIN_ROWS]], layouts)[2]
    renamed = []
    for record in records:
        data = {layout.column(key) or key: value for key, value in record.data.items()}
        if len(data) < len(record.data):
            faults.append(record.fault("a field is given twice, under two spellings"))
        else:
            renamed.append(replace(record, data={key: value for key, value in data.items() if value not in (None, "")}))
    return _converted(Table(layout, renamed, faults), layout, read_options, None, today)


def _find_header(rows: list[Row], layouts: Sequence[Layout]) -> tuple[int, int, Layout]:
    """How many columns the likeliest header names, its place among the rows, and its layout."""
    options = [
        (len({layout.column(cell) for cell in cells if cell is not None} - {None}), index, layout)
        for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN_ROWS])
        for layout in layouts
    ]
    return max(options, key=lambda option: option[0], default=(0, 0, layouts[0]))


def _from_sheets(
    sheets: list[Sheet], file: str, layouts: Sequence[Layout], read_options: ReadOptions, today: date | None
) -> Table:
    if not layouts:
        raise fail(file, None, "events come as JSON or JSON Lines")
    named, _, layout = max((_find_header(sheet.rows, layouts) for sheet in sheets), key=lambda found: found[0])
    if named < 2:
        cause = "no header row" if any(sheet.rows for sheet in sheets) else "the file is empty"
        raise fail(file, None, f"{cause}; a table of {layouts[0].name} has the columns {', '.join(layouts[0].columns)}")
    table = Table(layout, [])
    for sheet in sheets:
        own, index, best = _find_header(sheet.rows, layouts)
        if best is layout and own >= min(named, 3):
            _add_rows(table, layout, sheet, index, read_options)
        elif sheet.rows:
            read_options.note(f"{sheet.name}: passed over, since it has no header row for {layout.name}")
    return _converted(table, layout, read_options, sheets[0].delimiter, today)


def _add_rows(table: Table, layout: Layout, sheet: Sheet, header_index: int, read_options: ReadOptions) -> None:
    columns = _columns(layout, sheet, sheet.rows[header_index])
    for line, cells in sheet.rows[:header_index]:
        if sum(cell is not None for cell in cells) >= max(sum(map(bool, columns)) - 1, 3):
            table.faults.append(Fault(sheet.name, line, "this looks like a row of data, but stands above the header"))
        else:
            read_options.note(f"{sheet.name}, line {line}: passed over as a title")
    for line, cells in sheet.rows[header_index + 1 :]:
        stray = next(
            (cell for n, cell in enumerate(cells) if cell is not None and not (n < len(columns) and columns[n])), None
        )
        if stray is not None:
            table.faults.append(Fault(sheet.name, line, f"{stray!r:.60} stands in a column with no header"))
        else:
            data = {column: cell for column, cell in zip(columns, cells, strict=False) if cell is not None}
            table.records.append(Record(data, sheet.name, line))


def _columns(layout: Layout, sheet: Sheet, header: Row) -> list[str | None]:
    line, cells = header
    columns, faults = [None if cell is None else layout.column(cell) for cell in cells], []
    for index, (cell, column) in enumerate(zip(cells, columns, strict=True)):
        if cell is not None and column is None:
            close = difflib.get_close_matches(str(cell).casefold(), layout.columns, n=1)
            hint = f"did you mean {close[0]!r}?" if close else "--ignore-column passes over it"
            faults.append(Fault(sheet.name, line, f"{cell!r:.60}: unknown column; {hint}"))
        elif column is not None and column in columns[:index]:
            faults.append(Fault(sheet.name, line, f"{column}: the column is given twice"))
    if faults:
        raise FileError(faults)
    return columns


def _converted(
    table: Table, layout: Layout, read_options: ReadOptions, delimiter: str | None, today: date | None
) -> Table:
    kinds = {name: layout.type_of(name) for name in {name for record in table.records for name in record.data}}
    numeric = (part for r in table.records for name, cell in r.data.items() for part in plain_cells(kinds[name], cell))
    cells = CellReader(numeric, read_options, delimiter, today)
    converted = Table(layout, [], table.faults)
    for record in table.records:
        data, faults = read_row(record.data, layout, cells)
        converted.faults += map(record.fault, faults)
        if not faults:
            converted.records.append(replace(record, data=data))
    return converted
