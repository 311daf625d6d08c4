"""Effort, by the clock or counted in work. With work, a seed gives the same plan on any machine quick enough."""

import time

# Work is measured in seconds of a reference machine. Only this share of an effort is handed out as work, so that on a
# like machine the work runs out before the clock does.
_WORK_SHARE = 0.8
_CLOCK_SHARE = 0.98
# Kernels cannot read the clock, so each call gets no more work than this many times slower a machine could finish.
_SLOWNESS = 3


class Budget:
    def __init__(self, time_limit: float, effort: float | None = None) -> None:
        """With no `effort`, what is spent is the time itself."""
        self._started = time.perf_counter()
        self._deadline, self._charged = self._started + time_limit, 0.0
        self.by_clock = effort is None
        self.work = _WORK_SHARE * (time_limit if effort is None else effort)
        """That it can be counted on to cover."""
        self.total = _CLOCK_SHARE * time_limit if effort is None else self.work

    @property
    def spent(self) -> float:
        return self._charged + (time.perf_counter() - self._started if self.by_clock else 0)

    def charge(self, seconds: float) -> None:
        self._charged += 0 if self.by_clock else seconds

    def set_aside(self, seconds: float) -> None:
        """Keeps time back for what must follow the search."""
        self._deadline -= seconds
        self._charged += seconds

    def part(self, share: float) -> "Budget":
        """A budget of its own for a share that was set aside."""
        return Budget(self.seconds_left + share * self.total, effort=share * self.total)

    def slice(self, work: float) -> "Budget":
        """A budget of its own for that much of the work that is left, with its share of the time. Charge it after."""
        if self.by_clock:
            return Budget(work / _CLOCK_SHARE)
        share = work / max(self.total - self.spent, work, 1e-9)
        return Budget(max(share * self.seconds_left, min(work, self.seconds_left)), effort=work / _WORK_SHARE)

    @property
    def elapsed(self) -> float:
        return round(time.perf_counter() - self._started, 4)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.perf_counter(), 0.0)

    def left(self, share: float = 1.0) -> float:
        """The work left until `share` of the whole is spent."""
        later = (1 - share) * self.total  # on a slow machine, the phases to come still get their turn
        return max(min(share * self.total - self.spent, self.seconds_left - later), 0.0)

    def for_one_call(self, share: float = 1.0) -> float:
        return min(self.left(share), self.seconds_left / _SLOWNESS + 0.002)
