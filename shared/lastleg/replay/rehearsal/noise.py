"""The ways in which a rehearsal's world departs from the plan."""

from pydantic import Field, ValidationError

from lastleg.errors import InputError
from lastleg.validation.base import Model
from lastleg.validation.faults import describe_faults


class Noise(Model):
    slow: float = Field(default=0, ge=0, le=5)
    """A leg takes up to this share longer than the map says. Each driver has a habit, and each leg varies."""
    late: float = Field(default=0, ge=0, le=1)
    """The share of orders that are ready 5 to 15 minutes late."""
    cancel: float = Field(default=0, ge=0, le=1)
    """The share of orders that are cancelled within 25 minutes."""
    gps: float = Field(default=0, ge=0, le=1_000)
    """The standard deviation of a position, in metres."""
    glitch: float = Field(default=0, ge=0, le=1)
    """The share of positions that are lost, come late or are far out."""
    unscanned: float = Field(default=0, ge=0, le=1)
    """The share of pickups that go unreported."""
    silent: int = Field(default=0, ge=0)
    """The number of drivers who stop for good on the way to a pickup."""
    ping: float = Field(default=60, ge=0)
    """The seconds between a driver's positions; 0 for none."""
    seed: int = 1


_LEVELS: dict[str, dict[str, float]] = {
    "calm": {},
    "usual": {"slow": 0.4, "late": 0.2, "cancel": 0.03, "gps": 10, "glitch": 0.05, "silent": 1},
    "rough": {"slow": 0.8, "late": 0.4, "cancel": 0.08, "gps": 30, "glitch": 0.15, "unscanned": 0.05, "silent": 3},
}


def read_noise(text: str) -> Noise:
    """Such as `usual`, `rough,seed=2` or `slow=0.2,gps=25`. Settings with no level change `usual`."""
    words = [word.strip() for word in text.split(",") if word.strip()]
    level = words.pop(0) if words and "=" not in words[0] else "usual"
    if level not in _LEVELS:
        raise InputError(f"--drivers: {level!r} is none of {', '.join(_LEVELS)}")
    settings = {name.strip(): value.strip() for name, _, value in (word.partition("=") for word in words)}
    if unknown := settings.keys() - Noise.model_fields.keys():
        raise InputError(f"--drivers: {min(unknown)!r} is none of the settings {', '.join(Noise.model_fields)}")
    try:
        return Noise.model_validate(_LEVELS[level] | settings)
    except ValidationError as error:
        raise InputError("\n".join(f"--drivers: {line}" for line in describe_faults(error))) from None
