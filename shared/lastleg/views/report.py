"""A day as one HTML file that needs nothing else: first what a manager asks, and last what the solver did."""

from collections.abc import Sequence
from itertools import compress
from statistics import median
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lastleg.maps import index_of
from lastleg.replay.driving import DriverDay
from lastleg.replay.figures import PLANNER_FIGURES, Review, percentile
from lastleg.replay.lateness import MEANINGS
from lastleg.replay.rehearsal.tally import REHEARSAL_FIGURES
from lastleg.views import STATIC, charts
from lastleg.views.report_scene import day_scene, in_plain_words, plain_reason

_MOST_ROWS = 1_000
_DAY_SECONDS = 86_400
_TEMPLATES = Environment(loader=FileSystemLoader(STATIC), autoescape=True, undefined=StrictUndefined, trim_blocks=True)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def render_report(review: Review, summary: dict[str, Any], title: str, remarks: Sequence[str] = ()) -> str:
    day, units, map_index = review.day, review.units, index_of(review.day.zone.network)
    outcomes, solves = day.orders.values(), day.journal.solves
    first, last = _first_and_last(review)
    has_days = (last - first) * units.clock.tick_seconds > _DAY_SECONDS
    had_orders = {driver for outcome in outcomes for driver in day.drivers_of(outcome)}
    is_busy = [
        (d.vehicle, d.name) in had_orders or bool(d.delivered or d.spells or d.empty_metres) for d in review.drivers
    ]
    working = sorted(compress(review.drivers, is_busy), key=lambda driver: -len(driver.delivered))
    return _TEMPLATES.get_template("report.html").render(
        title=title,
        period=_period(review, first, last) if outcomes else "",
        remarks=remarks,
        review=review,
        plain_reason=lambda outcome: plain_reason(day, outcome),
        in_plain_words=lambda outcome, text: in_plain_words(day, outcome, text),
        meanings=MEANINGS,
        booked_for_later=sum(
            day.period.has(o.order.waiting_since) for name, o in day.known.items() if name not in day.orders
        ),
        overdue={outcome.order.id for outcome in review.overdue},
        summary=summary,
        span=units.span,
        time=lambda tick: units.time(tick, has_days),
        places=lambda outcome: outcome.order.place_names(map_index),
        typical=median(review.doors) if review.doors else None,
        nine_in_ten=percentile(review.doors, 0.9),
        slowest=max(review.timed, key=lambda outcome: outcome.took or 0, default=None),
        moving={state: sum(driver.ticks(state) for driver in working) for state in ("loaded", "empty")},
        most_rows=_MOST_ROWS,
        drivers=[_driver_row(driver, first, last) for driver in working],
        idle=[driver.name for driver, busy in zip(review.drivers, is_busy, strict=True) if not busy],
        axis=[
            (100 * (tick - first) / (last - first), units.time(tick, has_days))
            for tick in charts.round_ticks(units, first, last, 5)
        ],
        rehearsal={
            REHEARSAL_FIGURES[name]: value for name, value in summary.get("drivers", {}).items() if value is not None
        },
        planner={label: summary[name] for name, label in PLANNER_FIGURES.items() if summary[name]},
        charts={
            "by_hour": charts.orders_over_time(review, first, last, has_days),
            "doors": charts.delivery_times(review),
            "costs": charts.cost_terms(solves, day.zone.policy.weights, units, has_days),
            "solve_times": charts.solve_times(solves, units, has_days),
        },
        scene=day_scene(review, first, last) | {"first": first, "last": last + 1, "hasDays": has_days},
        file=lambda name: (STATIC / name).read_text(encoding="utf-8"),
    )


def _first_and_last(review: Review) -> tuple[int, int]:
    """The ticks between which its orders were wanted and under way."""
    outcomes = review.day.orders.values()
    ticks = [tick for o in outcomes for tick in (o.dated, o.picked_up, o.closed) if tick is not None]
    ticks += [
        tick for driver in review.drivers for spell in driver.spells if spell.state == "loaded" for tick in spell[1:]
    ]
    first = min(ticks, default=int(max(review.day.period.first, 0)))
    return first, max([first + 1, *ticks])


def _period(review: Review, first: int, last: int) -> str:
    units, (start, end) = review.units, map(review.units.clock.local_moment, (first, last))
    if start is None or end is None:
        return f"{units.time(first)} to {units.time(last)}"
    until = units.time(last, with_day=start.date() != end.date())
    return f"{start:%A} {start.day} {start:%B %Y, %H:%M} to {until} ({units.clock.timezone or 'UTC'})"


def _driver_row(driver: DriverDay, first: int, last: int) -> dict[str, Any]:
    """Its bars are paths on a scale from 0 to 1,000."""
    bars, scale = dict.fromkeys(("empty", "stopped", "loaded"), ""), 1000 / (last - first)
    for spell in driver.spells:
        bars[spell.state] += f"M{(spell.first - first) * scale:.1f} 5h{(spell.last - spell.first) * scale:.1f}"
    return {"name": driver.name, "day": driver, "typical": driver.typical_ticks, "bars": bars}
