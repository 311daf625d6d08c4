"""A day as one HTML file that needs nothing else."""

import json
from html import escape
from string import Template
from typing import Any

from lastleg.maps import index_of, travel_on
from lastleg.model.vehicle import Vehicle
from lastleg.replay.figures import FIGURE_NAMES
from lastleg.replay.played_day import OrderOutcome, PlayedDay
from lastleg.replay.rehearsal.tally import REHEARSAL_FIGURES
from lastleg.views import STATIC, charts
from lastleg.views.projection import Projection
from lastleg.views.scene import map_scene, order_scene, vehicle_scene

_SCRIPTS = ("scene.js", "pen.js", "viewport.js", "backdrop.js", "spreading.js", "map.js", "playback.js")


def render_report(day: PlayedDay, summary: dict[str, Any]) -> str:
    outcomes = list(day.orders.values())
    figures = {
        label: summary[name] for name, label in FIGURE_NAMES.items() if summary[name] or name in ("delivered", "late")
    }
    figures |= {
        REHEARSAL_FIGURES[name]: value for name, value in summary.get("drivers", {}).items() if value is not None
    }
    undelivered = [
        (outcome.order.id, outcome.status, outcome.reason or "") for outcome in outcomes if outcome.delivered is None
    ]
    trouble = undelivered + [(refused.id or "", "rejected", refused.reason) for refused in day.journal.rejected]
    rows = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in trouble)
    return Template((STATIC / "report.html").read_text(encoding="utf-8")).substitute(
        title=escape(day.zone.id),
        figures="".join(f"<div><b>{value:,}</b>{label}</div>" for label, value in figures.items()),
        trouble=rows and f"<h2>Not delivered</h2><table>{rows}</table>",
        click_to_door=charts.histogram(
            [f.click_to_door for f in outcomes if f.click_to_door is not None], "ticks from placing to door"
        ),
        lateness=charts.histogram([outcome.late for outcome in outcomes if outcome.late], "ticks late", alarming=True),
        costs=charts.cost_terms(day.journal.solves),
        solve_times=charts.solve_times(day.journal.solves),
        timelines=charts.timelines(day.driven),
        # With no `<` in it, no id can end the script that holds it.
        scene=json.dumps(_scene(day, outcomes), separators=(",", ":")).replace("<", "\\u003c"),
        style=(STATIC / "style.css").read_text(encoding="utf-8"),
        script="\n".join((STATIC / name).read_text(encoding="utf-8") for name in _SCRIPTS),
    )


def _scene(day: PlayedDay, outcomes: list[OrderOutcome]) -> dict[str, Any]:
    zone, map_index = day.zone, index_of(day.zone.network)
    project, travel = (
        Projection(map_index, next((outcome.order.store for outcome in outcomes), None)),
        travel_on(zone.network, {map_index.resolve(outcome.order.store) for outcome in outcomes}),
    )
    fleet = {vehicle.id: vehicle for vehicle in zone.vehicles}
    vehicles = [
        vehicle_scene(
            fleet.get(name) or Vehicle(id=name, at=visits[0].node, available_from=visits[0].arrive),
            visits,
            travel,
            project,
        )
        for name, visits in day.driven.items()
    ]
    orders = [
        order_scene(
            f.order, travel, project, vehicle=f.vehicle, pickup=f.picked_up, dropoff=f.delivered, reason=f.reason
        )
        for f in outcomes
        if f.status not in ("cancelled", "returned")
    ]
    first = min((order["placed"] for order in orders), default=0)
    last = max([first + 1, *(order["dropoff"] or order["placed"] for order in orders)])
    return {"map": map_scene(zone, project), "vehicles": vehicles, "orders": orders, "first": first, "last": last + 1}
