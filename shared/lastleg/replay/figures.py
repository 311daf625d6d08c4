"""What came of a day."""

from dataclasses import dataclass
from statistics import mean
from typing import Any

from lastleg.maps import index_of
from lastleg.model.events import OrderPlaced, OrderUpdated
from lastleg.model.order import Order
from lastleg.model.timeline import stretches
from lastleg.online.batching import EventBatcher
from lastleg.replay.journal import Journal
from lastleg.replay.scenario import Scenario

FIGURE_NAMES = {
    "orders": "Orders",
    "delivered": "Delivered",
    "cancelled": "Cancelled",
    "open": "Still open",
    "rejected": "Events rejected",
    "click_to_door": "Mean click-to-door (ticks)",
    "late_orders": "Orders late",
    "late": "Ticks late",
    "away": "Ticks away from stores",
    "updates": "Updates solved",
    "proven_optimal": "Proven optimal",
    "infeasible": "Infeasible",
    "fallbacks": "Fallback plans",
}


@dataclass
class OrderOutcome:
    order: Order
    status: str = "waiting"
    vehicle: str | None = None
    assigned: int | None = None
    picked_up: int | None = None
    delivered: int | None = None
    reason: str | None = None

    @property
    def click_to_door(self) -> int | None:
        return None if self.delivered is None else self.delivered - self.order.waiting_since

    @property
    def late(self) -> int | None:
        return None if self.delivered is None else max(0, self.delivered - self.order.due)


def order_outcomes(scenario: Scenario, journal: Journal) -> dict[str, OrderOutcome]:
    batcher = EventBatcher(scenario.zone, now=0, seen=set())
    for data in scenario.events:
        batcher.take("", data)
    found: dict[str, OrderOutcome] = {}
    for event in (event for batch in batcher.sealed for event in batch.events):
        if isinstance(event, OrderPlaced):
            placed = event.time if event.order.placed is None else event.order.placed
            found[event.order.id] = OrderOutcome(event.order.model_copy(update={"placed": placed}))
        elif isinstance(event, OrderUpdated) and event.order in found:
            outcome = found[event.order]
            outcome.order = outcome.order.model_copy(update=event.model_dump(include={"ready", "due"}))
    for update in journal.orders:
        outcome = found[update.order]
        outcome.status, outcome.vehicle, outcome.reason = update.status, update.vehicle, update.reason
        if update.status in ("assigned", "picked_up", "delivered"):
            setattr(outcome, update.status, update.time)
    return found


def percentile(values: list[float], share: float) -> float | None:
    return round(sorted(values)[min(int(share * len(values)), len(values) - 1)], 4) if values else None


def summarise(scenario: Scenario, journal: Journal) -> dict[str, Any]:
    """Only `timing` can differ between two runs of one day."""
    everyone = list(order_outcomes(scenario, journal).values())
    doors = [outcome.click_to_door for outcome in everyone if outcome.click_to_door is not None]
    cancelled = sum(outcome.status in ("cancelled", "returned") for outcome in everyone)
    stores = index_of(scenario.zone.network).stores.union(outcome.order.store for outcome in everyone)
    timelines = [
        stretches(visits, visits[-1].arrive) for visits in journal.driven(scenario.zone).values() if len(visits) > 1
    ]
    solve_seconds = [solve.seconds for solve in journal.solves]
    return {
        "zone": scenario.zone.id,
        "orders": len(everyone),
        "delivered": len(doors),
        "cancelled": cancelled,
        "open": len(everyone) - len(doors) - cancelled,
        "rejected": len(journal.rejected),
        "click_to_door": round(mean(doors), 3) if doors else None,
        "late_orders": sum(bool(outcome.late) for outcome in everyone),
        "late": sum(outcome.late or 0 for outcome in everyone),
        "away": sum(
            part.last - part.first + 1 for timeline in timelines for part in timeline if part.node not in stores
        ),
        "updates": len(journal.solves),
        "route_updates": len(journal.routes),
        "proven_optimal": sum(solve.status == "optimal" for solve in journal.solves),
        "infeasible": sum(solve.status == "infeasible" for solve in journal.solves),
        "fallbacks": sum(solve.fallback is not None for solve in journal.solves),
        "timing": {"solve_median": percentile(solve_seconds, 0.5), "solve_p95": percentile(solve_seconds, 0.95)},
    }
