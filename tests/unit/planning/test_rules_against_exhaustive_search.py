import random

import pytest

import lastleg
from support import rules
from support.exhaustive import optimum

# Pricing leaves these out, so that a plan with them may be neither proven nor the very best.
RELAXED = {rules.rides, rules.breaks, rules.break_choices, rules.day_length}
# With these a plan may have no bound, and the search alone has to find the best.
UNPROVEN = {rules.profiles, rules.tolls, rules.km_costs, rules.distance_cap, rules.setups, rules.begun_day}


def compare(seed, chosen):
    """Returns whether there were costs to compare, which takes two plans that serve as much within the horizon."""
    plain = seed % 2
    problem = rules.ruled_problem(seed, chosen, plain=plain)
    plan, best = lastleg.solve(problem, time_limit=3), optimum(problem)
    lastleg.verify(problem, plan)
    assert not plan.dropped
    out_of_reach = {breach.rule for breach in plan.breaches} - {"needs", "vehicle"}
    if best is None or plan.extended_to:
        assert best is None or best[0] < len(problem.orders)
        return False
    served = [order for order in problem.orders if order.id not in {entry.order for entry in plan.deferred}]
    ours, most = (sum(order.priority for order in served), len(served)), (best[2], best[0])
    if not out_of_reach:
        assert ours <= most and (ours < most or (plan.bound or 0) - 1e-6 <= best[1] <= plan.cost.total + 1e-6)
    if plain or not RELAXED & set(chosen):
        assert (ours, out_of_reach) == (most, set())
    if plain and not (RELAXED & set(chosen) or plan.deferred or plan.breaches):
        assert plan.cost.total == pytest.approx(best[1])
        assert plan.status == "optimal" or UNPROVEN & set(chosen)
    return ours == most and not out_of_reach


@pytest.mark.parametrize("rule", rules.RULES)
def test_each_rule_alone(rule):
    assert sum(compare(seed, [rule]) for seed in range(8)) >= 7


def test_breaks_in_a_day_of_limited_length():
    assert sum(compare(seed, [rules.breaks, rules.day_length]) for seed in range(1, 20, 2)) >= 7


@pytest.mark.timeout(600)  # fifty problems, which a busy machine goes through many times more slowly
def test_rules_mixed():
    assert sum(compare(seed, random.Random(seed).sample(rules.RULES, 4)) for seed in range(50)) >= 42
