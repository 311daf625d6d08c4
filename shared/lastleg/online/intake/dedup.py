"""The keys by which a zone knows an event or an order that it has seen before. The two are named apart."""

from typing import Any

from lastleg.model.events import Event, OrderPlaced


def event_key(event_id: object) -> str:
    return f"e:{event_id}"


def order_key(order_id: object) -> str:
    return f"o:{order_id}"


def dedup_keys(event: Event) -> list[str]:
    """Those that the event uses up."""
    return [event_key(event.id), *([order_key(event.order.id)] if isinstance(event, OrderPlaced) else [])]


def possible_keys(data: dict[str, Any]) -> list[str]:
    """Those that an event not yet checked may turn out to use."""
    order = data.get("order")
    return [event_key(data.get("id")), *([order_key(order.get("id"))] if isinstance(order, dict) else [])]
