"""The files that a day's report comes in."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from lastleg.errors import InputError
from lastleg.formats.files.csv_text import csv_lines
from lastleg.maps import index_of, travel_on
from lastleg.model.plan import Action, BreakTaken
from lastleg.replay.figures import Review
from lastleg.replay.played_day import PlayedDay
from lastleg.views.report import render_report

Rows = Iterator[Sequence[object]]
_SUMMARY, _TELLING_CHARACTERS = "summary.json", 4_000
_HEADERS = {
    "orders.csv": "order store customer placed ready due status vehicle picked_up delivered click_to_door late reason "
    "store_name customer_name placed_at ready_at due_at picked_up_at delivered_at minutes minutes_late km late_cause "
    "reason_code promise_ends_at late_detail vehicle_name",
    "visits.csv": "vehicle node arrive depart actions arrive_at depart_at km",
    "driver_totals.csv": "vehicle name delivered late_orders ticks_loaded ticks_empty typical_minutes minutes_loaded "
    "minutes_empty km_loaded km_empty overdue_orders",
    "solves.csv": "time orders vehicles status total away late shortfall wait bound seconds fallback travel "
    "commitment time_at no_bound fixed running",
    "rejected.csv": "id reason event reason_code",
}


def refuse_overwriting(folder: Path, inputs: Sequence[Path] = (), more_names: Sequence[str] = ()) -> None:
    """An earlier report may be written over, and a user's own file may not. `more_names` are written beside it."""
    taken = [folder / name for name in (_SUMMARY, *_HEADERS, "report.html", *more_names) if (folder / name).exists()]
    for output in taken:
        if any(source.exists() and output.samefile(source) for source in inputs):
            raise InputError(f"--out: {output} is one of the scenario's own files; name another folder")
        if not (_is_of_a_report(output) and _is_of_a_report(folder / _SUMMARY)):
            raise InputError(f"--out: {output} is no part of an earlier report; name another folder")


def _is_of_a_report(file: Path) -> bool:
    try:
        with file.open(encoding="utf-8-sig") as text:
            if file.name == _SUMMARY:
                return {"zone", "delivered", "proven_optimal"} <= set(json.load(text))
            start = text.read(_TELLING_CHARACTERS)
    except (OSError, ValueError, TypeError):
        return False
    if file.name in _HEADERS:  # an earlier release wrote a few columns less
        found, ours = start.partition("\n")[0].split(","), _HEADERS[file.name].split()
        return found == ours[: len(found)] and 2 * len(found) > len(ours)
    return file.name != "report.html" or " · lastleg</title>" in start


def write_results(
    folder: Path, review: Review, summary: dict[str, Any], title: str, remarks: Sequence[str] = ()
) -> None:
    (folder / _SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    rejected = ((r.id, r.reason, r.event, r.reason_code) for r in review.day.journal.rejected)
    tables: list[Iterable[Sequence[object]]] = [
        _orders(review),
        _visits(review),
        _drivers(review),
        _solves(review),
        rejected,
    ]
    for (name, header), rows in zip(_HEADERS.items(), tables, strict=True):
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            file.writelines(csv_lines(header, rows))
    (folder / "report.html").write_text(render_report(review, summary, title, remarks), encoding="utf-8")


def _orders(review: Review) -> Rows:
    day, units, causes = review.day, review.units, {late.outcome.order.id: late for late in review.late}
    travel, metres = travel_on(day.zone.network), dict[str, float]()
    ends = {name: (day.on_the_map(o.order.store), day.on_the_map(o.order.customer)) for name, o in day.orders.items()}
    for name in sorted(ends, key=lambda name: ends[name][0] or "") if units.has_km else ():  # one search a store
        outcome = day.orders[name]
        if (store := ends[name][0]) and (customer := ends[name][1]):
            profile = day.profile_of(outcome.vehicle, day.now if outcome.picked_up is None else outcome.picked_up)
            metres[name] = travel.metres(profile, store, customer, outcome.order.ready)
    for name, outcome in day.orders.items():
        order, late = outcome.order, causes.get(name)
        yield (
            *(name, order.store, order.customer, order.placed, order.ready, order.due, outcome.status, outcome.vehicle),
            *(outcome.picked_up, outcome.delivered, outcome.click_to_door, outcome.late, outcome.reason),
            *order.place_names(index_of(day.zone.network)),
            *map(units.local, (order.waiting_since, order.ready, order.due, outcome.picked_up, outcome.delivered)),
            *map(units.minutes, (outcome.took, outcome.late)),
            *(units.km(metres.get(name)), late and late.cause, outcome.why and outcome.why.code),
            *(units.local(order.promised_by), late and late.detail, day.driver_of(outcome)),
        )


def _visits(review: Review) -> Rows:
    day, units = review.day, review.units
    for driver in review.drivers:
        for visit, metres in driver.steps:
            work = " ".join(_describe_work(day, work) for work in visit.work)
            times = units.local(visit.arrive), units.local(visit.depart)
            yield driver.vehicle, visit.node, visit.arrive, visit.depart, work, *times, units.km(metres)


def _describe_work(day: PlayedDay, work: Action | BreakTaken) -> str:
    if isinstance(work, BreakTaken):
        return f"break at {work.time} for {work.ticks};"
    kind = "failed" if day.has_failed(work) else work.kind if day.is_done(work) else f"planned {work.kind}"
    return f"{kind} {work.order} at {work.time};"


def _drivers(review: Review) -> Rows:
    units = review.units
    for driver in review.drivers:
        ticks = driver.ticks("loaded"), driver.ticks("empty")
        yield (
            *(driver.vehicle, driver.name, len(driver.delivered), driver.late_orders, *ticks),
            *map(units.minutes, (driver.typical_ticks, *ticks)),
            *map(units.km, (driver.loaded_metres, driver.empty_metres)),
            len(driver.overdue),
        )


def _solves(review: Review) -> Rows:
    for solve in review.day.journal.solves:
        cost = solve.cost
        yield (
            *(solve.time, solve.orders, solve.vehicles, solve.status),
            *(cost.total, cost.away, cost.late, cost.shortfall, cost.wait),
            *(solve.bound, solve.seconds, solve.fallback, cost.travel, cost.commitment),
            *(review.units.local(solve.time), solve.no_bound, cost.fixed, cost.running),
        )
