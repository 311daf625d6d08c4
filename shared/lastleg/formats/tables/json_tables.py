"""A list of JSON objects as a table, or as events."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from lastleg.formats.files.located import Record
from lastleg.formats.files.source import FileError, ReadOptions
from lastleg.formats.tables.columns import Layout
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.conversion import Table, convert
from lastleg.formats.tables.headers.detection import find_header
from lastleg.formats.tables.headers.matching import SAMPLE_ROWS, SHARED_NAMES, understand
from lastleg.formats.tables.headers.names import Column, recognise
from lastleg.formats.tables.rows.items import lists_items
from lastleg.formats.tables.rows.profiles import settle_profiles
from lastleg.formats.tables.usual_names import RUNNING, Strength

_WRAPPERS = ("events", "data", "results", "items", "rows", "records")


def listed(values: list[Record], layouts: Sequence[Layout]) -> list[Record]:
    """JSON Lines, an array, or an object that wraps the array."""
    if len(values) == 1 and isinstance(only := values[0].data, dict) and "id" not in only:
        lists = [key for key, members in only.items() if isinstance(members, list)]
        if len(lists) == 1 and lists[0] in (*_WRAPPERS, *(layout.name for layout in layouts)):
            return values[0].part(lists[0]).items()
    return values[0].items() if len(values) == 1 and isinstance(values[0].data, list) else values


def _is_an_event(data: dict[str, Any]) -> bool:
    """An exported order may have a `type` of its own, such as `express`."""
    is_typed = "type" in data and ("." in str(data["type"]) or (len(data) < 5 and "lat" not in data))
    return is_typed or isinstance(data.get("order"), dict)


def _flattened(data: dict[str, Any], layout: Layout, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """`{"pickup": {"lat": 1}}` is the column `pickup.lat`. A size keeps its units."""
    for key, value in data.items():
        if (
            isinstance(value, dict)
            and value
            and prefix.count(".") < 2
            and (not layout.load or recognise(key, layout).name != layout.load)
        ):
            yield from _flattened(value, layout, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value.strip() if isinstance(value, str) else value


def _as_a_field(column: Column, is_inline: bool) -> Column:
    """Under its own name, a running cost or a limit is in its field's own unit, as anywhere else in JSON."""
    if column.name not in RUNNING or column.header != column.name:
        return column
    return replace(column, is_in_ticks=True, strength=Strength.CHOSEN if is_inline else column.strength)


def from_json(
    records: list[Record],
    layouts: Sequence[Layout],
    context: TableContext,
    options: ReadOptions,
    is_inline: bool = False,
) -> Table:
    """A list that stands in a scenario was written for lastleg, so there an unknown field is an error."""
    faults = [record.fault("expected a JSON object") for record in records if not isinstance(record.data, dict)]
    records = [record for record in records if isinstance(record.data, dict)]
    if not layouts or any(_is_an_event(record.data) for record in records):
        return Table(None, records, faults)
    if not records:
        return Table(layouts[0], [], faults)
    keys = {key: None for record in records[:SAMPLE_ROWS] for key, _ in _flattened(record.data, layouts[0])}
    layout = find_header([(0, list(keys))], layouts, options).layout
    rows, samples = [dict(_flattened(record.data, layout)) for record in records], defaultdict[str, list[Any]](list)
    for row in rows:
        for key, value in row.items():
            if len(samples[key]) < SAMPLE_ROWS and value not in (None, ""):
                samples[key].append(value)
    header = understand(list(samples.items()), layout, context, options, is_json=True)
    columns = {column.header: _as_a_field(column, is_inline) for column in header.columns}
    if header.faults and not is_inline:
        raise FileError([*faults, *map(records[0].fault, header.faults)])
    for note in () if is_inline else header.notes:
        options.note(f"{records[0].file}: {note}")
    options.warnings.extend(f"{records[0].file}: {warning}" for warning in header.warnings)
    table = Table(layout, [], faults, has_items=not is_inline and lists_items(columns))
    for record, row in zip(records, rows, strict=True):
        given = {columns[key]: value for key, value in row.items() if value not in (None, "")}
        data = {column: value for column, value in given.items() if layout.uses(column.name)}
        names = [column.name for column in data if column.name not in SHARED_NAMES]
        unread = [(column.header, value) for column, value in given.items() if column not in data]
        if is_inline and (unknown := [column.header for column in given if not column.name]):
            faults += (record.fault(f"{key}: unknown field") for key in unknown)
        elif len(set(names)) < len(names):
            faults.append(record.fault("a field is given twice, under two spellings"))
        else:
            table.records.append(replace(record, data=data, unread=unread))
    if not is_inline:
        settle_profiles(table.records, context, options)
    return convert(table, layout, context, options, None, header.defaults)
