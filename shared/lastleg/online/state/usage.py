"""What a vehicle has used up of the limits of its shift."""

from typing import NamedTuple


class Odometer(NamedTuple):
    """A reading at one place on a vehicle's way. A position may show that the vehicle has not come so far yet."""

    ticks: float = 0
    metres: float = 0
    """0 on a map that has no lengths."""
    day_began: int | None = None
    is_loading: bool = False
    """Its last action was a pickup here, so that another is of the same trip."""

    def begun(self, tick: int) -> "Odometer":
        return self if self.day_began is not None and self.day_began <= tick else self._replace(day_began=tick)

    def plus(self, ticks: float, metres: float) -> "Odometer":
        """After a move. With negative amounts, before it."""
        return Odometer(max(self.ticks + ticks, 0), max(self.metres + metres, 0), self.day_began)


class Loading(NamedTuple):
    """The pickups that began one trip."""

    store: str
    time: int
    orders: tuple[str, ...]
