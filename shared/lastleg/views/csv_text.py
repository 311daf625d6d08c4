"""Tables as CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_lines(header: str, rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """`header` has the columns' names, with spaces between them."""
    yield _line(header.split())
    yield from map(_line, rows)


def _line(row: Sequence[object]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(map(_as_text, row))
    return text.getvalue()


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip(" \n").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell
