"""For each stage of the planner: the seconds that it takes for each second of work that it is charged."""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import lastleg
from generated import city_problem, grid_problem
from lastleg.planning import calibration, planner
from lastleg.planning.budget import Budget
from lastleg.planning.column_generation import master_milp
from lastleg.planning.column_generation.master_lp import MasterLp
from lastleg.planning.instance import encoding
from lastleg.planning.paper.milp import PaperMilp
from lastleg.planning.routes.local_search import LocalSearch
from lastleg.planning.routes.pricer import Pricer
from lastleg.planning.warmup import warm_up
from reporting import describe_machine, heading, row, use_one_core

FINISHING = "Writing and verifying a plan"
STAGES: dict[str, list[tuple[Any, str]]] = {
    "Legs through stores": [(encoding, "add_detours")],
    "Local search": [(LocalSearch, "insert_all"), (LocalSearch, "improve")],
    "Pricing": [(Pricer, "price")],
    "Master LP": [(MasterLp, "prices"), (MasterLp, "dive")],
    "Master MILP": [(master_milp, "choose")],
    FINISHING: [(Budget, "set_aside"), (planner, "decode_route"), (planner, "assemble")],
}


class Meter:
    def __init__(self) -> None:
        self.budget = Budget(1)
        self.taken: dict[str, float] = defaultdict(float)
        self.charged: dict[str, float] = defaultdict(float)

    def around(self, stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def metered(*arguments: Any, **keywords: Any) -> Any:
            started, spent = time.perf_counter(), self.budget.spent
            result = function(*arguments, **keywords)
            self.taken[stage] += time.perf_counter() - started
            self.charged[stage] += self.budget.spent - spent
            return result

        return metered


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    use_one_core()
    describe_machine()
    warm_up()
    meter = Meter()
    for stage, functions in STAGES.items():
        for owner, name in functions:
            setattr(owner, name, meter.around(stage, getattr(owner, name)))
    for seed in range(3):
        grids = [grid_problem(seed, 10, 20, 20), grid_problem(seed, 15, 30, 60), grid_problem(seed, 25, 100, 200)]
        for data in [
            *grids,
            city_problem(seed, 25, 50),
            city_problem(seed, 90, 180),
            city_problem(seed, 50, 100, True),
        ]:
            meter.budget = Budget(60, effort=1)
            planner.plan_routes(lastleg.Problem.model_validate(data), meter.budget, planner.PlannerOptions())
    heading("Work against time", ["Stage", "Seconds charged", "Seconds taken", "Ratio"])
    for stage in STAGES:
        row(stage, meter.charged[stage], meter.taken[stage], meter.taken[stage] / meter.charged[stage])
    problem, started = lastleg.Problem.model_validate(grid_problem(1, 6, 10, 7, 20)), time.perf_counter()
    model = PaperMilp(problem, problem.orders).model
    taken, charged = time.perf_counter() - started, calibration.TIME_EXPANDED_VARIABLE * model.nvariables()
    row("Building the paper's MILP", charged, taken, taken / charged)


if __name__ == "__main__":
    main()
