"""Compiles the kernels once an install, and loads them once a process."""

import sys
from functools import cache

from filelock import FileLock

from lastleg import collector
from lastleg.model.problem import Problem
from lastleg.planning.budget import Budget
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.runtime.cache import cache_folder, discard_damaged, is_whole, note_as_complete
from lastleg.planning.planner import PlannerOptions, plan_routes

_SAMPLE = {
    "network": {
        "nodes": [{"id": "s", "kind": "store"}, {"id": "c", "kind": "customer"}],
        "edges": [{"source": "s", "target": "c"}],
    },
    "vehicles": [{"id": "v", "at": "s", "max_fuel": 5}],
    "orders": [{"id": "o", "store": "s", "customer": "c", "ready": 0, "due": 5}],
}


def is_compiled() -> bool:
    return is_whole(cache_folder())


@cache
def warm_up() -> None:
    if is_compiled():
        _run_sample()
        return
    print("Compiling the planner. This happens once, and takes a minute or two.", file=sys.stderr, flush=True)
    # Workers that start together wait for the first, instead of all compiling at once.
    with FileLock(cache_folder() / "lock"):
        discard_damaged(cache_folder())
        _run_sample()
        note_as_complete(cache_folder())


def _run_sample() -> None:
    problem, budget = Problem.model_validate(_SAMPLE), Budget(time_limit=3600, effort=1)
    plan_routes(problem, budget, PlannerOptions(online=True))  # which also breaks ties
    Places(Problem.model_validate({"network": {"nodes": [{"id": "s", "x": 0, "y": 0}], "speed": 1}, "vehicles": []}))
    collector.catch_up()  # loading has made one due, and it should not fall in the first solve
