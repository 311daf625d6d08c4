"""A vehicle's running costs and limits as people write them: `8h`, `7:30`, `120 km`, `€0.30`."""

import math
import re
from datetime import time, timedelta
from typing import Any

from lastleg.formats.tables.values.numbers import NumberReader


def _sizes(**spellings: float) -> dict[str, float]:
    return {unit: size for units, size in spellings.items() for unit in units.split("_")}


SECONDS = _sizes(s_sec_secs_second_seconds=1, m_min_mins_minute_minutes=60, h_hr_hrs_hour_hours_hourly=3600)
METRES = _sizes(
    m_metre_metres_meter_meters=1, km_kms_kilometre_kilometres_kilometer_kilometers=1000, mi_mile_miles=1609.344
)
CURRENCY = r"[€$£¥₹]|(?<![a-z])(eur|euros?|usd|gbp|chf|cad|aud|sek|nok|dkk|pln|inr|jpy)(?![a-z])"
_NO_LIMIT = re.compile(r"unlimited|no (limit|max\w*)|inf(inity)?|∞|-1|null|none|nan|#?n/?a|\\n|[-\u2013\u2014]+")
_PART = re.compile(r"([+-]?[\d.,]+(?:[\s'\u2019]\d{3}(?!\d)[\d.,]*)*(?:e[+-]?\d+)?)\s*(?:/|per\b)?\s*([a-z]*)\.?\s*")
_ON_A_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?\s*(h|hrs?|hours)?")


def number_texts(cell: Any) -> list[str]:
    return [number for number, _ in _PART.findall(cell.casefold())] if isinstance(cell, str) else []


def read_amount(cell: Any, units: dict[str, float], numbers: NumberReader) -> tuple[float, float | None] | None:
    """Its number, and the size of its unit if it names one of `units`. None if it says that there is none."""
    if units is SECONDS and isinstance(cell, time | timedelta):
        length = cell if isinstance(cell, timedelta) else timedelta(0, cell.second, 0, 0, cell.minute, cell.hour)
        return length.total_seconds(), 1
    text = re.sub(CURRENCY, "", str(cell).casefold()).strip()
    if _NO_LIMIT.fullmatch(text):
        return None
    if units is SECONDS and (found := _ON_A_CLOCK.fullmatch(text)):
        return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0), 1  # no shift is counted in minutes
    if type(cell) in (int, float):
        parts = [(cell, "")]
    else:
        text = text.removeprefix("pt") if units is SECONDS else text  # ISO 8601
        parts = [] if _PART.sub("", text) else [(numbers.read(n), unit) for n, unit in _PART.findall(text)]
    if len(parts) == 2 and units is SECONDS and SECONDS.get(parts[0][1]) == 3600 and not parts[1][1]:
        parts[1] = parts[1][0], "min"  # 8h30
    if not parts or not all(0 <= number < math.inf for number, _ in parts):
        raise ValueError(f"{cell!r:.60} is not an amount")
    if len(parts) == 1 and not parts[0][1]:
        return parts[0][0], None
    if not all(unit in units for _, unit in parts):
        raise ValueError(f"{cell!r:.60} is in no unit that fits")
    return (parts[0][0], units[parts[0][1]]) if len(parts) == 1 else (sum(n * units[unit] for n, unit in parts), 1)
