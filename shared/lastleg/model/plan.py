"""What the planner answers."""

from typing import Literal

from pydantic import AwareDatetime, Field

from lastleg.validation.base import Model, optional


class Action(Model):
    kind: Literal["pickup", "dropoff", "return"]
    """`return`, only in route updates, hands a cancelled order back to its store."""
    order: str
    time: int


class BreakTaken(Model):
    time: int
    ticks: int


class Visit(Model):
    node: str
    arrive: int
    depart: int | None
    """None at the last visit: the vehicle stays."""
    actions: list[Action] = Field(default_factory=list)
    passing: bool = optional(False)
    """On a street map: driven through in mid-leg, at some moment in the tick that ends at `arrive`."""
    arrive_at: AwareDatetime | None = optional()
    """`arrive` as a timestamp, in the route updates of a zone whose clock has a start."""
    depart_at: AwareDatetime | None = optional()
    breaks: list[BreakTaken] = optional([])

    @property
    def work(self) -> list[Action | BreakTaken]:
        """Its actions and breaks, in the order in which they happen."""
        return sorted([*self.actions, *self.breaks], key=lambda work: work.time)


class Route(Model):
    vehicle: str
    visits: list[Visit] = Field(min_length=1)


class Cost(Model):
    """`total` is weighted, and the terms are not."""

    total: int | float
    away: int
    late: int
    shortfall: int
    wait: int
    travel: int | None = optional()
    """Always given by the planner. A stored plan may lack it."""
    commitment: int | float = optional(0)
    """The costs of the commitments that the plan breaks."""
    fixed: int | float = optional(0)
    """The fixed costs of the vehicles that serve an order."""
    running: int | float = optional(0)
    """The vehicles' own costs for each tick and kilometre, and the tolls."""


class Deferred(Model):
    order: str
    reason: str
    reason_code: str | None = optional()
    retry_at: int | None = optional()
    """The first tick at which a new plan could fit it. None if only a change of fleet or map can."""


class Stranded(Model):
    vehicle: str
    reason: str
    reason_code: str | None = optional()


class DroppedRoute(Model):
    """One that the planner made and the verifier refused. That is a fault in lastleg."""

    vehicle: str
    reason: str
    halted: bool = optional(False)
    """So was the route for just its load, and the plan has it stand."""


class Breach(Model):
    """A hard rule that can no longer be kept, for an order on board or for the vehicle itself."""

    vehicle: str
    order: str | None = optional()
    rule: str
    """The field that sets it."""


class Plan(Model):
    status: Literal["optimal", "feasible", "infeasible"]
    cost: Cost
    bound: int | float | None = None
    """A proven lower bound on `cost.total`."""
    no_bound: str | None = optional()
    """A code for why there is none."""
    seconds: float = 0
    routes: list[Route]
    deferred: list[Deferred] = Field(default_factory=list)
    stranded: list[Stranded] = optional([])
    """Vehicles that cannot reach any store."""
    breaches: list[Breach] = optional([])
    dropped: list[DroppedRoute] = optional([])
    extended_to: int | None = optional()
    """The plan's last tick, where an order on board or a long trip needed more than the horizon."""


def plain_number(value: float) -> int | float:
    """Without float noise, and as an integer where it is one."""
    value = round(value, 9) if abs(value) >= 1 else float(f"{value:.10g}")
    return int(value) if value == int(value) else value
