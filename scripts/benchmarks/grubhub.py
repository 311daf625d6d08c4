"""Replays Grubhub days under the `couriers` policy. The days come from github.com/grubhub/mdrplib."""

import argparse
import dataclasses
import random
import time
from pathlib import Path
from statistics import mean

from lastleg.formats.documents.scenarios import read_scenario
from lastleg.formats.files.input_file import InputFile
from lastleg.maps import index_of
from lastleg.model.forecast import ForecastCell
from lastleg.model.policy import CommitmentCosts
from lastleg.replay.figures import percentile
from lastleg.replay.journal import Journal
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.scenario import Scenario
from lastleg.replay.simulation import replay
from lastleg.views.grubhub_solution import write_solution
from reporting import describe_machine, heading, row, use_one_core

MAXIMUM_MINUTES = 90


def with_forecast(scenario: Scenario, forecast: str) -> Scenario:
    """The wrong forecast wants three couriers, every ten minutes, at one of the stores with the fewest orders."""
    zone, cells = scenario.zone, []
    if forecast == "learned":
        return scenario
    if forecast == "wrong":
        ordered = [event["order"]["store"] for event in scenario.events if "order" in event]
        quiet = sorted(index_of(zone.network).stores, key=lambda store: (ordered.count(store), store))[:10]
        ticks = range(10, scenario.last_arrival, 10)
        cells = [ForecastCell(store=random.Random(tick).choice(quiet), time=tick, vehicles=3) for tick in ticks]
    policy = zone.policy.model_copy(update={"learning": None})
    return dataclasses.replace(scenario, zone=zone.model_copy(update={"policy": policy, "forecast": cells}))


def changed(scenario: Scenario, options: argparse.Namespace) -> Scenario:
    zone = scenario.zone
    policy = zone.policy if options.commitment else zone.policy.model_copy(update={"commitment": CommitmentCosts()})
    zone = zone.model_copy(update={"policy": policy, "vehicles": zone.vehicles[:: options.one_courier_in]})
    return with_forecast(dataclasses.replace(scenario, zone=zone), options.forecast)


def changes_of_courier(journal: Journal) -> int:
    couriers, changes = dict[str, str | None](), 0
    for update in journal.orders:
        if update.status == "assigned":
            changes += couriers.get(update.order, update.vehicle) != update.vehicle
            couriers[update.order] = update.vehicle
    return changes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="+", type=Path, help="the days' folders")
    parser.add_argument("--forecast", choices=["learned", "none", "wrong"], default="learned")
    parser.add_argument("--commitment", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--one-courier-in", type=int, default=1, metavar="N", help="keep only every Nth courier")
    parser.add_argument("--out", type=Path, help="where to write each day's solution files")
    options = parser.parse_args()
    use_one_core()
    describe_machine()
    columns = ["Day", "Orders", "Undelivered", "Click-to-door", "Over 90 min", "Changes of courier"]
    heading(f"Forecast: {options.forecast}", [*columns, "Replay s", "95% of updates, s"])
    means, changes = [], []
    for day in options.days:
        scenario = changed(read_scenario(InputFile(day)), options)
        started, journal = time.perf_counter(), replay(scenario)
        seconds, played = time.perf_counter() - started, PlayedDay.of(scenario, journal)
        doors = [outcome.click_to_door for outcome in played.orders.values() if outcome.click_to_door is not None]
        means.append(mean(doors))
        changes.append(changes_of_courier(journal))
        counts = [len(played.orders), len(played.orders) - len(doors), f"{means[-1]:.2f}"]
        slow = sum(door > MAXIMUM_MINUTES for door in doors)
        row(day.name, *counts, slow, changes[-1], round(seconds), percentile(journal.update_seconds, 0.95))
        if options.out:
            (options.out / day.name).mkdir(parents=True, exist_ok=True)
            write_solution(options.out / day.name, played)
    print(f"\nMean over {len(means)} days: click-to-door {mean(means):.3f}, changes of courier {mean(changes):.0f}")


if __name__ == "__main__":
    main()
