"""Draws a plan as the paper's figures do: solid when loaded, thicker with more, and dotted when empty."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lastleg.maps import index_of
from lastleg.model.plan import Plan, Route
from lastleg.model.problem import Problem
from lastleg.views.projection import Projection

# Ids are text, whatever dollar signs they hold.
PLAIN_TEXT: Any = {"text.parse_math": False, "svg.fonttype": "none", "font.size": 9}
_MARKERS = {"store": ("s", "#f6c453", 330), "customer": ("o", "#cfe6fa", 330), "junction": ("o", "#d5d9df", 20)}
_MOST_LABELLED, _MOST_IN_LEGEND, _MOST_ROADS = 60, 20, 20_000


def draw_plan(problem: Problem, plan: Plan, path: Path) -> None:
    places = [*(vehicle.at for vehicle in problem.vehicles), *(order.store for order in problem.orders)]
    project = Projection(index_of(problem.network), next(iter(places), None))
    with mpl.rc_context(PLAIN_TEXT):
        figure = Figure(figsize=(9, 7.5), layout="constrained")
        axes = figure.subplots()
        _draw_map(axes, problem, project, [project(place) for place in places])
        moving = [route for route in plan.routes if len(route.visits) > 1]
        loads, keys = {vehicle.id: len(vehicle.carrying) for vehicle in problem.vehicles}, []
        spacing = 0.005 * max(axes.dataLim.width, axes.dataLim.height, 0)
        for number, route in enumerate(moving):
            colour = mpl.colormaps["tab10"](number % 10)
            _draw_route(axes, route, loads[route.vehicle], project, colour, spacing * (1 + number % 4))
            keys.append((Line2D([], [], color=colour), route.vehicle))
        styles = [(Line2D([], [], color="black"), "loaded"), (Line2D([], [], color="black", linestyle=":"), "empty")]
        figure.legend(*zip(*styles, *keys[:_MOST_IN_LEGEND], strict=True), loc="outside right upper", frameon=False)
        axes.set(title=f"Tick {problem.now}: {plan.status}, cost {plan.cost.total:g}", aspect="equal")
        axes.set_axis_off()
        figure.savefig(path, dpi=130)


def _draw_map(axes: Any, problem: Problem, project: Projection, around: list[tuple[float, float]]) -> None:
    roads = project.road_lines(_MOST_ROADS, around)
    axes.add_collection(LineCollection(roads, colors="#d5d9df", linewidths=0.8, zorder=0))
    kinds: dict[str, str] = {
        node.id: node.kind for node in problem.network.nodes if node.kind != "junction" or not problem.network.streets
    }
    kinds |= {o.customer: "customer" for o in problem.orders if kinds.get(o.customer) != "store"}
    kinds |= dict.fromkeys(problem.extra_stores, "store")
    labelled = sum(kind != "junction" for kind in kinds.values()) <= _MOST_LABELLED
    for kind, (marker, colour, size) in _MARKERS.items():
        names = [name for name in kinds if kinds[name] == kind]
        spots = np.array([project(name) for name in names]).reshape(-1, 2)
        axes.scatter(*spots.T, s=size if labelled else size / 12, marker=marker, color=colour, zorder=3)
        for name in names if labelled and kind != "junction" else []:
            axes.annotate(name, project(name), ha="center", va="center", fontsize=8, zorder=4)


def _draw_route(axes: Any, route: Route, load: int, project: Projection, colour: Any, offset: float) -> None:
    for visit, following in pairwise(route.visits):
        load += sum(1 if action.kind == "pickup" else -1 for action in visit.actions)
        start, end = np.array(project(visit.node)), np.array(project(following.node))
        if length := float(np.linalg.norm(end - start)):
            # To the right of the way, so that routes on one road, and a way there and back, stay apart.
            way = np.array([start, end]) + offset * (end - start)[::-1] * [1, -1] / length
            axes.plot(*way.T, color=colour, linestyle="-" if load else ":", linewidth=1.4 + 0.9 * max(load - 1, 0))
            if not following.passing:
                arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "mutation_scale": 14}
                axes.annotate("", 0.4 * way[0] + 0.6 * way[1], way.mean(axis=0), arrowprops=arrow)
