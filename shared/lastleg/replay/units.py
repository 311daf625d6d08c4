"""A zone's ticks and distances as a person reads them."""

from lastleg.maps import index_of
from lastleg.model.clock import Clock
from lastleg.model.zone import Zone


class Units:
    def __init__(self, zone: Zone) -> None:
        self.clock, self.has_km = zone.clock, all(own.has_lengths for own in index_of(zone.network).every_profile)
        self.has_minutes = (
            self.clock.start is not None or self.clock.tick_seconds != Clock().tick_seconds or self.has_km
        )
        """A tick is a minute by default, which means nothing on a map that has no real size."""

    def minutes(self, ticks: float | None) -> float | None:
        if ticks is None or not self.has_minutes:
            return None
        minutes = round(ticks * self.clock.tick_seconds / 60, 2)
        return minutes if minutes % 1 else int(minutes)

    def km(self, metres: float | None) -> float | None:
        return None if metres is None or not self.has_km else round(metres / 1000, 3)

    def local(self, tick: int | None) -> str | None:
        """As a spreadsheet reads it."""
        moment = None if tick is None else self.clock.local_moment(tick)
        return None if moment is None else f"{moment:%Y-%m-%d %H:%M:%S}"

    def time(self, tick: int | None, with_day: bool = False) -> str:
        if tick is None:
            return ""
        if moment := self.clock.local_moment(tick):
            return f"{moment.day} {moment:%b %H:%M}" if with_day else f"{moment:%H:%M}"
        return f"tick {tick}"

    def span(self, ticks: float | None) -> str:
        if ticks is None:
            return ""
        if (minutes := self.minutes(ticks)) is None:
            return f"{round(ticks, 1):,g} {'tick' if ticks == 1 else 'ticks'}"
        if 0 < minutes < 1:
            return f"{ticks * self.clock.tick_seconds:.0f} s"
        return f"{minutes:.0f} min" if minutes < 120 else f"{round(minutes) // 60:,} h {round(minutes) % 60} min"
