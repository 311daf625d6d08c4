"""A delivery to make."""

from typing import Self

from pydantic import model_validator

from lastleg.maps import Place
from lastleg.model.clock import EarliestTick, Tick
from lastleg.validation.base import Amount, Id, Model, optional


class Order(Model):
    id: Id
    store: Place
    customer: Place
    ready: EarliestTick
    """The first tick at which it can be picked up."""
    due: Tick
    """The last tick at which its drop-off is not late."""
    placed: Tick | None = optional()
    """When it was ordered: `ready` by default, or the event's time when published."""
    size: Amount = 1

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.size == 0:
            raise ValueError("size: must be more than 0")
        return self

    @property
    def waiting_since(self) -> int:
        return self.ready if self.placed is None else self.placed
