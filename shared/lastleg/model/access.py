"""What a scoped token opens."""

from typing import Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from lastleg.validation import limits
from lastleg.validation.base import Id, Model, optional

Scope = Literal["zone", "read", "vehicle", "order"]


class _Scoped(Model):
    scope: Scope
    zone: Id | None = optional()
    """Only a `read` token can do without, and then reads every zone."""
    vehicle: Id | None = optional()
    order: Id | None = optional()
    name: Id | None = optional()
    """Whose it is, for the list of tokens."""

    @model_validator(mode="after")
    def _fits_its_scope(self) -> Self:
        if self.zone is None and self.scope != "read":
            raise ValueError(f"zone: required for the scope `{self.scope}`")
        for field in ("vehicle", "order"):
            if (getattr(self, field) is None) == (self.scope == field):
                raise ValueError(
                    f"{field}: {'required for' if self.scope == field else 'only for'} the scope `{field}`"
                )
        return self


class TokenRequest(_Scoped):
    hours: float | None = Field(default=None, gt=0, le=limits.TOKEN_HOURS)
    """Until it expires: 24 for an order, and otherwise never."""

    @model_validator(mode="after")
    def _an_orders_expires_soon(self) -> Self:
        if self.scope == "order" and (self.hours or 0) > limits.ORDER_TOKEN_HOURS:
            raise ValueError(f"hours: at most {limits.ORDER_TOKEN_HOURS} for an order")
        return self


class Grant(_Scoped):
    id: str
    """For withdrawing it. It opens nothing."""
    expires: AwareDatetime | None = optional()


class Token(Grant):
    token: str = Field(repr=False)
    """Shown only once."""
    link: str = Field(repr=False)
    """The path of its page on the gateway."""
