"""How a rehearsal went, as its drivers and customers saw it."""

from collections import Counter
from dataclasses import dataclass, field
from statistics import mean
from typing import Any

from lastleg.model.order import Order

REHEARSAL_FIGURES = {
    "stuck": "Orders neither delivered nor cancelled",
    "doubled": "Orders handled twice",
    "slowest_order": "Slowest order (ticks)",
    "moved_after_setting_off": "Orders moved after a driver set off",
    "route_updates_a_driver_hour": "Route updates a driver-hour",
    "assigned_an_order": "Assignment messages an order",
    "turned_back": "Drivers sent to A, then B, then A",
    "first_eta_error": "First ETA: mean absolute error (ticks)",
    "first_eta_bias": "First ETA: mean delay beyond it (ticks)",
    "misplaced_routes": "Routes that start where the driver is not (%)",
    "ticks_driven": "Ticks driven",
    "ran_dry": "Batteries run dry",
    "went_silent": "Drivers who stopped for good",
}


@dataclass
class RealOrder:
    order: Order
    late_by: int
    cancel_at: int | None
    is_cancelled: bool = False
    holder: str | None = None
    delivered: int | None = None
    assignee: str | None = None
    first_eta: int | None = None
    was_moved: bool = False
    told: Counter[str] = field(default_factory=Counter)

    @property
    def is_open(self) -> bool:
        return self.delivered is None and (self.holder is not None or not self.is_cancelled)


@dataclass
class Tally:
    orders: dict[str, RealOrder] = field(default_factory=dict)
    ticks_on_duty: int = 0
    ticks_driven: int = 0
    route_updates: int = 0
    misplaced_routes: int = 0
    went_silent: list[str] = field(default_factory=list)

    def figures(self, tick_seconds: float, turned_back: int, ran_dry: int) -> dict[str, Any]:
        orders = list(self.orders.values())
        doors = [real.delivered - real.order.waiting_since for real in orders if real.delivered is not None]
        errors = [r.delivered - r.first_eta for r in orders if r.delivered is not None and r.first_eta is not None]
        hours = self.ticks_on_duty * tick_seconds / 3600
        return {
            "stuck": sum(real.is_open for real in orders),
            "doubled": sum(
                real.told["delivered"] > 1 or real.told["picked_up"] > 1 + real.told["reopened"] for real in orders
            ),
            "slowest_order": max(doors, default=None),
            "moved_after_setting_off": sum(real.was_moved for real in orders),
            "route_updates_a_driver_hour": round(self.route_updates / hours, 1) if hours else None,
            "assigned_an_order": round(mean(real.told["assigned"] for real in orders), 2) if orders else None,
            "turned_back": turned_back,
            "first_eta_error": round(mean(map(abs, errors)), 2) if errors else None,
            "first_eta_bias": round(mean(errors), 2) if errors else None,
            "misplaced_routes": round(100 * self.misplaced_routes / max(self.route_updates, 1), 1),
            "ticks_driven": self.ticks_driven,
            "ran_dry": ran_dry,
            "went_silent": ", ".join(self.went_silent) or None,
        }
