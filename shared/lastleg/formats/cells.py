"""From one cell to its value, by the type of its column."""

import json
import math
import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from itertools import islice
from typing import Any

from lastleg.formats.columns import Layout
from lastleg.formats.context import TableContext
from lastleg.formats.header_names import SECONDS_IN, Column
from lastleg.formats.numbers import NumberReader, read_degrees
from lastleg.formats.source import OpenQuestion, ReadOptions
from lastleg.formats.times import TimeReader

# In turn, since a hyphen or a slash may also be part of a date.
_BETWEEN_ENDS = (r"\s+to\s+|\.\.|\u2013|\u2014|\s-\s", "-", "/")
_FORMS = {"windows": "FROM to UNTIL", "breaks": "FROM to UNTIL for TICKS"}
_NOTHING = {"null", "none", "nan", "nat", "na", "n/a", "#n/a", "\\n", "-", "--", "\u2013", "\u2014"}
_PRIORITIES = {"low": 0, "normal": 25, "standard": 25, "medium": 25, "high": 50, "express": 75, "urgent": 100}
_WITH_A_UNIT = re.compile(r"([\d.,]+)\s*([a-z]+)\.?", re.IGNORECASE)
_COORDINATES_HELD_AGAINST_NUMBERS = 200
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
        numbers, times = set[str](), set[str]()
        for column, texts in cells.items():
            kind = layout.type_of(column.name or "")
            if kind in _FORMS:
                times.update(part for text in texts for part in _span_ends(kind, text))
            elif kind in ("time", "date"):
                times.update(texts)
            elif kind in ("number", "duration", "priority", "degrees"):
                numbers.update(islice(texts, _COORDINATES_HELD_AGAINST_NUMBERS if kind == "degrees" else None))
        self._layout, self._context = layout, context
        self._numbers = NumberReader(
            numbers.union(text for text in times if len(text) < 16), options.decimal, delimiter
        )
        self._times = TimeReader(times, self._numbers, options.date_order, context.clock)

    def for_column(self, column: Column) -> Reader:
        """It gives None for a cell that says that it is empty, and the error for one that cannot be read."""
        name = column.name or ""
        readers: dict[str | None, Reader] = {
            "text": _text,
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
            "time": (lambda cell: self._moment(cell, column)) if column.is_utc else self._times.read,
            "date": self._times.read_date,
            "windows": lambda cell: self._spans("windows", cell, column),
            "breaks": lambda cell: self._spans("breaks", cell, column),
        }
        read = readers[self._layout.type_of(name)]
        return _remembering(read, () if name in (*self._layout.required, "kind") else _NOTHING)

    def _number(self, cell: Any, unit: str | None) -> Any:
        found = _WITH_A_UNIT.fullmatch(cell) if unit and isinstance(cell, str) else None
        return self._numbers.read(found[1] if found and found[2].casefold() == unit else cell)

    def _moment(self, cell: Any, column: Column) -> Any:
        moment = self._times.read(cell)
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


def _remembering(read: Reader, nothing: Container[str]) -> Reader:
    """Lists are changed later on, so each row gets its own."""
    known: dict[str, Any] = {}

    def remembered(cell: Any) -> Any:
        if not (is_text := type(cell) is str):
            if nothing and cell != cell:
                return None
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
        # In "2-4 pm" the first is no tick.
        if opens.isdigit() and (half := re.search(r"^(\d+).*?([ap]\.?m\.?)$", closes, re.IGNORECASE)):
            opens += half[2] if int(opens) % 12 <= int(half[1]) % 12 else "am" if half[2][0] in "pP" else "pm"
        yield [opens, closes, *(part.strip() for part in length)]
