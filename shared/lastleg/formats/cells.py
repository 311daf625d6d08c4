"""Numbers, dates and clock times as people write them. What one cell leaves open, another in its file may settle."""

import re
import warnings
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any

from dateutil import parser as dates

from lastleg.formats.source import ReadOptions

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234
_GROUPED = {
    "point": re.compile(r"[+-]?\d{1,3}(,\d{3})+(\.\d*)?"),
    "comma": re.compile(r"[+-]?\d{1,3}(\.\d{3})+(,\d*)?"),
}
_SHORT_DATE = re.compile(r"(?<![\d:./-])(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
_CLOCK_TIME = re.compile(r"\d{1,2}(:\d\d){0,2}(\.\d+)?\s*([ap]\.?m\.?)?", re.IGNORECASE)


def _tidy_number(text: str) -> str:
    return re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(\D|$))", "", text.replace("\u2212", "-"))


def _mark_of(text: str) -> str | None:
    """The decimal mark that a number proves its file to use."""
    if not _NUMBER.fullmatch(text) or _EITHER_MARK.fullmatch(text):
        return None
    grouped = next(
        (mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text) and text.lstrip("+-")[0] != "0"), None
    )
    if grouped and len(re.findall(r"[.,]", text)) > 1:
        return grouped
    return "comma" if "," in text else "point" if "." in text else None


def _order_of(text: str) -> str | None:
    """The order of day and month that a date proves its file to use."""
    if not (found := _SHORT_DATE.search(text)):
        return None
    return "dmy" if int(found[1]) > 12 else "mdy" if int(found[3]) > 12 else None


def _agreed(findings: Iterable[str | None]) -> str | None:
    distinct = set(filter(None, findings))
    return distinct.pop() if len(distinct) == 1 else None


class CellReader:
    def __init__(
        self, cells: Iterable[Any], read_options: ReadOptions, delimiter: str | None, today: date | None
    ) -> None:
        """`cells` are all of the file's numbers and times."""
        texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}
        self._mark = read_options.decimal or _agreed(_mark_of(_tidy_number(text)) for text in texts)
        self._usual_mark = "comma" if delimiter == ";" else "point"
        self._order = read_options.date_order or _agreed(map(_order_of, texts))
        self._date = read_options.day or today

    def number(self, cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        text = _tidy_number(cell)
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"{cell!r:.60} is not a number")
        mark = _mark_of(text) or self._mark
        if mark is None and _EITHER_MARK.fullmatch(text):
            mark = "comma" if "," in text else "point"
            if mark != self._usual_mark:
                raise ValueError(
                    f"{cell!r} may have a decimal or a thousands mark; settle it with --decimal point or comma"
                )
        if mark and _GROUPED[mark].fullmatch(text):
            text = text.replace("," if mark == "point" else ".", "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            raise ValueError(f"{cell!r:.60} is not a number") from None
        return int(value) if value.is_integer() else value

    def moment(self, cell: Any) -> Any:
        """A tick, or an ISO 8601 time."""
        if isinstance(cell, time):
            return datetime.combine(self._day_for(cell), cell).isoformat()
        if isinstance(cell, date):
            return cell.isoformat()
        if not isinstance(cell, str) or (_NUMBER.fullmatch(_tidy_number(cell)) and not _SHORT_DATE.search(cell)):
            return self.number(cell)
        try:
            return datetime.fromisoformat(cell).isoformat()
        except ValueError:
            return self._parse(cell).isoformat()

    def _parse(self, cell: str) -> datetime:
        text = re.sub(r"\s*\buhr$", "", re.sub(r"\s+", " ", cell), flags=re.IGNORECASE)
        text = re.sub(r"(?<![\d.:])(\d{1,2})[h.](\d\d)(?=( ?[ap]\.?m\.?)?$)", r"\1:\2", text, flags=re.IGNORECASE)
        # dateutil takes "UTC+2" the POSIX way, as two hours west.
        text = re.sub(r"\b(?:UTC|GMT) ?(?=[+-]\d)", "", text)
        day_first = self._is_day_first(text)
        fills = [datetime(2000, 1, 1), datetime(2004, 3, 2)]
        if is_clock_time(text):
            fills = [datetime.combine(self._day_for(cell), time())] * 2
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", dates.UnknownTimezoneWarning)
                one, other = (dates.parse(text, default=fill, dayfirst=day_first) for fill in fills)
        except dates.UnknownTimezoneWarning:
            raise ValueError(f"{cell!r:.60} names its time zone by letters; give an offset such as +01:00") from None
        except (ValueError, OverflowError):
            raise ValueError(f"{cell!r:.60} is neither a tick nor a date and time") from None
        if one != other:
            raise ValueError(f"{cell!r:.60} lacks its day, month or year")
        return one

    def _is_day_first(self, text: str) -> bool:
        found = _SHORT_DATE.search(text)
        if not found:
            return False
        own = _order_of(text)
        if own and self._order and own != self._order:
            raise ValueError(f"{text!r:.60} is no date in the order {self._order}")
        order = own or self._order or ("dmy" if found[2] == "." or int(found[1]) == int(found[3]) else None)
        if order is None:
            raise ValueError(
                f"{text!r:.60} may have the day or the month first; settle it with --date-order dmy or mdy"
            )
        return order == "dmy"

    def _day_for(self, cell: object) -> date:
        if self._date is None:
            raise ValueError(
                f"{str(cell)!r:.60} has no date; give one with --date, and the zone a wall clock or `clock.start`. "
                "A single problem has no clock, and takes ticks"
            )
        return self._date


def is_clock_time(cell: Any) -> bool:
    """With no date."""
    return isinstance(cell, time) or (
        isinstance(cell, str) and not cell.isdigit() and bool(_CLOCK_TIME.fullmatch(cell))
    )
