import random

import pytest

import lastleg
from support.builders import random_problem
from support.exhaustive import optimum
from support.paths import CASES
from support.samples.tables import rows_of

EXPECTED = {row["case"]: int(row["optimal_cost"]) for row in rows_of(CASES / "expected.csv")}
# A test goes through dozens of problems, which a busy machine does many times more slowly.
pytestmark = pytest.mark.timeout(600)


def case(name):
    return lastleg.Problem.model_validate_json((CASES / f"{name}.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_known_optima_are_found_and_proven(name):
    plan = lastleg.solve(case(name), time_limit=30)
    assert (plan.status, plan.cost.total, plan.bound, plan.deferred) == ("optimal", EXPECTED[name], EXPECTED[name], [])
    assert lastleg.verify(case(name), plan) == plan.cost


@pytest.mark.parametrize("name", ["tiny-1", "tiny-3", "tiny-14"])
def test_the_papers_formulation_reaches_the_known_optima(name):
    plan = lastleg.solve(case(name), time_limit=100, method="time-expanded")
    assert (plan.status, plan.cost.total) == ("optimal", EXPECTED[name])


def compare_with_the_search(seed):
    """Returns whether there were costs to compare: the search may find no plan, and does not extend the horizon."""
    problem = random_problem(seed, additions=seed % 3 > 0, vehicles=1 + seed % 2)
    plan, best = lastleg.solve(problem, time_limit=30), optimum(problem)
    lastleg.verify(problem, plan)
    if best is None or plan.extended_to:
        assert best is None or best[0] < len(problem.orders)
        return False
    assert len(problem.orders) - len(plan.deferred) == best[0]
    assert plan.cost.total >= best[1] - 1e-6
    assert plan.bound is None or plan.bound <= best[1] + 1e-6
    if not plan.deferred and problem.network.edges is not None:
        assert plan.status == "optimal"
    return True


def test_plans_match_an_exhaustive_search_under_every_rule():
    seeds = [*range(90), 674]  # in the last, a customer lies right at a store
    assert sum(map(compare_with_the_search, seeds)) >= 80


def compare_with_a_cost_of_moving_commitments_and_speeds(seed):
    rng, data = random.Random(seed), random_problem(seed, additions=True).model_dump()
    carried = {name for vehicle in data["vehicles"] for name in vehicle["carrying"]}
    data["commitments"] = [
        {"order": wanted["id"], "vehicle": rng.choice(data["vehicles"])["id"], "cost": rng.choice([0.5, 2, 9])}
        for wanted in data["orders"]
        if wanted["id"] not in carried and rng.random() < 0.7
    ]
    data["policy"]["weights"]["travel"] = rng.choice([0, 0.5, 2])
    for vehicle in data["vehicles"]:
        vehicle["speed_factor"] = rng.choice([0.7, 1, 1.3]) if "speed" in data["network"] else 1
    if seed % 2:  # where no vehicle has cause to be at a store, every plan is proven
        data["policy"]["weights"]["away"] = 0
        data["vehicles"] = [vehicle | {"fuel": None, "max_fuel": None} for vehicle in data["vehicles"]]
    problem = lastleg.Problem.model_validate(data)
    plan, best = lastleg.solve(problem, time_limit=30), optimum(problem)
    lastleg.verify(problem, plan)
    if best is None or plan.extended_to:
        assert best is None or best[0] < len(problem.orders) or not seed % 2
        return False
    if serves_as_many := len(problem.orders) - len(plan.deferred) == best[0]:
        assert (plan.bound or 0) - 1e-6 <= best[1] <= plan.cost.total + 1e-6
    assert not seed % 2 or (serves_as_many and (plan.deferred or plan.status == "optimal"))
    return serves_as_many


def test_so_do_plans_with_a_cost_of_moving_commitments_and_speeds():
    assert sum(map(compare_with_a_cost_of_moving_commitments_and_speeds, range(2000, 2060))) >= 50


def compare_the_formulations(seed):
    problem = random_problem(seed, additions=False)
    rules = {"deadlines": "hard" if seed % 3 == 1 else "soft", "forecast": "hard" if seed % 6 in (1, 2) else "soft"}
    problem = problem.model_copy(update={"policy": problem.policy.model_copy(update=rules)})
    ours = lastleg.solve(problem, time_limit=30)
    try:
        theirs = lastleg.solve(problem, time_limit=100, method="time-expanded")
    except lastleg.InputError:
        assert ours.deferred or ours.extended_to or ours.stranded or ours.status != "optimal"
        return False
    if theirs.status == "infeasible":
        assert ours.status != "optimal" or ours.deferred or ours.stranded
        return False
    assert (ours.status, theirs.status) == ("optimal", "optimal")
    assert ours.cost.total == pytest.approx(theirs.cost.total)
    return True


def test_both_formulations_agree():
    assert sum(map(compare_the_formulations, range(1000, 1036))) >= 20


@pytest.mark.parametrize("limit", [0.002, 0.01, 0.03])
def test_a_plan_cut_short_is_legal_and_claims_no_more_than_is_true(limit):
    for name in ("busy-3", "busy-6", "paper-14"):
        plan = lastleg.solve(case(name), time_limit=limit)
        lastleg.verify(case(name), plan)
        assert plan.deferred or (plan.bound or 0) <= EXPECTED[name] <= plan.cost.total
        assert plan.status == "feasible" or plan.cost.total == EXPECTED[name]


def test_a_seed_gives_the_same_plan_again():
    first, second = (lastleg.solve(case("busy-3"), time_limit=30, seed=7) for _ in range(2))
    assert first.routes == second.routes


@pytest.mark.parametrize("factor", [1e-12, 1e-6, 0.37, 1e5])
@pytest.mark.parametrize(("name", "method"), [("busy-1", "routes"), ("paper-3", "routes"), ("tiny-3", "time-expanded")])
def test_the_scale_of_the_weights_changes_no_proof(name, method, factor):
    data = case(name).model_dump()
    data["policy"]["weights"] = {term: weight * factor for term, weight in data["policy"]["weights"].items()}
    problem = lastleg.Problem.model_validate(data)
    plan = lastleg.solve(problem, 100, method)
    assert (plan.status, lastleg.verify(problem, plan).total / factor) == ("optimal", pytest.approx(EXPECTED[name]))
