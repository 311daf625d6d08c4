"""Coordinates given in place of a node.

They are read into an id such as `geo:48.1,11.5` or `xy:3,4`, so that everything downstream deals in ids alone.
"""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from lastleg.validation.base import Id, Model, optional
from lastleg.validation.faults import describe_faults

EARTH_RADIUS = 6_371_008.8
FURTHEST = 1e12
Metres = Annotated[float, Field(ge=-FURTHEST, le=FURTHEST)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


def on_the_globe(lat: float, lon: float) -> tuple[float, float, float]:
    """Metres from the Earth's centre, along three axes."""
    lat, lon = math.radians(lat), math.radians(lon)
    across = math.cos(lat)
    return (
        EARTH_RADIUS * (across * math.cos(lon)),
        EARTH_RADIUS * (across * math.sin(lon)),
        EARTH_RADIUS * math.sin(lat),
    )


def _geo_id(lat: float, lon: float) -> str:
    return f"geo:{lat:.15g},{lon:.15g}"


class Located(Model):
    x: Metres | None = optional()
    y: Metres | None = optional()
    lat: Latitude | None = optional()
    lon: Longitude | None = optional()

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.lat is None) != (self.lon is None):
            raise ValueError("coordinates come in pairs: x and y, or lat and lon")
        return self


class Point(Located):
    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        if (self.x is None) == (self.lat is None):
            raise ValueError("give either x and y, or lat and lon")
        return self

    @property
    def id(self) -> str:
        if self.lat is None or self.lon is None:
            return f"xy:{self.x:.15g},{self.y:.15g}"
        return _geo_id(self.lat, self.lon)

    @classmethod
    def from_id(cls, name: str) -> Self | None:
        scheme, _, numbers = name.partition(":")
        axes = {"xy": ("x", "y"), "geo": ("lat", "lon")}.get(scheme)
        try:
            return cls(**dict(zip(axes, map(float, numbers.split(",")), strict=True))) if axes else None
        except ValueError:
            return None


def _as_id(value: Any) -> Any:
    if type(value) is dict and len(value) == 2:  # a model for each of a large file's addresses would be slow
        lat, lon = value.get("lat"), value.get("lon")
        if type(lat) is type(lon) is float and abs(lat) <= 90 and abs(lon) <= 180:
            return _geo_id(lat, lon)
    try:
        return Point.model_validate(value).id if isinstance(value, dict) else value
    except ValidationError as error:
        raise ValueError("; ".join(describe_faults(error))) from None


Place = Annotated[Id, BeforeValidator(_as_id, json_schema_input_type=str | Point)]
