"""Reads a table of orders, vehicles, places, roads or forecast cells, from CSV, JSON, JSON Lines or xlsx."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Any

from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.located import Record
from lastleg.formats.files.source import Fault, FileError, ReadOptions, fail
from lastleg.formats.tables.columns import Layout
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.conversion import Table, convert
from lastleg.formats.tables.headers.detection import HEADER_WITHIN_ROWS, Found, find_header, likely_header
from lastleg.formats.tables.headers.matching import SAMPLE_ROWS, understand
from lastleg.formats.tables.headers.names import Column, check_fields, recognise, squashed
from lastleg.formats.tables.json_tables import from_json, listed
from lastleg.formats.tables.rows.items import lists_items
from lastleg.formats.tables.rows.profiles import settle_profiles
from lastleg.formats.tables.sheets import DELIMITERS, Row, Sheet, is_workbook, text_rows, workbook_sheets

_NO_TABLE_OF_EVENTS = "events come as JSON or JSON Lines"
_TOTAL = re.compile(
    r"((grand|sub|daily) ?-?)?(totals?|sum|summe|gesamt|totale?|totaal|suma|average|count)"
    r"(:? *\(?[\d.,]+( \w+)?\)?| \w+)?:?|[\d.,]+ (orders|rows|records|results|items|deliveries)( \w+)?",
    re.IGNORECASE,
)
_CANCELLED = re.compile(r"cancel+ed", re.IGNORECASE)


def read_table(source: InputFile, layouts: Sequence[Layout], context: TableContext | None = None) -> Table:
    """In whichever of the layouts fits best."""
    file, options, context = source.name, source.options, context or TableContext()
    check_fields(options)
    is_text = not is_workbook(source.content)
    if is_text and source.is_json:
        return from_json(listed(source.json_values, layouts), layouts, context, options)
    if not layouts:
        raise fail(file, None, _NO_TABLE_OF_EVENTS)
    sheets = [_only_sheet(source, layouts)] if is_text else source.once(workbook_sheets, source.content, file)
    return _from_sheets(sheets, file, layouts, context, options)


def _only_sheet(source: InputFile, layouts: Sequence[Layout]) -> Sheet:
    text, file = source.text, source.name

    def fit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(text_rows(text, file, delimiter, strict=False), HEADER_WITHIN_ROWS))
        known, guessed = find_header(rows, layouts, source.options).known, likely_header(rows)
        return known if known > 1 else 0, len(guessed[1]) if guessed else 0

    delimiter = max(DELIMITERS, key=fit)
    return Sheet(file, list(text_rows(text, file, delimiter)), delimiter)


def _from_sheets(
    sheets: list[Sheet], file: str, layouts: Sequence[Layout], context: TableContext, options: ReadOptions
) -> Table:
    sheets = [_under_their_groups(sheet, layouts) for sheet in sheets]
    headers = [find_header(sheet.rows, layouts, options) for sheet in sheets]
    best = max(headers, key=lambda found: found.known)
    if best.known < 2:
        raise _no_known_header(sheets, file, layouts[0])
    table, defaults = Table(best.layout, []), dict[str, Any]()
    for sheet, found in zip(sheets, headers, strict=True):
        if found.layout is best.layout and found.known >= min(best.known, 3):
            defaults |= _add_rows(table, sheet, found, context, options)
        elif sheet.rows:
            options.note(f"{sheet.name}: passed over, since it has no header row for {best.layout.name}")
    settle_profiles(table.records, context, options)
    return convert(table, best.layout, context, options, sheets[0].delimiter, defaults)


def _no_known_header(sheets: list[Sheet], file: str, layout: Layout) -> FileError:
    wanted = [
        f"{name}_lat and {name}_lon" if name in layout.points else name
        for name in (*layout.required, *layout.timing[:1])
    ]
    needs = f"A table of {layout.name} has {', '.join(wanted or layout.columns)}"
    for sheet in sheets:
        if header := likely_header(sheet.rows):
            names = ", ".join(map(str, header[1]))
            if {"id", "type"} <= set(header[1]):
                return fail(sheet.name, header[0], _NO_TABLE_OF_EVENTS)
            return fail(
                sheet.name,
                header[0],
                f"these columns are not understood: {names:.300}. {needs}; name each with --column FIELD=HEADER",
            )
    return fail(
        file, None, f"{'no header row' if any(sheet.rows for sheet in sheets) else 'the file is empty'}. {needs}"
    )


def _add_rows(table: Table, sheet: Sheet, found: Found, context: TableContext, options: ReadOptions) -> dict[str, Any]:
    """Returns the values of required fields that no column gives."""
    (header_line, titles), rows = sheet.rows[found.row], sheet.rows[found.row + 1 :]
    named = [number for number, title in enumerate(titles) if title is not None]
    samples = [(str(titles[n]), _filled_cells(rows[:SAMPLE_ROWS], n)) for n in named]
    header = understand(samples, found.layout, context, options)
    if found.is_in_doubt:
        header.faults.append(
            "these could be orders or vehicles; settle it with --column orders.id=HEADER or --column vehicles.id=HEADER"
        )
    if header.faults:
        raise FileError(Fault(sheet.name, header_line, fault) for fault in header.faults)
    for note in header.notes:
        options.note(f"{sheet.name}: {note}")
    options.warnings.extend(f"{sheet.name}: {warning}" for warning in header.warnings)
    table.has_items |= lists_items(titles)
    for line, cells in sheet.rows[: found.row]:
        if sum(cell is not None for cell in cells) >= max(len(named) - 1, 3) and likely_header([(line, cells)]) is None:
            table.faults.append(Fault(sheet.name, line, "this looks like a row of data, but stands above the header"))
        else:
            options.note(f"{sheet.name}, line {line}: passed over as a title")
    used = {n: column for n, column in zip(named, header.columns, strict=True) if found.layout.uses(column.name)}
    table.records += _records(
        table, sheet, _without_extras(sheet, rows, titles, used, found.layout, options), titles, used, options
    )
    return header.defaults


def _filled_cells(rows: list[Row], number: int) -> list[Any]:
    return [cells[number] for _, cells in rows if number < len(cells) and cells[number] is not None]


def _without_extras(
    sheet: Sheet, rows: list[Row], titles: list[Any], used: dict[int, Column], layout: Layout, options: ReadOptions
) -> list[Row]:
    """Without totals, footers and repeats of the header."""
    needed = [
        n
        for n, column in used.items()
        if column.name in layout.required or column.name in layout.timing or layout.type_of(column.name) == "degrees"
    ]
    kept, is_at_the_foot = list[Row](), True
    for line, cells in reversed(rows):
        first = next(cell for cell in cells if cell is not None)
        what = "the header again" if first in titles and cells[: len(titles)] == titles else None
        if is_at_the_foot or (isinstance(first, str) and _TOTAL.match(first)):
            what = what or _kind_of_extra(cells, needed, is_at_the_foot and len(rows) > 1)
        if what:
            options.note(f"{sheet.name}, line {line}: passed over as {what}")
        else:
            kept.append((line, cells))
            is_at_the_foot = False
    return kept[::-1]


def _kind_of_extra(cells: list[Any], needed: list[int], is_at_the_foot: bool) -> str | None:
    filled = [cell for cell in cells if cell is not None]
    lacking = sum(number >= len(cells) or cells[number] is None for number in needed)
    is_label = [isinstance(cell, str) and bool(_TOTAL.fullmatch(cell)) for cell in filled]
    # A customer may be called Total, but then its row is complete and does not begin with it.
    if (any(is_label) and 2 * lacking >= len(needed) > 0) or (is_label[0] and (lacking or is_at_the_foot)):
        return "totals"
    if not is_at_the_foot or len(needed) < 2:
        return None
    if lacking == len(needed) and all(re.fullmatch(r"\W*[\d\W]*", str(cell)) for cell in filled):
        return "totals"
    is_prose = (
        len(filled) == 1
        and isinstance(filled[0], str)
        and (len(filled[0].split()) > 2 or not any(map(str.isalnum, filled[0])))
    )
    return "a footer" if is_prose else None


def _with_merged_cells(data: dict[Column, Any], sheet: Sheet, line: int, used: dict[int, Column]) -> dict[Column, Any]:
    """Where an id is merged over several rows, what is merged with it is given once, so that no weight counts twice."""
    repeated = [column for number, column in used.items() if (line, number) in sheet.from_above]
    if any(column.name == "id" for column in repeated):
        data = {column: cell for column, cell in data.items() if column.name == "id" or column not in repeated}
    return data | {
        column: sheet.from_the_left[line, n] for n, column in used.items() if (line, n) in sheet.from_the_left
    }


def _under_their_groups(sheet: Sheet, layouts: Sequence[Layout]) -> Sheet:
    """`Lat` below a `Pickup` that is merged over several columns is `Pickup Lat`."""
    rows = [(line, list(cells)) for line, cells in sheet.rows[:HEADER_WITHIN_ROWS]]
    for (line, above), (_, cells) in pairwise(rows if sheet.from_the_left else []):
        for number, cell in enumerate(cells):
            is_first = (line, number + 1) in sheet.from_the_left and number < len(above)
            group = sheet.from_the_left.get((line, number), above[number] if is_first else None)
            title = f"{group} {cell}"
            is_in_a_group = group and cell and sum(other is not None for other in above) > 1
            if is_in_a_group and any(recognise(title, layout).name for layout in layouts):
                cells[number] = title
    return sheet._replace(rows=rows + sheet.rows[HEADER_WITHIN_ROWS:])


def _records(
    table: Table, sheet: Sheet, rows: list[Row], titles: list[Any], used: dict[int, Column], options: ReadOptions
) -> list[Record]:
    width, records = max(number for number, title in enumerate(titles) if title is not None) + 1, []
    unused = [number for number in range(width) if number not in used]
    for line, cells in rows:
        if (stray := next((cell for cell in cells[width:] if cell is not None), None)) is not None:
            table.faults.append(Fault(sheet.name, line, f"{stray!r:.60} stands in a column with no header"))
        else:
            data = {column: cells[n] for n, column in used.items() if n < len(cells) and cells[n] is not None}
            if sheet.from_above or sheet.from_the_left:
                data = _with_merged_cells(data, sheet, line, used)
            unread = [(titles[n], cells[n]) for n in unused if n < len(cells)]
            records.append(Record(data, sheet.name, line, unread=unread))
    for number, title in enumerate(titles[:width]):
        cells = [] if number in used else _filled_cells(rows, number)
        if cells and title is None:
            options.note(f"{sheet.name}: passed over column {number + 1}, which has no header")
        elif cells and squashed(title) in ("timezone", "tz"):
            options.note(f"{sheet.name}: {title} is not used; a time with no offset is in the zone's `clock.timezone`")
        elif "status" in str(title).casefold() and (count := sum(bool(_CANCELLED.search(str(cell))) for cell in cells)):
            options.note(
                f"{sheet.name}: {title} says cancelled in {count:,} of its rows, which are read like the others"
            )
    return records
