"""Reads events, drops repeats, and groups them into the batches of update times."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from lastleg.errors import InputError
from lastleg.maps import RoadChange, index_of
from lastleg.model import events as kinds
from lastleg.model.clock import Clock
from lastleg.model.events import EVENT, Event
from lastleg.model.map_checks import check_forecast, check_road, snap, snap_new_vehicle, snap_order
from lastleg.model.updates import Rejection
from lastleg.model.zone import Zone
from lastleg.online.outbox import ids_of
from lastleg.validation import limits
from lastleg.validation.faults import Faults, describe_faults

_MOST_FAULTS = 5


class Batch(BaseModel):
    time: int
    until: int
    """On an event clock: the tick whose event closed this batch. Nothing arrives before it."""
    events: list[Event]


def decode(text: bytes | str) -> Any:
    if len(text) > limits.EVENT_BYTES:
        raise InputError(f"the event has {len(text):,} bytes, and the limit is {limits.EVENT_BYTES:,}")
    try:
        data = from_json(text, cache_strings="keys")
    except ValueError as fault:
        raise InputError(f"not JSON: {fault}") from None
    if not isinstance(data, dict):
        raise InputError("an event is a JSON object")
    level: list[Any] = [data]
    for _ in range(limits.EVENT_NESTING):
        level = [
            v
            for item in level
            for v in (item.values() if isinstance(item, dict) else item)
            if isinstance(v, dict | list)
        ]
        if not level:
            return data
    raise InputError(f"the event is nested more than {limits.EVENT_NESTING} levels deep")


def read_event(zone: Zone, data: Any, now: int) -> Event:
    """Checks all that can be checked without the zone's state. Raises `InputError`, with a line for each fault."""
    event = parse_event(data, zone.clock, now)
    field_of_kind = {"order.placed": "order.", "vehicle.joined": "vehicle."}.get(event.type, "")
    try:
        _check_against(zone, event)
    except ValueError as fault:
        raise InputError(f"{field_of_kind}{fault}") from None
    return event


def parse_event(data: Any, clock: Clock, now: int | None) -> Event:
    try:
        return EVENT.validate_python(data, context={"clock": clock, "now": now})
    except ValidationError as error:
        raise InputError("\n".join(describe_faults(error, skip=1))) from None


def _check_against(zone: Zone, event: Event) -> None:
    map_index = index_of(zone.network)
    match event:
        case kinds.OrderPlaced():
            snap_order(map_index, event.order, set())
        case kinds.VehicleJoined():
            snap_new_vehicle(map_index, event.vehicle, zone.policy)
        case kinds.VehicleReported(at=str(place)):
            snap(map_index, "at", place)
        case kinds.ForecastReplaced():
            with Faults() as faults:
                check_forecast(faults, map_index, event.forecast)
        case kinds.RoadSwitched() | kinds.RoadSlowed():
            check_road(map_index, RoadChange(source=event.source, target=event.target))
        case kinds.OrderHandled() if zone.tracking != "reported":
            raise ValueError(f'type: {event.type} needs a zone with "tracking": "reported"')
        case kinds.ClockAdvanced() if zone.clock.mode == "wall":
            raise ValueError("type: a wall clock advances by itself")


def claimed_ids(data: dict[str, Any]) -> list[str]:
    """The ids that an event not yet checked may turn out to use."""
    order = data.get("order")
    return [f"e:{data.get('id')}", *([f"o:{order.get('id')}"] if isinstance(order, dict) else [])]


def rejection(text: bytes | str, reason: str, data: Any = None) -> Rejection:
    shown = text if len(text) <= limits.EVENT_BYTES else text[:1000]
    name = data.get("id") if isinstance(data, dict) else None
    return Rejection(
        reason="; ".join(reason.splitlines()[:_MOST_FAULTS]),
        id=str(name)[: limits.ID_CHARACTERS] if isinstance(name, str | int) else None,
        event=shown.decode(errors="replace") if isinstance(shown, bytes) else shown,
    )


@dataclass
class EventBatcher:
    """One pass over some events. The first batch that it seals also takes the events that were open before it."""

    zone: Zone
    now: int
    seen: set[str]
    """Must hold each of these events' `claimed_ids` that was accepted before."""
    already_open: int = 0
    open: list[Event] = field(default_factory=list)
    sealed: list[Batch] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    new_ids: list[str] = field(default_factory=list)

    def take(self, text: bytes | str, data: dict[str, Any] | None = None) -> None:
        """`data` is the text, if it has been decoded already."""
        try:
            data = decode(text) if data is None else data
            if isinstance(data.get("id"), str | int) and f"e:{data['id']}" in self.seen:
                return
            event = read_event(self.zone, data, self.now)
            if isinstance(event, kinds.OrderPlaced) and ids_of(event)[1] in self.seen:
                raise InputError(f"order.id: {event.order.id!r} was placed before")
        except InputError as fault:
            self.rejected.append(rejection(text, str(fault), data))
            return
        self._remember(ids_of(event))
        if self.zone.clock.mode == "event" and event.time is not None and event.time > self.now:
            self.seal(until=event.time)
        if not isinstance(event, kinds.ClockAdvanced):
            timely = event.time is not None and event.time <= self.now
            self.open.append(event if timely else event.model_copy(update={"time": self.now}))
        if self.zone.clock.mode == "wall" and self.open_count >= self.zone.clock.batch_size:
            self.seal(until=self.now)

    @property
    def open_count(self) -> int:
        return self.already_open + len(self.open)

    def seal(self, until: int) -> None:
        self.sealed.append(Batch.model_construct(time=self.now, until=until, events=self.open))
        self.now, self.open, self.already_open = until, [], 0

    def _remember(self, ids: Iterable[str]) -> None:
        self.seen.update(ids)
        self.new_ids += ids
