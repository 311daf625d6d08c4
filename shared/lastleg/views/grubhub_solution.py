"""The Grubhub benchmark's three solution files."""

from pathlib import Path
from typing import Any

from lastleg.replay.played_day import PlayedDay

SOLUTION_FILES = [f"solution_info_{name}.txt" for name in ("assignments", "orders", "couriers")]


def write_solution(folder: Path, day: PlayedDay) -> None:
    outcomes, assignments, moves = day.orders, [], []
    told = {update.order: update.time for update in day.journal.orders if update.status == "assigned"}
    for courier, visits in day.driven.items():
        for number, visit in enumerate(visits):
            if number > 0:
                moves.append(
                    [courier, visits[number - 1].depart, visits[number - 1].node if number > 1 else 0, visit.node]
                )
            bundle = [outcomes[action.order] for action in visit.actions if action.kind == "pickup"]
            if bundle:
                bundle.sort(key=lambda outcome: outcome.delivered or 0)
                assigned = max(told.get(outcome.order.id, 0) for outcome in bundle)
                assignments.append(
                    [assigned, visit.actions[-1].time, courier, *(outcome.order.id for outcome in bundle)]
                )
    orders = [
        [name, outcome.order.placed, outcome.order.ready, outcome.picked_up, outcome.delivered, outcome.vehicle]
        for name, outcome in outcomes.items()
        if outcome.delivered is not None
    ]
    tables: list[tuple[str, list[Any]]] = [
        ("assignment_time pickup_time courier orders", sorted(assignments)),
        ("order placement_time ready_time pickup_time dropoff_time courier", orders),
        ("courier departure_time origin destination", moves),
    ]
    for name, (header, rows) in zip(SOLUTION_FILES, tables, strict=True):
        lines = [header, *(" ".join(map(str, row)) for row in rows)]
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
