"""From the cells of one row to the fields of an order, a vehicle or the like."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from lastleg.formats.cells import CellReader, is_clock_time
from lastleg.formats.columns import AXES, Layout

# In turn, since a hyphen or a slash may also be part of a date.
_BETWEEN_ENDS = (r"\s+to\s+|\.\.|\u2013|\u2014|\s-\s", "-", "/")
_FORMS = {"windows": "FROM to UNTIL", "breaks": "FROM to UNTIL for TICKS"}


def read_row(row: dict[str, Any], layout: Layout, cells: CellReader) -> tuple[dict[str, Any], list[str]]:
    data, faults = {}, []
    for name, cell in row.items():
        try:
            if (kind := layout.type_of(name)) != "unused":
                data[name] = _value(kind, cell.strip() if isinstance(cell, str) else cell, cells)
        except ValueError as fault:
            faults.append(f"{name}: {fault}")
    for point in layout.points:
        coordinates = {axis: data.pop(f"{point}_{axis}") for axis in AXES if f"{point}_{axis}" in data}
        if coordinates and point in data:
            faults.append(f"{point}: give a node or coordinates, not both")
        elif coordinates:
            data[point] = coordinates
    faults = faults or [*_gather_units(data, layout), *_gather_windows(data), *_gather_break(data)]
    if (
        not faults
        and is_clock_time(row.get("due"))
        and isinstance(data.get("ready"), str)
        and data["due"] < data["ready"]
    ):
        faults.append(f"due: {row['due']!r} comes before `ready`; if it is on the next day, give its date")
    return data, faults


def _value(kind: str | None, cell: Any, cells: CellReader) -> Any:
    if kind == "number":
        return json.loads(cell) if _is_json(cell) else cells.number(cell)
    if kind == "time":
        return cells.moment(cell)
    if kind in ("windows", "breaks") and isinstance(cell, str):
        return json.loads(cell) if _is_json(cell) else [_span(kind, parts, cells) for parts in _spans(kind, cell)]
    if kind == "word" and isinstance(cell, str):
        return cell.casefold()
    if kind == "list" and not isinstance(cell, list):
        text = _value("text", cell, cells)
        return json.loads(text) if _is_json(text) else [n.strip() for n in re.split(r"[,;|]", str(text)) if n.strip()]
    if kind == "text" and type(cell) in (int, float):
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    return cell


def plain_cells(kind: str | None, cell: Any) -> list[Any]:
    """The numbers and times in a cell, from which its file's way of writing them is judged."""
    if kind in _FORMS and isinstance(cell, str) and not _is_json(cell):
        with suppress(ValueError):  # reported with its row
            return [part for parts in _spans(kind, cell) for part in parts]
    return [cell] if kind in ("number", "time") else []


def _is_json(cell: Any) -> bool:
    with suppress(ValueError, RecursionError):
        return isinstance(cell, str) and cell.startswith(("[", "{")) and json.loads(cell) is not None
    return False


def _spans(kind: str, cell: str) -> Iterator[list[str]]:
    for text in filter(None, map(str.strip, re.split("[;|\n]", cell))):
        span, *length = re.split(r"\s+for\s+", text, flags=re.IGNORECASE)
        options = (re.split(between, span, flags=re.IGNORECASE) for between in _BETWEEN_ENDS)
        ends = next((ends for ends in options if len(ends) == 2 and all(map(str.strip, ends))), None)
        if ends is None or len(length) != (kind == "breaks"):
            raise ValueError(f"{text!r:.60} is not of the form {_FORMS[kind]}; put a semicolon between several")
        yield [part.strip() for part in (*ends, *length)]


def _span(kind: str, parts: list[str], cells: CellReader) -> Any:
    window = [cells.moment(end) for end in parts[:2]]
    return window if kind == "windows" else {"window": window, "ticks": cells.number(parts[2])}


def _gather_units(data: dict[str, Any], layout: Layout) -> Iterator[str]:
    amounts = {unit: data.pop(name) for name in list(data) if (unit := layout.unit_of(name))}
    if amounts and layout.load and data.setdefault(layout.load, amounts) is not amounts:
        yield f"{layout.load}: give a plain number or a column for each unit, not both"


def _gather_windows(data: dict[str, Any]) -> Iterator[str]:
    """A window with no start opens when the order is ready."""
    for kind in ("pickup", "dropoff"):
        opens, closes = data.pop(f"{kind}_from", None), data.pop(f"{kind}_until", None)
        if closes is None and opens is not None:
            yield f"{kind}_until: required beside {kind}_from"
        elif closes is not None and f"{kind}_windows" in data:
            yield f"{kind}_windows: give this or {kind}_until, not both"
        elif closes is not None:
            data[f"{kind}_windows"] = [[data.get("ready", closes) if opens is None else opens, closes]]


def _gather_break(data: dict[str, Any]) -> Iterator[str]:
    parts = {name: data.pop(name, None) for name in ("break_from", "break_until", "break_ticks")}
    missing = [name for name, value in parts.items() if value is None]
    if missing and len(missing) < len(parts):
        yield f"{missing[0]}: required for a break"
    elif not missing and "breaks" in data:
        yield "breaks: give this or break_from, break_until and break_ticks, not both"
    elif not missing:
        data["breaks"] = [{"window": [parts["break_from"], parts["break_until"]], "ticks": parts["break_ticks"]}]
