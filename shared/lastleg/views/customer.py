"""What a customer may know of an order: nothing of its driver, of other orders, or of why it waits."""

from typing import Any

from lastleg.model.records import OrderRecord, VehicleRecord
from lastleg.model.updates import OrderUpdate

_STAGES = {"placed": "received", "deferred": "received", "assigned": "scheduled", "picked_up": "underway"}


def customer_view(record: OrderRecord, vehicle: VehicleRecord | None, now: int) -> dict[str, Any]:
    """`vehicle` is the order's, if it has one."""
    stage, pickup = _STAGES.get(record.status, record.status), record.latest("picked_up")
    if stage == "returned":
        stage = "cancelled" if record.latest("cancelled") else "failed"
    elif stage == "received" and vehicle and record.id in vehicle.carrying:
        stage = "underway"
    is_coming = stage in _STAGES.values()
    is_delayed = is_coming and _is_delayed(record, vehicle, now)
    return {
        "id": record.id,
        "stage": stage,
        "isDelayed": is_delayed,
        "eta": record.eta if is_coming and not is_delayed else None,
        "placed": record.order.waiting_since,
        "pickedUp": pickup.time if pickup and stage in ("underway", "delivered") else None,
        "delivered": record.timeline[-1].time if stage == "delivered" else None,
    }


def _is_delayed(record: OrderRecord, vehicle: VehicleRecord | None, now: int) -> bool:
    """So that nobody can say when it will come. The times of a driver who is overdue only slip with the clock."""
    if record.order.wanted_from > now:
        return False
    if vehicle is not None:
        return vehicle.status in ("overdue", "silent", "stranded") or record.eta is None
    is_booked = (record.reason_code or "").partition(".")[0] == "later"
    had_a_time = record.latest("assigned") is not None and not is_booked
    return record.status == "deferred" and (had_a_time or record.order.late_by(now) > 0)


def for_its_customer(update: OrderUpdate) -> OrderUpdate:
    times = ["eta", "eta_at"] if update.status in ("cancelled", "failed") else []
    hidden = ["vehicle", "reason", "reason_code", *times]
    return update.model_copy(update=dict.fromkeys(hidden))
