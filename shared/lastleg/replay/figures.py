"""What came of a day."""

from dataclasses import dataclass
from statistics import mean
from typing import Any

from lastleg.maps import index_of
from lastleg.model.events import OrderPlaced, OrderUpdated
from lastleg.model.order import Order
from lastleg.model.timeline import stretches
from lastleg.online.intake import Intake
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
class Fate:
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


def fates(scenario: Scenario, journal: Journal) -> dict[str, Fate]:
    intake = Intake(scenario.zone, now=0, seen=set())
    for data in scenario.events:
        intake.take("", data)
    found: dict[str, Fate] = {}
    for event in (event for batch in intake.sealed for event in batch.events):
        if isinstance(event, OrderPlaced):
            placed = event.time if event.order.placed is None else event.order.placed
            found[event.order.id] = Fate(event.order.model_copy(update={"placed": placed}))
        elif isinstance(event, OrderUpdated) and event.order in found:
            fate = found[event.order]
            fate.order = fate.order.model_copy(update=event.model_dump(include={"ready", "due"}))
    for update in journal.orders:
        fate = found[update.order]
        fate.status, fate.vehicle, fate.reason = update.status, update.vehicle, update.reason
        if update.status in ("assigned", "picked_up", "delivered"):
            setattr(fate, update.status, update.time)
    return found


def percentile(values: list[float], share: float) -> float | None:
    return round(sorted(values)[min(int(share * len(values)), len(values) - 1)], 4) if values else None


def summarise(scenario: Scenario, journal: Journal) -> dict[str, Any]:
    """Only `timing` can differ between two runs of one day."""
    everyone = list(fates(scenario, journal).values())
    doors = [fate.click_to_door for fate in everyone if fate.click_to_door is not None]
    cancelled = sum(fate.status in ("cancelled", "returned") for fate in everyone)
    stores = index_of(scenario.zone.network).stores.union(fate.order.store for fate in everyone)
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
        "late_orders": sum(bool(fate.late) for fate in everyone),
        "late": sum(fate.late or 0 for fate in everyone),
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
