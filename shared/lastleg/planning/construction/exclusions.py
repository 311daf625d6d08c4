"""What a plan leaves out: the orders it defers and the vehicles that are stranded, each with its reason."""

from lastleg.model.plan import Deferred, Stranded
from lastleg.model.problem import Problem
from lastleg.planning.kernels.layout import NEVER


class Exclusions:
    """Orders and vehicles are given by their place in the problem, and ticks count from `now`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.deferred: dict[int, Deferred] = {}
        self.stranded: dict[int, Stranded] = {}

    def _defer(self, order: int, reason: str, retry_in: int | None) -> None:
        retry_at = None if retry_in is None else self._problem.now + max(retry_in, 1)
        self.deferred[order] = Deferred(order=self._problem.orders[order].id, reason=reason, retry_at=retry_at)

    def impossible(self, order: int, cause: str) -> None:
        self._defer(order, cause, None)

    def impossible_for_now(self, order: int, cause: str) -> None:
        self._defer(order, cause, self._problem.policy.in_force("retry_after"))

    def beyond_horizon(self, order: int, retry_in: int) -> None:
        late_start = self._problem.orders[order].ready > self._problem.end
        self._defer(order, "not ready within the horizon" if late_start else "does not fit the horizon yet", retry_in)

    def crowded_out(self, order: int, rules: list[str]) -> None:
        """`rules` are those that have a part in it."""
        problem, named = self._problem, self._problem.orders[order]
        last_chances = [ends[-1][1] - problem.now for ends in (named.pickup_windows, named.dropoff_windows) if ends]
        is_the_horizon = min(last_chances, default=NEVER) > problem.policy.horizon
        reason = f"no room{' within the horizon' * is_the_horizon}: the fleet is busy with other orders"
        retry_in = min([problem.policy.in_force("retry_after"), *last_chances])
        self._defer(order, reason + f", given {' and '.join(rules)}" * bool(rules), retry_in)

    def stuck_on_board(self, order: int, vehicle: int, has_way: bool, retry_in: int | None) -> None:
        carrier = self._problem.vehicles[vehicle]
        if vehicle in self.stranded:
            cause = "is stranded"
        else:
            cause = "cannot reach the customer" + (
                " with its battery" if has_way and carrier.max_fuel is not None else ""
            )
        self._defer(order, f"on board {carrier.id}, which {cause}", retry_in)

    def strand(self, vehicle: int, fuel: int, needed: int) -> None:
        stranded = self._problem.vehicles[vehicle]
        cause = (
            "no way leads to a store"
            if needed >= NEVER - 1
            else f"it has {fuel} fuel and needs {needed} to reach a store"
        )
        self.stranded[vehicle] = Stranded(vehicle=stranded.id, reason=f"stranded at {stranded.at}: {cause}")
