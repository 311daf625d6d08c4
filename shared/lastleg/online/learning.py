"""A forecast made from the orders seen so far."""

from lastleg.model.forecast import ForecastCell
from lastleg.model.geography import Geography
from lastleg.model.policy import Learning
from lastleg.online.state import Demand, ZoneState


def note_order(demand: Demand, store: str, now: int, learning: Learning) -> Demand:
    return demand


def learned_forecast(state: ZoneState, geography: Geography, learning: Learning) -> list[ForecastCell]:
    return []


def next_look(state: ZoneState, now: int, learning: Learning) -> int | None:
    return None
