"""The report's charts, as SVG."""

import io
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from lastleg.model.plan import Visit
from lastleg.model.updates import SolveRecord
from lastleg.views.plot import PLAIN_TEXT

_BLUE, _GREY, _AMBER, _RED = "#2563eb", "#a8b1bd", "#d97706", "#dc2626"
_STYLE: Any = {**PLAIN_TEXT, "axes.spines.top": False, "axes.spines.right": False, "svg.hashsalt": "lastleg"}


def _svg(draw: Callable[[Any], None], width: float = 5.2, height: float = 2.6, **labels: str) -> str:
    with mpl.rc_context(_STYLE):
        figure, text = Figure(figsize=(width, height), layout="constrained"), io.StringIO()
        axes = figure.subplots()
        draw(axes)
        axes.set(**labels)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]


def histogram(values: list[int], label: str, alarming: bool = False) -> str:
    def draw(axes: Any) -> None:
        low, high = min(values, default=0), max(values, default=0)
        step = (high - low) // 40 + 1
        axes.hist(
            values,
            [edge - 0.5 for edge in range(low, high + step + 1, step)],
            color=_RED if alarming else _BLUE,
            rwidth=0.9,
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))

    return _svg(draw, xlabel=label, ylabel="orders")


def cost_terms(solves: list[SolveRecord]) -> str:
    def draw(axes: Any) -> None:
        for term, colour in {"away": _GREY, "late": _RED, "shortfall": _AMBER, "wait": _BLUE}.items():
            values = [getattr(solve.cost, term) for solve in solves]
            axes.plot(
                [solve.time for solve in solves], values, ".-" if len(solves) < 50 else "-", color=colour, label=term
            )
        axes.legend(frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1))

    return _svg(draw, xlabel="tick", ylabel="unweighted, in that plan")


def solve_times(solves: list[SolveRecord]) -> str:
    def draw(axes: Any) -> None:
        for proven, colour, label in ((True, _BLUE, "proven optimal"), (False, _AMBER, "not proven")):
            chosen = [solve for solve in solves if (solve.status == "optimal") == proven]
            axes.scatter([s.time for s in chosen], [1000 * s.seconds for s in chosen], s=10, color=colour, label=label)
        axes.set_ylim(bottom=0)
        axes.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))

    return _svg(draw, xlabel="tick", ylabel="milliseconds")


def timelines(days: dict[str, list[Visit]]) -> str:
    colours = {"loaded": _BLUE, "empty": _GREY, "waiting with a load": _AMBER}

    def draw(axes: Any) -> None:
        spells: dict[str, list[tuple[int, int, int]]] = {state: [] for state in colours}
        for row, visits in enumerate(days.values()):
            load, stops = 0, [visit for visit in visits if not visit.passing]
            for visit, following in pairwise(stops):
                depart, was_loaded = visit.depart or 0, load > 0
                load += sum(1 if action.kind == "pickup" else -1 for action in visit.actions)
                since = visit.arrive if was_loaded else next((action.time for action in visit.actions), depart)
                spells["waiting with a load"] += [(row, since, depart)] * (since < depart)
                spells["loaded" if load > 0 else "empty"].append((row, depart, following.arrive))
        for state, bars in spells.items():
            if bars:
                axes.hlines(*zip(*bars, strict=True), color=colours[state], linewidth=7)
        axes.set_yticks(range(len(days)), days)
        axes.set_ylim(max(len(days), 1) - 0.4, -0.6)
        axes.tick_params(top=True, labeltop=True)
        keys = [Patch(color=colour, label=state) for state, colour in colours.items()]
        axes.figure.legend(handles=keys, frameon=False, ncols=3, loc="outside upper left")

    return _svg(draw, width=11, height=1.2 + 0.17 * len(days), xlabel="tick")
