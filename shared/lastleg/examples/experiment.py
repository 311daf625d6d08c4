"""The paper's numerical example (its section 4), on a layout of our own."""

import dataclasses
from typing import Literal

from lastleg.examples import example_path
from lastleg.formats.documents.scenarios import read_scenario
from lastleg.formats.files.input_file import InputFile
from lastleg.planning.solve import solve
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.simulation import Simulation

Rows = list[list[object]]
_SECONDS_A_SOLVE = 300


def run_experiment(hard: bool, method: Literal["routes", "time-expanded"]) -> tuple[Rows, Rows]:
    """Each update's costs, and what became of each order. As in the paper, an infeasible update serves no new order."""
    scenario, rule = read_scenario(InputFile(example_path("paper.json"))), "hard" if hard else "soft"
    policy = scenario.zone.policy.model_copy(update={"deadlines": rule, "forecast": rule})
    scenario = dataclasses.replace(scenario, zone=scenario.zone.model_copy(update={"policy": policy}))
    simulation = Simulation(scenario.zone, lambda zone, request: solve(request.problem, _SECONDS_A_SOLVE, method))
    for event in scenario.events:
        simulation.publish(event)
    solves = simulation.journal.solves
    failed_at = min((record.time for record in solves if record.status == "infeasible"), default=scenario.until)
    costs: Rows = [
        [
            s.time,
            s.status,
            *([s.cost.away, s.cost.late, s.cost.shortfall, s.cost.total] if s.time < failed_at else "----"),
        ]
        for s in solves
        if s.time <= failed_at
    ]
    orders: Rows = [
        [name, f.order.due, *([f.vehicle, f.picked_up, f.delivered] if f.order.ready < failed_at else "---")]
        for name, f in PlayedDay.of(scenario, simulation.whole_journal()).orders.items()
    ]
    return costs, orders
