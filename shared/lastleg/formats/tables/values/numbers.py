"""Numbers as people write them. What one cell leaves open, another in its file may settle."""

import re
from collections.abc import Iterable
from typing import Any

from lastleg.formats.files.source import OpenQuestion

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234
_GROUPED = {
    "point": re.compile(r"[+-]?\d{1,3}(,\d{3})+(\.\d*)?"),
    "comma": re.compile(r"[+-]?\d{1,3}(\.\d{3})+(,\d*)?"),
}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(\D|$))")
_DEGREES = re.compile(
    r"([+-]?\d+(?:[.,]\d+)?)\s*(?:°\s*(?:(\d+(?:[.,]\d+)?)\s*['\u2032]\s*(?:(\d+(?:[.,]\d+)?)\s*[\"\u2033])?)?)?\s*([NSEW])?"
)


def _tidy(text: str) -> str:
    return text if text.isdigit() else _SPACED_THOUSANDS.sub("", text.replace("\u2212", "-"))


def is_number(text: str) -> bool:
    return ":" not in text and bool(_NUMBER.fullmatch(_tidy(text)))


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


def agreed(findings: Iterable[str | None]) -> str | None:
    distinct = set(filter(None, findings))
    return distinct.pop() if len(distinct) == 1 else None


class NumberReader:
    def __init__(self, texts: Iterable[str], decimal: str | None, delimiter: str | None) -> None:
        """`texts` are the file's numbers, or enough of them."""
        self._mark = decimal or agreed(_mark_of(_tidy(text)) for text in texts if not text.isdigit())
        self._usual_mark = "comma" if delimiter == ";" else "point"

    def read(self, cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        text = _tidy(cell)
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"{cell!r:.60} is not a number")
        mark = _mark_of(text) or self._mark
        if mark is None and _EITHER_MARK.fullmatch(text):
            mark = "comma" if "," in text else "point"
            if mark != self._usual_mark:
                raise OpenQuestion(
                    cell, "may have a decimal or a thousands mark; settle it with --decimal point or comma"
                )
        if mark and _GROUPED[mark].fullmatch(text):
            text = text.replace("," if mark == "point" else ".", "")
        try:
            return _whole_if_it_is(float(text.replace(",", ".")))
        except ValueError:
            raise ValueError(f"{cell!r:.60} is not a number") from None


def _whole_if_it_is(value: float) -> float:
    return int(value) if value.is_integer() else value


def read_degrees(cell: Any) -> Any:
    """They have no thousands, so either mark is a decimal one."""
    if not isinstance(cell, str):
        return cell
    try:
        degrees = _whole_if_it_is(float(cell.replace(",", ".")))
    except ValueError:
        degrees = None
    if degrees is not None:
        if 1e5 < abs(degrees) < 1e10:
            raise ValueError(f"{cell!r:.60} is no number of degrees; is it in metres, or has it lost its decimal mark?")
        return degrees
    if not (found := _DEGREES.fullmatch(_tidy(cell))):
        raise ValueError(f"{cell!r:.60} is not a number of degrees")
    whole, minutes, seconds = (abs(float((part or "0").replace(",", "."))) for part in found.groups()[:3])
    return (whole + minutes / 60 + seconds / 3600) * (-1 if found[4] in ("S", "W") or found[1].startswith("-") else 1)
