"""The report's charts, as SVG."""

import io
import math
from collections.abc import Callable, Sequence
from itertools import chain, count
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lastleg.model.policy import Weights
from lastleg.model.updates import SolveRecord
from lastleg.replay.figures import Review
from lastleg.replay.outcomes import OrderOutcome
from lastleg.replay.units import Units
from lastleg.views.plot import PLAIN_TEXT

_BLUE, _GREY, _AMBER, _RED = "#2563eb", "#a8b1bd", "#d97706", "#dc2626"
_USUAL_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080, 43_200)
_MOST_BARS = 36
_TERM_COLOURS = {"away": _GREY, "late": _RED, "shortfall": _AMBER, "wait": _BLUE, "travel": "#059669"}
_PRICE_COLOURS = {"fixed": "#7c3aed", "running": "#0891b2"}
_STYLE: Any = {**PLAIN_TEXT, "axes.spines.top": False, "axes.spines.right": False, "svg.hashsalt": "lastleg"}


def _svg(draw: Callable[[Any], None], **labels: str) -> str:
    with mpl.rc_context(_STYLE):
        figure, text = Figure(figsize=(5.2, 2.4), layout="constrained"), io.StringIO()
        axes = figure.subplots()
        draw(axes)
        axes.set(**labels)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]


def _round_step(least: float, units: Units) -> int:
    """In ticks: the shortest usual length of time that is at least this many."""
    usual = (60 * minutes / units.clock.tick_seconds for minutes in _USUAL_MINUTES) if units.has_minutes else ()
    decimal = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return next(round(step) for step in chain(usual, decimal) if step >= max(least, 1))


def _round_start(first: int, step: int, units: Units) -> int:
    """The last tick up to `first` at which the clock shows a multiple of the step."""
    moment = units.clock.local_moment(first)
    shown = (
        first
        if moment is None
        else (3600 * moment.hour + 60 * moment.minute + moment.second) / units.clock.tick_seconds
    )
    return first - math.floor(shown % step)


def round_ticks(units: Units, first: int, last: int, most: int) -> list[int]:
    step = _round_step((last - first) / most, units)
    return [tick for tick in range(_round_start(first, step, units), last + 1, step) if tick >= first]


def _label_times(axes: Any, units: Units, first: int, last: int, has_days: bool) -> None:
    ticks = round_ticks(units, first, last, 4 if has_days else 7)
    axes.set_xticks(ticks, [units.time(tick, has_days) for tick in ticks])


def _legend(axes: Any) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            frameon=False,
            ncols=5,
            columnspacing=1,
            handlelength=1.2,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            borderaxespad=0.2,
        )


def _stacked(axes: Any, groups: list[tuple[str, str, list[float]]], edges: Sequence[float]) -> None:
    if groups := [group for group in groups if group[2]]:
        labels, colours, values = zip(*groups, strict=True)
        axes.hist(values, edges, color=colours, label=labels, stacked=True, rwidth=0.88)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    _legend(axes)


def _by_outcome(
    outcomes: list[OrderOutcome], value: Callable[[OrderOutcome], float]
) -> list[tuple[str, str, list[float]]]:
    all_promised = all(outcome.order.promised_by is not None for outcome in outcomes)
    return [
        ("on time" if all_promised else "delivered", _BLUE, [value(o) for o in outcomes if not o.late]),
        ("late", _RED, [value(outcome) for outcome in outcomes if outcome.late]),
    ]


def orders_over_time(review: Review, first: int, last: int, has_days: bool) -> str:
    def draw(axes: Any) -> None:
        step = _round_step((last - first) / _MOST_BARS, review.units)
        edges = range(_round_start(first, step, review.units), last + step + 1, step)
        failed = ("failed", _AMBER, [float(outcome.dated) for outcome in review.failed])
        still_open = ("still open", _GREY, [float(outcome.dated) for outcome in review.open])
        _stacked(axes, [*_by_outcome(review.delivered, lambda outcome: outcome.dated), failed, still_open], edges)
        _label_times(axes, review.units, edges[0], edges[-1], has_days)
        axes.set_ylabel(f"orders in {review.units.span(step)}")

    has_bookings = any(outcome.booked_for is not None for outcome in review.day.orders.values())
    return _svg(draw, xlabel="when they were placed" + ", or were booked for" * has_bookings)


def delivery_times(review: Review) -> str:
    units = review.units
    scale = units.clock.tick_seconds / 60 if units.has_minutes else 1

    def draw(axes: Any) -> None:
        low, high = int(min([0, *review.doors])), int(max(review.doors, default=0))
        step = _round_step((high - low) / _MOST_BARS, units)
        edges = [scale * edge for edge in range(low, high + step + 1, step)]
        _stacked(axes, _by_outcome(review.timed, lambda outcome: scale * (outcome.took or 0)), edges)

    start = "order or booked time" if review.timed_from_booking else "order"
    return _svg(draw, xlabel=f"{'minutes' if units.has_minutes else 'ticks'} from {start} to door", ylabel="orders")


def _over_the_solves(axes: Any, solves: list[SolveRecord], units: Units, has_days: bool) -> None:
    if solves:
        _label_times(axes, units, solves[0].time, solves[-1].time, has_days)
    _legend(axes)


def cost_terms(solves: list[SolveRecord], weights: Weights, units: Units, has_days: bool) -> str:
    """Those that count."""

    def draw(axes: Any) -> None:
        for term, colour in _TERM_COLOURS.items():
            values, style = [getattr(solve.cost, term) or 0 for solve in solves], ".-" if len(solves) < 50 else "-"
            if getattr(weights, term):
                axes.plot([solve.time for solve in solves], values, style, color=colour, label=term)
        for name, colour in _PRICE_COLOURS.items():
            if any(prices := [getattr(solve.cost, name) for solve in solves]):
                axes.plot([solve.time for solve in solves], prices, ".--", color=colour, label=name)
        _over_the_solves(axes, solves, units, has_days)

    return _svg(draw, ylabel="unweighted, in that plan")


def solve_times(solves: list[SolveRecord], units: Units, has_days: bool) -> str:
    def draw(axes: Any) -> None:
        for proven, colour, label in ((True, _BLUE, "proven optimal"), (False, _AMBER, "not proven")):
            chosen = [solve for solve in solves if (solve.status == "optimal") == proven]
            axes.scatter([s.time for s in chosen], [1000 * s.seconds for s in chosen], s=10, color=colour, label=label)
        axes.set_ylim(bottom=0)
        _over_the_solves(axes, solves, units, has_days)

    return _svg(draw, ylabel="milliseconds")
