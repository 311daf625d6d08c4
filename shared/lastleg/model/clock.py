"""Ticks, and how they map to real time."""

import math
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from lastleg.validation import limits
from lastleg.validation.base import Model, refuse_truth_value

_NOISE = 1e-6


class Clock(Model):
    mode: Literal["event", "wall"] = "event"
    """`event`: time moves only with the events. `wall`: it follows real time."""
    tick_seconds: float = Field(default=60, ge=0.01, le=86_400)
    timezone: str | None = None
    """The IANA time zone of times that come with no offset."""
    start: datetime | None = None
    """The moment of tick 0. A wall clock without one starts in the minute in which the zone is created."""
    batch_seconds: float = Field(default=1, ge=0, le=3_600)
    """On a wall clock, how long a batch stays open after its first event."""
    batch_size: int = Field(default=100, ge=1, le=100_000)
    """On a wall clock, the number of events that closes a batch early."""

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"unknown time zone {name!r}; use a name such as Europe/Berlin") from None

    @field_validator("start")
    @classmethod
    def _in_its_timezone(cls, start: datetime | None, info: ValidationInfo) -> datetime | None:
        """With a fixed offset, as it is stored. An unknown time zone has been reported already."""
        if start is None or start.tzinfo is not None or "timezone" not in info.data:
            return start
        local = _localised(start, info.data["timezone"])
        return local.replace(tzinfo=timezone(local.utcoffset() or timedelta()))

    @model_validator(mode="after")
    def _start_now(self) -> Self:
        if self.mode == "wall" and self.start is None:
            # Past the model's own record of given fields, which tells a chosen start from this default.
            now = datetime.now(UTC).replace(microsecond=0)
            # So that ticks fall on whole minutes, as the times in people's files do.
            step = self.tick_seconds if 60 % self.tick_seconds == 0 else 60 if self.tick_seconds % 60 == 0 else 1
            self.__dict__["start"] = now - timedelta(seconds=now.second % step)
        return self

    def ticks_at(self, unix_seconds: float) -> float:
        if self.start is None:
            raise ValueError("a date and time needs a wall clock, or `clock.start`; give a tick instead")
        return (unix_seconds - self.start.timestamp()) / self.tick_seconds

    def moment_of(self, tick: float) -> datetime | None:
        if self.start is None:
            return None
        return self.start.astimezone(UTC) + timedelta(seconds=tick * self.tick_seconds)

    def local_moment(self, tick: int) -> datetime | None:
        """In the zone's own time zone, or else in UTC."""
        moment = self.moment_of(tick)
        return moment.astimezone(ZoneInfo(self.timezone)) if moment and self.timezone else moment

    def describe(self, tick: int | None) -> str:
        moment = None if tick is None else self.local_moment(tick)
        return "" if tick is None else f"{moment:%Y-%m-%d %H:%M}" if moment else f"tick {tick}"

    def unix_seconds(self, moment: datetime) -> float:
        if moment.tzinfo is not None:
            return moment.timestamp()
        epoch = _local_epoch(self.timezone, moment.toordinal()) if self.timezone else None
        return (moment - epoch).total_seconds() if epoch else _localised(moment, self.timezone).timestamp()


@lru_cache(1_000)
def _local_epoch(zone: str, day: int) -> datetime | None:
    """What clocks would have shown at Unix time 0, had they been set as on that day. None near a change of clocks."""
    around = (datetime.fromordinal(min(max(day + days, 1), datetime.max.toordinal())) for days in (-1, 2))
    before, after = (ZoneInfo(zone).utcoffset(moment) for moment in around)
    return datetime(1970, 1, 1) + before if before is not None and before == after else None


def _localised(moment: datetime, zone: str | None) -> datetime:
    if zone is None:
        raise ValueError(f"{moment.isoformat()} has no UTC offset: add one, or set the zone's `clock.timezone`")
    first, second = moment.replace(tzinfo=ZoneInfo(zone), fold=0), moment.replace(tzinfo=ZoneInfo(zone), fold=1)
    if first.utcoffset() != second.utcoffset():
        raise ValueError(f"{moment.isoformat()} falls in a change of clocks in {zone}: add its UTC offset")
    return first


def _tick_reader(rounding: Callable[[float], int]) -> BeforeValidator:
    """Reads ISO 8601 by the `clock` in the validation context, and refuses times absurdly far from its `now`."""

    def read(value: Any, info: ValidationInfo) -> Any:
        context = info.context or {}
        if isinstance(value, str):
            value = _parse(value)
        if isinstance(value, datetime):
            clock = context.get("clock") or Clock()
            value = rounding(clock.ticks_at(clock.unix_seconds(value) if clock.start else 0))
        elif isinstance(value, float) and value % 1:
            raise ValueError(
                f"{value} is neither a whole tick nor a time; a spreadsheet's date must be saved as a date"
            )
        elif not isinstance(refuse_truth_value(value), int | float):
            return value
        if (now := context.get("now")) is not None and abs(value - now) > limits.CLOCK_JUMP:
            raise ValueError(
                f"tick {value} is more than {limits.CLOCK_JUMP:,} ticks from the zone's clock ({now}); "
                "were seconds sent as ticks?"
            )
        return value

    return BeforeValidator(read, json_schema_input_type=int | datetime)


def into_tick(clock: Clock, time: object) -> float:
    """The fraction that reading a valid time as a `Tick` rounds off."""
    moment = _parse(time) if isinstance(time, str) else time
    return (clock.ticks_at(clock.unix_seconds(moment)) + _NOISE) % 1 if isinstance(moment, datetime) else 0


def _parse(text: str) -> float | datetime:
    if ":" not in text:
        with suppress(ValueError):
            number = float(text)
            return int(number) if number.is_integer() else number
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text!r:.60} is neither a tick nor an ISO 8601 time") from None


_InRange = Field(ge=-limits.LARGEST_TICK, le=limits.LARGEST_TICK)
Tick = Annotated[int, _InRange, _tick_reader(lambda ticks: math.floor(ticks + _NOISE))]
# For "not before" times, where rounding down would promise something too early.
EarliestTick = Annotated[int, _InRange, _tick_reader(lambda ticks: math.ceil(ticks - _NOISE))]
