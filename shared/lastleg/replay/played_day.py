"""What became of each order and vehicle of a day, worked out once for all its figures and files."""

from dataclasses import dataclass

from lastleg.model.events import OrderPlaced, OrderUpdated
from lastleg.model.order import Order
from lastleg.model.plan import Visit
from lastleg.online.batching import EventBatcher
from lastleg.replay.journal import Journal
from lastleg.replay.scenario import Scenario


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


def _order_outcomes(scenario: Scenario, journal: Journal) -> dict[str, OrderOutcome]:
    batcher = EventBatcher(scenario.zone, now=0, seen=set())
    for data in scenario.events:
        batcher.take("", data)
    found: dict[str, OrderOutcome] = {}
    for event in (event for batch in batcher.sealed for event in batch.events):
        if isinstance(event, OrderPlaced):
            found[event.order.id] = OrderOutcome(event.dated_order)
        elif isinstance(event, OrderUpdated) and event.order in found:
            outcome = found[event.order]
            outcome.order = outcome.order.model_copy(update=event.model_dump(include={"ready", "due"}))
    for update in journal.orders:
        outcome = found[update.order]
        outcome.status, outcome.vehicle, outcome.reason = update.status, update.vehicle, update.reason
        if update.status in ("assigned", "picked_up", "delivered"):
            setattr(outcome, update.status, update.time)
    return found


class PlayedDay:
    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self.zone, self.journal = scenario.zone, journal
        self.orders = _order_outcomes(scenario, journal)
        self.driven: dict[str, list[Visit]] = journal.driven(scenario.zone)
