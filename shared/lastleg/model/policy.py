"""The rules and costs that an operator chooses."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from lastleg.validation import limits
from lastleg.validation.base import Count, Model, optional

Weight = Annotated[float, Field(ge=0, le=1e6)]
ServiceTicks = Annotated[int, Field(ge=0, le=limits.HORIZON)]


class Weights(Model):
    away: Weight = 1
    """For each tick that a vehicle is not at a store."""
    late: Weight = 1
    """For each tick that a drop-off comes after `due`."""
    shortfall: Weight = 1
    """For each vehicle missing from a forecast cell."""
    wait: Weight = 0
    """For each tick from `placed` to drop-off."""
    travel: Weight = 0
    """For each tick of moving."""


class CommitmentCosts(Model):
    """In a zone: what it costs to take a waiting order from its vehicle, by how far that vehicle has come."""

    assigned: Weight = 0
    set_off: Weight = 0
    at_store: Weight = 0


class Service(Model):
    """Ticks between arriving and acting, and between acting and leaving. They are spent once a visit."""

    before_pickup: ServiceTicks = 0
    after_pickup: ServiceTicks = 0
    before_dropoff: ServiceTicks = 0
    after_dropoff: ServiceTicks = 0

    def before(self, kind: str) -> int:
        return self.before_pickup if kind == "pickup" else self.before_dropoff

    def after(self, kind: str) -> int:
        return self.after_pickup if kind == "pickup" else self.after_dropoff


class Learning(Model):
    """A forecast that a zone makes from the orders it has seen, while none is published."""

    memory: int = Field(default=240, ge=1, le=limits.CLOCK_JUMP)
    """The ticks after which an order counts half."""
    stride: int = Field(default=3, ge=1, le=limits.HORIZON)
    """How many ticks beyond its nearest store an idle vehicle may be sent in one move, where stores are dense."""


_PRESETS: dict[str, dict[str, Any]] = {
    "paper": {"safe_return": False, "round_trips": False},
    "couriers": {
        "horizon": 180,
        "weights": {"away": 0.1, "late": 0, "shortfall": 1, "wait": 1},
        "mix_stores": False,
        "detours": False,
        "learning": {},
    },
}
# Kept apart, since a stored zone under `couriers` may lack just these.
_COURIER_ADDITIONS: dict[str, Any] = {
    "weights": {"travel": 0.01},
    "commitment": {"assigned": 0.1, "set_off": 4, "at_store": 20},
    "turn_round": True,
    "address_stores": False,
    "silence": 10,
    "eta_step": 3,
}


def _merged(usual: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    parts = {
        field: usual[field] | change
        for field, change in changes.items()
        if isinstance(change, dict) and isinstance(usual.get(field), dict)
    }
    return usual | changes | parts


_PRESETS["couriers"] = _merged(_PRESETS["couriers"], _COURIER_ADDITIONS)


class Policy(Model):
    """In its place, a name picks a ready policy; so does a `preset` field, beside the fields that differ."""

    horizon: int = Field(default=20, ge=1, le=limits.HORIZON)
    fuel_reserve: Count = 0
    final_fuel_reserve: Count = 0
    safe_return: bool = True
    """Every route leaves enough fuel to reach a store."""
    weights: Weights = Weights()
    service: Service = Service()
    mix_stores: bool = True
    """If false, a vehicle delivers all that it loaded at one visit before its next pickup."""
    deadlines: Literal["soft", "hard"] = "soft"
    forecast: Literal["soft", "hard"] = "soft"
    round_trips: bool | None = optional()
    """The way back to a store is planned and costed even past the horizon. On in a zone, off in a single problem."""
    detours: bool | None = optional()
    """A vehicle may call at stores just to lower `away`, or with a load for the forecast. On, except on streets."""
    learning: Learning | None = optional()
    """In a zone: learn a forecast from its orders."""
    address_stores: bool = optional(True)
    """A pickup given as coordinates counts as a store, where vehicles rest and refuel."""
    commitment: CommitmentCosts = optional(CommitmentCosts())
    turn_round: bool = optional(False)
    """In a zone in open space: an empty vehicle may be sent elsewhere before it has reached its next stop."""
    arrival_radius: float | None = Field(default=None, gt=0, le=1e9, exclude_if=lambda value: value is None)
    """A vehicle that reports from this near a stop is at that stop. The default follows from the map."""
    silence: int | None = Field(default=None, ge=1, le=limits.CLOCK_JUMP, exclude_if=lambda value: value is None)
    """The ticks after which a silent vehicle's waiting orders go to others. A horizon by default."""
    eta_step: int = Field(default=2, ge=1, le=limits.HORIZON, exclude_if=lambda value: value == 2)
    """Under reported tracking: by how many ticks an arrival time must move to be announced."""

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        given = {"preset": given} if isinstance(given, str) else given
        if not isinstance(given, dict) or "preset" not in given:
            return given
        changes = dict(given)
        name = changes.pop("preset")
        if not isinstance(name, str) or name not in _PRESETS:
            raise ValueError(f"unknown policy {name!r}; the ready ones are {' and '.join(_PRESETS)}")
        return _merged(_PRESETS[name], changes)


def means_the_same(asked: Policy, stored: Policy) -> bool:
    """Also if `stored` is the same but for the additions to `couriers`."""
    return asked in (stored, Policy.model_validate(_merged(stored.model_dump(), _COURIER_ADDITIONS)))
