"""What came of a day."""

from statistics import mean
from typing import Any

from lastleg.maps import index_of
from lastleg.model.timeline import stretches
from lastleg.replay.played_day import PlayedDay

FIGURE_NAMES = {
    "orders": "Orders",
    "delivered": "Delivered",
    "cancelled": "Cancelled",
    "open": "Still open",
    "rejected": "Events rejected",
    "click_to_door": "Mean click-to-door (ticks)",
    "late_orders": "Orders late",
    "late": "Ticks late",
    "broken_rules": "Orders that broke a hard rule",
    "away": "Ticks away from stores",
    "updates": "Updates solved",
    "proven_optimal": "Proven optimal",
    "infeasible": "Infeasible",
    "fallbacks": "Fallback plans",
}


def percentile(values: list[float], share: float) -> float | None:
    return round(sorted(values)[min(int(share * len(values)), len(values) - 1)], 4) if values else None


def summarise(day: PlayedDay) -> dict[str, Any]:
    """Only `timing` can differ between two runs of one day."""
    everyone = list(day.orders.values())
    doors = [outcome.click_to_door for outcome in everyone if outcome.click_to_door is not None]
    cancelled = sum(outcome.status in ("cancelled", "returned") for outcome in everyone)
    addresses = [outcome.order.store for outcome in everyone if day.zone.policy.address_stores]
    stores = index_of(day.zone.network).stores.union(addresses)
    timelines = [stretches(visits, visits[-1].arrive) for visits in day.driven.values() if len(visits) > 1]
    solve_seconds = [solve.seconds for solve in day.journal.solves]
    return {
        "zone": day.zone.id,
        "orders": len(everyone),
        "delivered": len(doors),
        "cancelled": cancelled,
        "open": len(everyone) - len(doors) - cancelled,
        "rejected": len(day.journal.rejected),
        "click_to_door": round(mean(doors), 3) if doors else None,
        "late_orders": sum(bool(outcome.late) for outcome in everyone),
        "late": sum(outcome.late or 0 for outcome in everyone),
        "broken_rules": sum(outcome.broke_a_rule for outcome in everyone),
        "away": sum(
            part.last - part.first + 1 for timeline in timelines for part in timeline if part.node not in stores
        ),
        "updates": len(day.journal.solves),
        "route_updates": len(day.journal.routes),
        "proven_optimal": sum(solve.status == "optimal" for solve in day.journal.solves),
        "infeasible": sum(solve.status == "infeasible" for solve in day.journal.solves),
        "fallbacks": sum(solve.fallback is not None for solve in day.journal.solves),
        "timing": {"solve_median": percentile(solve_seconds, 0.5), "solve_p95": percentile(solve_seconds, 0.95)},
    }
