"""Expected demand."""

from typing import Annotated

from pydantic import Field

from lastleg.model import limits
from lastleg.model.base import Count, Id, Model
from lastleg.model.clock import Tick


class ForecastCell(Model):
    """The number of vehicles wanted at one store on one tick."""

    store: Id
    time: Tick
    vehicles: Count


Forecast = Annotated[list[ForecastCell], Field(max_length=limits.FORECAST_CELLS)]
