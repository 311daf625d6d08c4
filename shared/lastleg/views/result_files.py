"""The files that a replay leaves."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from lastleg.errors import InputError
from lastleg.formats.grubhub import is_grubhub_day
from lastleg.model.plan import Action, BreakTaken
from lastleg.replay.played_day import OrderOutcome, PlayedDay
from lastleg.views.csv_text import csv_lines
from lastleg.views.grubhub_solution import write_solution
from lastleg.views.report import render_report

_FILES = ("summary.json", "report.html", "orders.csv", "visits.csv", "solves.csv", "rejected.csv")


def refuse_overwriting(folder: Path, inputs: list[Path]) -> None:
    for output in (folder / name for name in _FILES):
        if output.exists() and any(source.exists() and output.samefile(source) for source in inputs):
            raise InputError(f"--out: {output} is one of the scenario's own files; name another folder")


def write_results(folder: Path, source: Path, day: PlayedDay, summary: dict[str, Any]) -> None:
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    orders = [_order_row(outcome) for outcome in day.orders.values()]
    visits = [
        (
            vehicle,
            visit.node,
            visit.arrive,
            visit.depart,
            " ".join(_describe_work(day, work) for work in visit.work),
        )
        for vehicle, driven in day.driven.items()
        for visit in driven
    ]
    solves = [
        (
            s.time,
            s.orders,
            s.vehicles,
            s.status,
            *(getattr(s.cost, term) for term in ("total", "away", "late", "shortfall", "wait")),
            s.bound,
            s.seconds,
            s.fallback,
            s.cost.travel,
            s.cost.commitment,
        )
        for s in day.journal.solves
    ]
    _write_csv(
        folder / "orders.csv",
        "order store customer placed ready due status vehicle picked_up delivered click_to_door late reason",
        orders,
    )
    _write_csv(folder / "visits.csv", "vehicle node arrive depart actions", visits)
    _write_csv(
        folder / "solves.csv",
        "time orders vehicles status total away late shortfall wait bound seconds fallback travel commitment",
        solves,
    )
    _write_csv(folder / "rejected.csv", "id reason event", [(r.id, r.reason, r.event) for r in day.journal.rejected])
    (folder / "report.html").write_text(render_report(day, summary), encoding="utf-8")
    if is_grubhub_day(source) and day.zone.tracking == "assumed":
        write_solution(folder, day)


def _describe_work(day: PlayedDay, work: Action | BreakTaken) -> str:
    if isinstance(work, BreakTaken):
        return f"break at {work.time} for {work.ticks};"
    return f"{'planned ' * (not day.is_done(work))}{work.kind} {work.order} at {work.time};"


def _order_row(outcome: OrderOutcome) -> list[object]:
    order = outcome.order
    wanted = [order.id, order.store, order.customer, order.placed, order.ready, order.due]
    return [
        *wanted,
        outcome.status,
        outcome.vehicle,
        outcome.picked_up,
        outcome.delivered,
        outcome.click_to_door,
        outcome.late,
        outcome.reason,
    ]


def _write_csv(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        file.writelines(csv_lines(header, rows))
