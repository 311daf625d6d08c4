"""A fleet's columns of running costs and limits, turned into the units of their fields.

A firm's own table may mean something else by such a header. So a column that cannot be used is passed over with a
warning, unless the user has chosen it.
"""

import math
import re
from collections import defaultdict
from typing import Any

from lastleg.formats.files.located import Record
from lastleg.formats.files.source import FileError, OpenQuestion, ReadOptions
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.headers.names import Column, camel_words, quoted, squashed
from lastleg.formats.tables.usual_names import RUNNING, Strength
from lastleg.formats.tables.values.numbers import NumberReader
from lastleg.formats.tables.values.running import METRES, SECONDS, number_texts, read_amount
from lastleg.model.vehicle import Specification
from lastleg.validation.faults import validated

_OF_LENGTH = ("max_distance", "cost_per_km")
_MOST_HOURS, _MOST_MINUTES, _MOST_KM = 24, 2 * 1440, 999  # that a bare number may mean
_UNIT_NAMES = {1: "seconds", 60: "minutes", 3600: "hours"}


def settle_running(records: list[Record], context: TableContext, options: ReadOptions) -> None:
    """The data of the records maps each `Column` to its cell."""
    rows = defaultdict[Column, list[Record]](list)
    for record in records:
        for column in (column for column in record.data if column.name in RUNNING):
            rows[column].append(record)
    if not rows:
        return
    cells = (cell for record in records for column, cell in record.data.items() if _shows_its_mark(column, cell))
    numbers = NumberReader({text for cell in cells for text in number_texts(cell)}, options.decimal, None)
    for column, own in rows.items():
        reader = _ColumnReader(column, context, options, numbers)
        try:
            values = reader.read(own)
        except ValueError as fault:
            if column.strength == Strength.CHOSEN:
                raise FileError([reader.record.fault(f"{column.header}: {fault}")]) from None
            options.warnings.append(f"{own[0].file}: passed over {quoted(column.header)}, since {fault}")
            values = [None] * len(own)
        for record, value in zip(own, values, strict=True):
            if value is None:
                del record.data[column]
            else:
                record.data[column] = value


def _shows_its_mark(column: Column, cell: Any) -> bool:
    """A time such as 9.30 or a place such as 48.1,11.5 says nothing of the file's decimal mark."""
    name = column.name or ""
    return isinstance(cell, str) and (name in RUNNING or name.endswith(("_lat", "_lon")))


class _ColumnReader:
    def __init__(self, column: Column, context: TableContext, options: ReadOptions, numbers: NumberReader) -> None:
        self._column, self._context, self._options, self._numbers = column, context, options, numbers
        self._field = field = column.name or ""
        self._is_a_limit = field.startswith("max_")
        self._units = METRES if field in _OF_LENGTH else {} if field == "max_trips" else SECONDS
        self._own_size = {"max_distance": 1, "cost_per_km": 1000, "max_trips": 1}.get(field, context.tick_seconds)
        self.record: Record
        """The one that is being read."""

    def read(self, records: list[Record]) -> list[float | None]:
        amounts = []
        for self.record in records:
            amounts.append(self._amount(self.record.data[self._column]))
        bare = [amount[0] for amount in amounts if amount and amount[1] is None]
        usual = self._named_size() or (self._likely_size(max(bare)) if bare else 1)
        values = [amount and self._value(amount[0], amount[1] or usual) for amount in amounts]
        for self.record, value in zip(records, values, strict=True):
            if value is not None:
                validated(Specification, {"id": "any", self._field: value}, refusal=ValueError)
        self.record = records[0]
        if self._field in _OF_LENGTH and any(values) and not self._context.has_lengths():
            raise ValueError("the map does not say how long its ways are")
        return values

    def _amount(self, cell: Any) -> tuple[float, float | None] | None:
        try:
            amount = read_amount(cell, self._units, self._numbers)
        except OpenQuestion:
            doubt = "may have a decimal or a thousands mark; settle it with --decimal point or comma"
            raise ValueError(f"{cell!r:.60} {doubt}") from None
        # Exports write 0 where there is no limit.
        return None if amount and amount[0] == 0 and self._is_a_limit and not self._column.is_in_ticks else amount

    def _named_size(self) -> float | None:
        """By the header, or by the name under which the user has chosen it."""
        key = squashed(self._column.header)
        names = [choice.field for choice in self._options.columns if squashed(choice.header) == key]
        for word in (word for name in [*names, self._column.header] for word in reversed(camel_words(name))):
            if word in ("tick", "ticks") and self._units is SECONDS:
                return self._own_size
            if word in self._units:
                return self._units[word]
        run_together = re.search("(hour|minute|second|km|mile|metre|meter)s?$", key)
        return self._own_size if self._column.is_in_ticks else run_together and self._units.get(run_together[1])

    def _likely_size(self, largest: float) -> float:
        """Under the field's own name it is in the field's own unit, unless no real day could mean that."""
        field, clock = self._field, self._context.clock
        is_own = squashed(self._column.header) == squashed(field) or self._column.strength == Strength.CHOSEN
        is_real = clock is not None and (clock.start is not None or clock.mode == "wall")
        if not self._is_a_limit or field == "max_trips" or (is_own and not is_real):
            return self._own_size
        if field == "max_distance":
            size, unit = (1000, "km") if largest <= _MOST_KM else (1, "metres")
        elif is_own and largest * self._own_size / 60 <= _MOST_MINUTES and largest > _MOST_HOURS:
            return self._own_size
        else:
            size = 3600 if largest <= _MOST_HOURS else 60 if largest <= _MOST_MINUTES else 1
            unit = _UNIT_NAMES[size]
        header = quoted(self._column.header)
        self._options.note(f"{self.record.file}: {header} names no unit, and is taken to be in {unit}")
        return size

    def _value(self, number: float, size: float) -> float:
        """A limit in ticks is rounded so that it is not overstepped."""
        if not self._is_a_limit:
            return number if size == self._own_size else number * self._own_size / size
        amount = round(number * size / self._own_size, 6)
        is_whole = self._units is SECONDS or amount == int(amount)
        return math.floor(amount) if is_whole else amount
