"""A busy machine can only make these solves longer, so their least time is safe to test."""

import pytest

import lastleg
from support import depots
from support.depots import depot_day


@pytest.mark.parametrize("paired", [False, True])
def test_a_solve_with_no_proof_uses_its_limit(paired):
    data = depot_day(1, 30, [depots.types])
    for order, following in zip(data["orders"][::2] * paired, data["orders"][1::2], strict=False):
        order["store"], following["store"] = following["customer"], order["customer"]
    data["addresses"] = [order["customer"] for order in data["orders"]]
    data["network"]["distances"][1][2] *= 50  # a detour that a way by any other node avoids, so there is no bound
    plan = lastleg.solve(lastleg.Problem.model_validate(data), 2)
    assert plan.status == "feasible" and plan.seconds >= 1.6
