import random

import pytest

import lastleg
from support import rules
from support.exhaustive import optimum

# Pricing leaves these out, so that a plan with them may be neither proven nor the very best.
RELAXED = {rules.rides, rules.breaks}


def check(problem, chosen, plain):
    plan, best = lastleg.solve(problem, time_limit=3), optimum(problem)
    lastleg.verify(problem, plan)
    out_of_reach = {breach.rule for breach in plan.breaches} - {"needs", "vehicle"}
    if best is None or plan.extended_to:
        assert best is None or best[0] < len(problem.orders)
        return
    served = [order for order in problem.orders if order.id not in {entry.order for entry in plan.deferred}]
    ours, most = (sum(order.priority for order in served), len(served)), (best[2], best[0])
    if not out_of_reach:
        assert ours <= most and (ours < most or (plan.bound or 0) - 1e-6 <= best[1] <= plan.cost.total + 1e-6)
    if plain or not RELAXED & set(chosen):
        assert (ours, out_of_reach) == (most, set())
    if plain and not (RELAXED & set(chosen) or plan.deferred or plan.breaches):
        assert plan.status == "optimal"


@pytest.mark.parametrize("rule", rules.RULES)
def test_each_rule_alone(rule):
    for seed in range(8):
        check(rules.ruled_problem(seed, [rule], plain=seed % 2), [rule], plain=seed % 2)


@pytest.mark.parametrize("seed", range(50))
def test_rules_mixed(seed):
    chosen = random.Random(seed).sample(rules.RULES, 4)
    check(rules.ruled_problem(seed, chosen, plain=seed % 2), chosen, plain=seed % 2)
