"""Rehearses a day with imperfect drivers, to show what commitment costs in minutes and saves in moves."""

import argparse
import dataclasses
from pathlib import Path
from statistics import mean

from lastleg.formats.documents.scenarios import read_scenario
from lastleg.formats.files.input_file import InputFile
from lastleg.model.policy import CommitmentCosts
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.rehearsal.noise import Noise, read_noise
from lastleg.replay.rehearsal.world import rehearse
from lastleg.replay.scenario import Scenario
from reporting import describe_machine, heading, row, use_one_core

COLUMNS = {
    "click_to_door": "Click-to-door",
    "slowest_order": "Slowest",
    "stuck": "Stuck",
    "moved_after_setting_off": "Moved after setting off",
    "turned_back": "A, B, A",
    "route_updates_a_driver_hour": "Route updates a driver-hour",
    "assigned_an_order": "`assigned` an order",
    "first_eta_error": "ETA error",
    "first_eta_bias": "ETA bias",
}


def with_commitment_times(scenario: Scenario, factor: float) -> Scenario:
    zone = scenario.zone
    costs = CommitmentCosts(**{level: factor * cost for level, cost in zone.policy.commitment})
    policy = zone.policy.model_copy(update={"commitment": costs})
    return dataclasses.replace(scenario, zone=zone.model_copy(update={"policy": policy}))


def figures(scenario: Scenario, noise: Noise) -> dict[str, float]:
    rehearsal = rehearse(scenario, noise)
    doors = [outcome.click_to_door for outcome in PlayedDay.of(rehearsal.scenario, rehearsal.journal).orders.values()]
    return rehearsal.figures | {"click_to_door": mean(door for door in doors if door is not None)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", type=Path, help="a scenario, or the folder of a Grubhub day")
    parser.add_argument("--drivers", default="usual", help="as for `lastleg replay`")
    parser.add_argument("--commitment", type=float, nargs="+", default=[0, 1, 2], help="multiples of the policy's")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    use_one_core()
    describe_machine()
    scenario, noise = read_scenario(InputFile(options.day)), read_noise(options.drivers)
    heading(f"Drivers: {options.drivers}; the mean of {options.seeds} seeds", ["Commitment", *COLUMNS.values()])
    for factor in options.commitment:
        days = [
            figures(with_commitment_times(scenario, factor), noise.model_copy(update={"seed": seed}))
            for seed in range(1, options.seeds + 1)
        ]
        row(f"x{factor:g}", *(round(mean(day[name] for day in days), 2) for name in COLUMNS))


if __name__ == "__main__":
    main()
