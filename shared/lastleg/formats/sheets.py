"""Rows of cells from delimited text or a workbook."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from functools import cache, partial
from typing import Any, NamedTuple

from lastleg.formats.source import fail

DELIMITERS = ",;\t|"
Row = tuple[int, list[Any]]  # its line, and its cells with None for an empty one


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    """Without the empty ones."""
    delimiter: str | None = None


def _tidy(cell: Any) -> Any:
    return (cell.strip().strip("\u200b\ufeff") or None) if isinstance(cell, str) else cell


def _quotes_pair_up(text: str, delimiter: str) -> bool:
    try:
        list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def text_rows(text: str, file: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, width, quotes_pair_up = 1, 0, cache(partial(_quotes_pair_up, text, delimiter))
    try:
        for cells in reader:
            # An unclosed quote would swallow the rows after it. A long note has fewer delimiters than a row.
            most = max((cell.count(delimiter) for cell in cells if "\n" in cell.strip()), default=0)
            width = max(width, len(cells))
            if strict and most and (most >= width - 1 or not quotes_pair_up()):
                raise fail(file, line, "a quote is opened here and not closed on this line")
            if any(tidied := [_tidy(cell) for cell in cells]):
                yield line, tidied
            line = reader.line_num + 1
    except csv.Error as fault:
        if strict:
            raise fail(file, line, f"not valid CSV: {fault}") from None


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_sheets(content: bytes, file: str) -> list[Sheet]:
    import openpyxl  # slow to import

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it skips
            values, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False))
    except Exception as fault:  # it passes on whatever zipfile or the XML parser raises
        raise fail(file, None, f"not an xlsx workbook ({fault}); save it as xlsx or CSV") from None
    sheets = []
    for saved, written in zip(values.worksheets, formulas.worksheets, strict=True):
        name, rows = f"{file} [{saved.title}]" if len(values.worksheets) > 1 else file, []
        for line, (cells, sources) in enumerate(zip(saved.iter_rows(), written.iter_rows(), strict=False), 1):
            if any(
                cell.value is None and source.data_type == "f" and cell.data_type == "n"
                for cell, source in zip(cells, sources, strict=False)
            ):
                raise fail(name, line, "a formula has no saved result; open the workbook and save it again")
            tidied = [_shown(cell) for cell in cells]
            if any(cell is not None for cell in tidied):
                rows.append((line, tidied))
        sheets.append(Sheet(name, rows))
    return sheets


def _shown(cell: Any) -> Any:
    """A number formatted as 007 is an id with leading zeros, and a date formatted with no time has none."""
    from openpyxl.styles.numbers import is_datetime

    if type(cell.value) is int and re.fullmatch(r"00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    if isinstance(cell.value, datetime) and cell.value.time() == time() and is_datetime(cell.number_format) == "date":
        return cell.value.date()
    return _tidy(cell.value)
