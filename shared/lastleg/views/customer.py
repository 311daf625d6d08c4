"""What a customer may know of an order: nothing of its driver, of other orders, or of why it waits."""

from typing import Any

from lastleg.model.records import OrderRecord
from lastleg.model.updates import OrderUpdate

_STAGES = {"placed": "received", "deferred": "received", "assigned": "scheduled", "picked_up": "underway"}


def customer_view(record: OrderRecord) -> dict[str, Any]:
    stage, pickup = _STAGES.get(record.status, record.status), record.latest("picked_up")
    if stage == "returned":
        stage = "cancelled" if record.latest("cancelled") else "failed"
    return {
        "id": record.id,
        "stage": stage,
        "eta": record.eta if stage in ("scheduled", "underway") else None,
        "placed": record.order.waiting_since,
        "pickedUp": pickup.time if pickup and stage in ("underway", "delivered") else None,
        "delivered": record.timeline[-1].time if stage == "delivered" else None,
    }


def for_its_customer(update: OrderUpdate) -> OrderUpdate:
    times = ["eta", "eta_at"] if update.status in ("cancelled", "failed") else []
    hidden = ["vehicle", "reason", "reason_code", *times]
    return update.model_copy(update=dict.fromkeys(hidden))
