"""A zone's scene, built and compressed once for all its viewers."""

import zlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from fastapi import Response
from pydantic_core import to_json

from lastleg.storage.zones.register import Slot

_CACHED_ZONES = 32
_GZIP_WINDOW = 16 + zlib.MAX_WBITS


class SharedScene:
    """It is the start of every answer. What changes with each request follows it."""

    def __init__(self, version: str, scene: dict[str, Any]) -> None:
        self.version, self._start = version, b'{"scene":' + to_json(scene) + b","
        self._compressor = zlib.compressobj(1, wbits=_GZIP_WINDOW)
        self._compressed_start = self._compressor.compress(self._start) + self._compressor.flush(zlib.Z_SYNC_FLUSH)

    def answer(self, other_fields: dict[str, Any], takes_gzip: bool) -> Response:
        rest, headers = to_json(other_fields)[1:], {"Vary": "Accept-Encoding"}
        if not takes_gzip:
            return Response(self._start + rest, headers=headers, media_type="application/json")
        compressor = self._compressor.copy()
        body = self._compressed_start + compressor.compress(rest) + compressor.flush()
        return Response(body, headers=headers | {"Content-Encoding": "gzip"}, media_type="application/json")


class SceneCache:
    def __init__(self) -> None:
        self._slots: Callable[[str], Slot[SharedScene]] = lru_cache(_CACHED_ZONES)(lambda zone_id: Slot())

    def get(self, zone_id: str, version: str, build: Callable[[], dict[str, Any]]) -> SharedScene:
        return self._slots(zone_id).get(lambda kept: kept.version == version, lambda: SharedScene(version, build()))
