"""Expected demand."""

from typing import Annotated

from pydantic import Field

from lastleg.model.clock import Tick
from lastleg.validation import limits
from lastleg.validation.base import Count, Id, Model


class ForecastCell(Model):
    """The number of vehicles wanted at one store on one tick."""

    store: Id
    time: Tick
    vehicles: Count


Forecast = Annotated[list[ForecastCell], Field(max_length=limits.FORECAST_CELLS)]
