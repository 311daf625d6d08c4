"""From one cell to its value, by the type of its column."""

import json
import math
import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from itertools import islice
from typing import Any

from lastleg.formats.files.source import OpenQuestion, ReadOptions
from lastleg.formats.tables.columns import VEHICLES, Layout
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.headers.names import SECONDS_IN, Column, squashed
from lastleg.formats.tables.sheets import UnsavedFormula
from lastleg.formats.tables.values.numbers import NumberReader, read_degrees
from lastleg.formats.tables.values.times import TimeReader

# In turn, since a hyphen or a slash may also be part of a date.
_BETWEEN_ENDS = (r"\s+to\s+|\.\.|\u2013|\u2014|\s-\s", "-", "/")
_FORMS = {"windows": "FROM to UNTIL", "breaks": "FROM to UNTIL for TICKS"}
_SPANS = ("_windows", "_from", "_until", "shift")
_NOTHING = {"null", "none", "nan", "nat", "na", "n/a", "#n/a", "\\n", "-", "--", "\u2013", "\u2014"}
_PRIORITIES = {"low": 0, "normal": 25, "standard": 25, "medium": 25, "high": 50, "express": 75, "urgent": 100}
_WITH_A_UNIT = re.compile(r"([\d.,]+)\s*([a-z]+)\.?", re.IGNORECASE)
_COORDINATES_HELD_AGAINST_NUMBERS = 200
_NO_TIME = re.compile(r"0000-00-00|0001-01-01|1970-01-01[ T]00:00:00|9999-12-31|asap$", re.IGNORECASE)
_DEGREES = r"(-?\d{1,3}\.\d+)"
_PAIR = re.compile(rf"[(\[]?\s*{_DEGREES}\s*[,;]?\s+{_DEGREES}\s*[)\]]?|[(\[]?{_DEGREES}[,;]{_DEGREES}[)\]]?")
_WELL_KNOWN_POINT = re.compile(rf"POINT\s*\(\s*{_DEGREES}\s+{_DEGREES}\s*\)", re.IGNORECASE)
_LAT_FIRST, _LON_FIRST = re.compile(r"lat(itude)?(lon|lng)"), re.compile(r"(lon|lng|long|longitude)lat")
Reader = Callable[[Any], Any]


class CellReader:
    def __init__(
        self,
        cells: Mapping[Column, Iterable[str]],
        layout: Layout,
        context: TableContext,
        options: ReadOptions,
        delimiter: str | None,
    ) -> None:
        """From each column's distinct `cells` of text, it judges how the file writes numbers and dates."""
        numbers, times, span_ends = set[str](), set[str](), set[str]()
        for column, texts in cells.items():
            kind = layout.type_of(column.name)
            if kind in (*_FORMS, "time", "date"):
                ends = [end for text in texts for end in _span_ends(kind, text)] if kind in _FORMS else texts
                times.update(ends)
                span_ends.update(ends if (column.name or "").endswith(_SPANS) else ())
            elif kind in ("number", "duration", "priority", "degrees"):
                numbers.update(islice(texts, _COORDINATES_HELD_AGAINST_NUMBERS if kind == "degrees" else None))
        self._layout, self._context = layout, context
        # Beside real times, a slot of 10-12 is in hours. So is a shift of 9-17.
        self._spans_are_hours = (
            bool(context.clock and context.clock.start)
            and (layout is VEHICLES or not all(text.isdecimal() and len(text) < 9 for text in times))
            and all(int(text) <= 24 for text in span_ends if text.isdecimal() and len(text) < 9)
        )
        self._numbers = NumberReader(
            numbers.union(text for text in times if len(text) < 16), options.decimal, delimiter
        )
        self._times = TimeReader(times, self._numbers, options.date_order, context.clock)

    def for_column(self, column: Column) -> Reader:
        """It gives None for a cell that says that it is empty, and the error for one that cannot be read."""
        name = column.name or ""
        readers: dict[str | None, Reader] = {
            "text": (lambda cell: _place(cell, column)) if name in self._layout.points else _text,
            "label": _label if name != "note" else _text,
            "word": lambda cell: cell.casefold() if isinstance(cell, str) else cell,
            "truth": lambda cell: str(cell).casefold() not in ("false", "no", "0"),
            "list": _list,
            "number": lambda cell: (
                json.loads(cell) if _is_json(cell) else self._number(cell, self._layout.unit_of(name))
            ),
            "degrees": read_degrees,
            "priority": lambda cell: (
                _PRIORITIES[str(cell).casefold()] if str(cell).casefold() in _PRIORITIES else self._numbers.read(cell)
            ),
            "duration": lambda cell: self._duration(cell, column),
            "time": (lambda cell: self._moment(cell, column))
            if column.is_utc or self._has_hours(column)
            else self._times.read,
            "date": self._times.read_date,
            "windows": lambda cell: self._spans("windows", cell, column),
            "breaks": lambda cell: self._spans("breaks", cell, column),
        }
        read = readers[self._layout.type_of(name)]
        if self._layout.type_of(name) in ("time", "date"):
            read = _without_placeholders(read)
        return _remembering(read, () if name in (*self._layout.required, "kind") else _NOTHING)

    def _number(self, cell: Any, unit: str | None) -> Any:
        found = _WITH_A_UNIT.fullmatch(cell) if unit and isinstance(cell, str) else None
        return self._numbers.read(found[1] if found and found[2].casefold() == unit else cell)

    def _has_hours(self, column: Column) -> bool:
        """Under a field's own name, a number is always a tick."""
        is_own = column.name != "shift" and squashed(column.header) == squashed(column.name)
        return self._spans_are_hours and (column.name or "").endswith(_SPANS) and not is_own

    def _moment(self, cell: Any, column: Column) -> Any:
        moment = self._times.read(cell)
        if type(moment) is int and 0 <= moment <= 24 and self._has_hours(column):
            moment = timedelta(hours=moment)
        if column.is_utc and isinstance(moment, timedelta):
            raise ValueError("a time in UTC needs its date in the same cell")
        return (
            moment.replace(tzinfo=UTC)
            if column.is_utc and isinstance(moment, datetime) and not moment.tzinfo
            else moment
        )

    def _duration(self, cell: Any, column: Column) -> Any:
        """In ticks, rounded so that no limit is overstepped."""
        found = _WITH_A_UNIT.fullmatch(cell) if isinstance(cell, str) else None
        if isinstance(cell, time | timedelta) or (isinstance(cell, str) and cell.count(":") == 2):
            length = self._times.read(cell)
            seconds = length.total_seconds() if isinstance(length, timedelta) else self._numbers.read(cell)
        elif isinstance(cell, str) and re.fullmatch(r"\d+:\d\d", cell):
            raise ValueError(f"{cell!r} may be hours or minutes; write it as H:MM:SS, or with a unit such as `15 min`")
        elif found and found[2].casefold() in SECONDS_IN:
            seconds = self._numbers.read(found[1]) * SECONDS_IN[found[2].casefold()]
        elif column.unit_seconds and type(number := self._numbers.read(cell)) in (int, float) and math.isfinite(number):
            seconds = number * column.unit_seconds
        else:
            return self._numbers.read(cell)
        ticks = round(seconds / self._context.tick_seconds, 6)
        return math.floor(ticks) if column.name in ("max_ride", "fuel", "max_fuel") else math.ceil(ticks)

    def _spans(self, kind: str, cell: Any, column: Column) -> Any:
        listed = json.loads(cell) if _is_json(cell) else cell
        if isinstance(listed, str):
            listed = [
                parts if kind == "windows" else {"window": parts[:2], "ticks": self._duration(parts[2], column)}
                for parts in _split_spans(kind, listed)
            ]

        def read(window: Any) -> Any:
            return [self._moment(end, column) for end in window] if isinstance(window, list) else window

        if not isinstance(listed, list):
            return listed
        return [
            span | {"window": read(span["window"])} if isinstance(span, dict) and "window" in span else read(span)
            for span in listed
        ]


def _without_placeholders(read: Reader) -> Reader:
    """Databases write these where there is no time."""
    return lambda cell: None if _NO_TIME.match(cell if type(cell) is str else str(cell)) else read(cell)


def _place(cell: Any, column: Column) -> Any:
    """Both coordinates in one cell. A text has the latitude first and GeoJSON the longitude, unless its header says."""
    key = squashed(column.header)
    if isinstance(cell, list) and len(cell) in (2, 3) and all(type(number) in (int, float) for number in cell):
        pair, is_lat_first = cell[:2], bool(_LAT_FIRST.search(key))
    elif isinstance(cell, str) and (found := _PAIR.fullmatch(cell)):
        pair, is_lat_first = [float(text) for text in found.groups() if text], not _LON_FIRST.search(key)
    elif isinstance(cell, str) and (found := _WELL_KNOWN_POINT.fullmatch(cell)):
        pair, is_lat_first = [float(found[1]), float(found[2])], False
    else:
        return _text(cell)
    return dict(zip(("lat", "lon"), pair if is_lat_first else pair[::-1], strict=True))


def _remembering(read: Reader, nothing: Container[str]) -> Reader:
    """Lists are changed later on, so each row gets its own."""
    known: dict[str, Any] = {}

    def remembered(cell: Any) -> Any:
        if not (is_text := type(cell) is str):
            if nothing and cell != cell:
                return None
            if isinstance(cell, UnsavedFormula):
                return ValueError("a formula has no saved result; open the workbook and save it again")
        elif cell in known:
            return known[cell]
        elif len(cell) <= 4 and cell.casefold() in nothing:
            return None
        try:
            value = read(cell)
        except OverflowError:
            value = ValueError(f"{cell!r:.60} is too large")
        except ValueError as fault:
            value = fault if isinstance(fault, OpenQuestion) else ValueError(str(fault))
        if is_text and type(value) not in (list, dict):
            known[cell] = value
        return value

    return remembered


def _text(cell: Any) -> Any:
    if type(cell) in (int, float):
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    return cell


def _label(cell: Any) -> Any:
    """An address may run over several lines, and a name may not."""
    text = _text(cell)
    return (
        re.sub(r"\s*[\n\t]\s*", ", ", text)
        if isinstance(text, str)
        else text
        if isinstance(text, bool | list | dict)
        else str(text)
    )


def _list(cell: Any) -> Any:
    if isinstance(cell, list):
        return cell
    text = str(_text(cell))
    if _is_json(text):
        return json.loads(text)
    names = (name.strip().strip("'") for name in re.split(r"[,;|\n]", text.removeprefix("[").removesuffix("]")))
    return list(filter(None, names))


def _is_json(cell: Any) -> bool:
    with suppress(ValueError, RecursionError):
        return isinstance(cell, str) and cell.startswith(("[", "{")) and json.loads(cell) is not None
    return False


def _span_ends(kind: str, cell: str) -> list[str]:
    with suppress(ValueError):  # reported with its row
        return [] if _is_json(cell) else [end for parts in _split_spans(kind, cell) for end in parts[:2]]
    return []


def _split_spans(kind: str, cell: str) -> Iterator[list[str]]:
    for text in filter(None, map(str.strip, re.split("[;|\n]", cell))):
        span, *length = re.split(r"\s+for\s+", text, flags=re.IGNORECASE)
        options = (re.split(between, span, flags=re.IGNORECASE) for between in _BETWEEN_ENDS)
        ends = next((ends for ends in options if len(ends) == 2 and all(map(str.strip, ends))), None)
        if ends is None or len(length) != (kind == "breaks"):
            raise ValueError(f"{text!r:.60} is not of the form {_FORMS[kind]}; put a semicolon between several")
        opens, closes = (end.strip() for end in ends)
        # In "2-4 pm" and "2:30-4 pm", the half of the day goes for both.
        hour = re.fullmatch(r"(0?[1-9]|1[0-2])([:.]\d\d){0,2}", opens)
        if hour and (half := re.fullmatch(r"(\d\d?)[\d:. ]*([ap]\.?m\.?)", closes, re.IGNORECASE)):
            opens += half[2] if int(hour[1]) % 12 <= int(half[1]) % 12 else "am" if half[2][0] in "pP" else "pm"
        yield [opens, closes, *(part.strip() for part in length)]
