"""The console's background tiles, if the operator names a server for them."""

import os
import re
from dataclasses import dataclass

from lastleg.errors import InputError

_URL_VARIABLE, _ATTRIBUTION_VARIABLE = "LASTLEG_TILES_URL", "LASTLEG_TILES_ATTRIBUTION"


@dataclass(frozen=True)
class Tiles:
    url: str
    origin: str
    attribution: str


def configured_tiles() -> Tiles | None:
    url, attribution = os.environ.get(_URL_VARIABLE), os.environ.get(_ATTRIBUTION_VARIABLE)
    if not url:
        return None
    origin = re.match(r"(https?://[A-Za-z0-9.-]+(:\d+)?)/", url)
    if origin is None or not all(part in url for part in ("{z}", "{x}", "{y}")):
        raise InputError(
            f"{_URL_VARIABLE}: must look like https://tiles.example.com/{{z}}/{{x}}/{{y}}.png, with one host"
        )
    if not attribution:
        raise InputError(
            f"{_ATTRIBUTION_VARIABLE}: required with {_URL_VARIABLE}; give the credit that its owner asks for"
        )
    return Tiles(url, origin[1], attribution)
