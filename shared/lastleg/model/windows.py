"""Hard time windows."""

import json
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from lastleg.model.clock import EarliestTick, Tick
from lastleg.validation import limits

Span = tuple[int, int]


def _in_order(window: Span) -> Span:
    if window[1] < window[0]:
        raise ValueError(f"it ends on tick {window[1]}, before it starts on tick {window[0]}")
    return window


def _nested(windows: Any) -> Any:
    if isinstance(windows, list) and len(windows) == 2 and all(isinstance(end, int | str) for end in windows):
        raise ValueError(f"it is a list of windows, so write a single one as {json.dumps([windows]):.100}")
    return windows


def merged(windows: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for opens, closes in sorted(windows):
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], closes)
        else:
            merged.append((opens, closes))
    return merged


Window = Annotated[tuple[EarliestTick, Tick], AfterValidator(_in_order)]
Windows = Annotated[list[Window], Field(max_length=limits.WINDOWS), BeforeValidator(_nested), AfterValidator(merged)]


def is_open(windows: list[Span], tick: int) -> bool:
    return not windows or any(opens <= tick <= closes for opens, closes in windows)


def last_open(windows: list[Span], tick: int) -> int:
    """The last tick up to this one that lies in a window, if any has opened."""
    return next((min(closes, tick) for opens, closes in reversed(windows) if opens <= tick), tick)


def next_open(windows: list[Span], tick: int) -> int:
    """The first tick from this one on that lies in a window. Once all have closed, there is nothing to wait for."""
    return next((max(opens, tick) for opens, closes in windows if tick <= closes), tick)
