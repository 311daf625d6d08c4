"""What came of a day."""

import math
from collections import Counter
from functools import cached_property
from statistics import mean, median
from typing import Any

from lastleg.maps import index_of
from lastleg.model.timeline.energy import stretches
from lastleg.model.windows import is_open
from lastleg.replay.driving import DriverDay, driver_days
from lastleg.replay.lateness import LateOrder, late_orders
from lastleg.replay.outcomes import OrderOutcome
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.units import Units

SERVICE_FIGURES = {
    "orders": "Orders",
    "delivered": "Delivered",
    "failed": "Failed",
    "cancelled": "Cancelled",
    "open": "Still open",
    "rejected": "Events rejected",
    "on_time_percent": "On time (%)",
    "late_orders": "Orders delivered late",
    "overdue_orders": "Orders overdue",
    "typical_minutes": "Typical delivery (minutes)",
    "slowest_minutes": "Slowest delivery (minutes)",
    "km_loaded": "Kilometres loaded",
    "km_empty": "Kilometres empty",
    "broken_rules": "Orders that broke a hard rule",
}
PLANNER_FIGURES = {
    "click_to_door": "Mean click-to-door (ticks)",
    "late": "Ticks late",
    "away": "Ticks away from stores",
    "updates": "Updates solved",
    "proven_optimal": "Proven optimal",
    "infeasible": "Infeasible",
    "fallbacks": "Fallback plans",
}


def percentile(values: list[float], share: float) -> float | None:
    return round(sorted(values)[min(int(share * len(values)), len(values) - 1)], 4) if values else None


def _with_a_promise(outcomes: list[OrderOutcome]) -> list[OrderOutcome]:
    return [outcome for outcome in outcomes if outcome.order.promised_by is not None]


def summarise(day: PlayedDay) -> dict[str, Any]:
    return Review(day).summary


class Review:
    """A day's figures, each worked out once for its summary, its report and its tables."""

    def __init__(self, day: PlayedDay) -> None:
        self.day, self.units, outcomes = day, Units(day.zone), day.orders.values()
        self.delivered = [outcome for outcome in outcomes if outcome.delivered is not None]
        self.failed = [outcome for outcome in outcomes if outcome.failure]
        self.cancelled = [outcome for outcome in outcomes if outcome.is_cancelled]
        self.open = [o for o in outcomes if o.is_open]
        self.timed = [outcome for outcome in self.delivered if outcome.took is not None]
        self.doors: list[float] = [outcome.took or 0 for outcome in self.timed]
        self.overdue = [outcome for outcome in self.open if outcome.late_as_of(day.now)]
        self.missed_pickups = [outcome for outcome in self.open if outcome.has_missed_its_pickup(day.now)]
        """A promise is of a delivery, so these are overdue only if they have one too."""
        self.on_time = sum(not outcome.late for outcome in _with_a_promise(self.delivered))
        self.promised = len(_with_a_promise(self.delivered + self.failed + self.overdue))
        """The orders whose promise has been kept or broken by now."""
        self.pending = len(_with_a_promise(self.open)) - len(self.overdue)
        """The promises that can still be kept."""
        self.too_early = sum(
            not outcome.late and not is_open(outcome.order.dropoff_windows, outcome.delivered or 0)
            for outcome in self.delivered
        )
        self.booked = [outcome for outcome in self.delivered if outcome.booked_for is not None]
        self.timed_from_booking = sum(outcome.is_timed_from_its_booking for outcome in self.booked)
        margins = [(o.order.promised_by or 0) - (o.delivered or 0) for o in _with_a_promise(self.booked)]
        self.booked_margin = median(margins) if margins else None
        """By how many ticks a typical booking beat its promise."""

    @cached_property
    def drivers(self) -> list[DriverDay]:
        return driver_days(self.day)

    @cached_property
    def late(self) -> list[LateOrder]:
        return late_orders(self.day)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Only `timing` can differ between two runs of one day."""
        day, units, doors, solves = self.day, self.units, self.doors, self.day.journal.solves
        waits = [outcome.click_to_door or 0 for outcome in self.delivered]
        solve_seconds = [solve.seconds for solve in solves]
        return {
            "zone": day.zone.id,
            "orders": len(day.orders),
            "delivered": len(self.delivered),
            "failed": len(self.failed),
            "cancelled": len(self.cancelled),
            "open": len(self.open),
            "rejected": len(day.journal.rejected),
            "click_to_door": round(mean(waits), 3) if waits else None,
            "late_orders": sum(bool(outcome.late) for outcome in self.delivered),
            "overdue_orders": len(self.overdue),
            "late": sum(outcome.late or 0 for outcome in self.delivered),
            "broken_rules": sum(outcome.broke_a_rule for outcome in day.orders.values()),
            "away": self._ticks_away(),
            "updates": len(solves),
            "route_updates": sum(day.period.has(min(update.time, day.now)) for update in day.journal.routes),
            "proven_optimal": sum(solve.status == "optimal" for solve in solves),
            "infeasible": sum(solve.status == "infeasible" for solve in solves),
            "fallbacks": sum(solve.fallback is not None for solve in solves),
            "on_time_percent": round(100 * self.on_time / self.promised, 1) if self.promised else None,
            "typical_minutes": units.minutes(median(doors)) if doors else None,
            "slowest_minutes": units.minutes(max(doors, default=None)),
            "km_loaded": units.km(sum(driver.loaded_metres for driver in self.drivers)),
            "km_empty": units.km(sum(driver.empty_metres for driver in self.drivers)),
            "late_causes": dict(Counter(late.cause for late in self.late).most_common()),
            "timing": {"solve_median": percentile(solve_seconds, 0.5), "solve_p95": percentile(solve_seconds, 0.95)},
        }

    def _ticks_away(self) -> int:
        day = self.day
        addresses = (
            day.on_the_map(outcome.order.store) for outcome in day.orders.values() if day.zone.policy.address_stores
        )
        stores = index_of(day.zone.network).stores.union(filter(None, addresses))
        days = ([visit for visit, _ in driver.steps] for driver in self.drivers)
        parts = (part for visits in days if len(visits) > 1 for part in stretches(visits, visits[-1].arrive))
        first, last = day.period.first, math.inf if day.is_unfinished else day.period.last
        return int(sum(max(min(p.last, last) - max(p.first, first) + 1, 0) for p in parts if p.node not in stores))
