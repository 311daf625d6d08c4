"""Which orders or vehicles a list is to have."""

from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field

from lastleg.model.clock import Clock, Tick
from lastleg.model.records import OrderRecord, RecordStatus, VehicleStatus
from lastleg.validation import limits
from lastleg.validation.base import Id, Model
from lastleg.validation.faults import validated

_Status = TypeVar("_Status")
OrderFilter = Literal[RecordStatus, "open", "closed"]


def _as_list(given: Any) -> Any:
    return [word.strip() for word in given.split(",")] if isinstance(given, str) else given


_AnyOf = Annotated[list[_Status], BeforeValidator(_as_list)]


class _Query(Model):
    after: str | None = None
    limit: int = Field(default=100, ge=1, le=limits.PAGE)

    @classmethod
    def read(cls, clock: Clock, **given: Any) -> Self:
        return validated(cls, {name: value for name, value in given.items() if value is not None}, {"clock": clock})


class OrderQuery(_Query):
    status: _AnyOf[OrderFilter] = Field(default_factory=list)
    vehicle: Id | None = None
    since: Tick | None = None
    """With `until`: the first and the last tick of their `placed`."""
    until: Tick | None = None

    def matches(self, record: OrderRecord) -> bool:
        has_status = (
            not self.status or record.status in self.status or ("open" if record.open else "closed") in self.status
        )
        return has_status and self.vehicle in (None, record.vehicle)


class VehicleQuery(_Query):
    status: _AnyOf[VehicleStatus] = Field(default_factory=list)
