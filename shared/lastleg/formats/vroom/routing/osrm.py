"""Travel by the OSRM servers that the operator names. A request only ever chooses among them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import urllib3

from lastleg.errors import InputError
from lastleg.formats.vroom.errors import RoutingError
from lastleg.formats.vroom.fields import Coordinates
from lastleg.formats.vroom.request import USUAL_PROFILE
from lastleg.formats.vroom.routing.router import Course, UnknownProfile, served_as
from lastleg.maps import Times

_TIMEOUT = urllib3.Timeout(connect=5, read=60)
_CONNECTIONS = 8


class OsrmRouter:
    def __init__(self, servers: Iterable[str]) -> None:
        """Each is `PROFILE=URL`, or the URL of a car's. An OSRM server has the roads of one profile."""
        self._urls: dict[str, urllib3.util.Url] = {}
        for server in servers:
            named, _, rest = server.partition("=")
            profile, url = (named, rest) if rest and "/" not in named else (USUAL_PROFILE, server)
            if profile in self._urls:
                raise InputError(f"the profile {profile!r} has two servers; give each as PROFILE=URL")
            self._urls[profile] = _parsed(url)
        # The second try is for a connection that the server has closed while it was idle.
        retries = urllib3.Retry(total=1, redirect=False, respect_retry_after_header=False)
        self._pool = urllib3.PoolManager(timeout=_TIMEOUT, retries=retries, maxsize=_CONNECTIONS)

    def tables(self, profile: str, places: Sequence[Coordinates], with_metres: bool) -> tuple[Times, Times | None]:
        if len(places) == 1:  # which OSRM refuses
            places = [*places, *places]
            return self.tables(profile, places, with_metres)[0][:1, :1], np.zeros((1, 1))
        with self._answer("table", profile, places, "annotations=duration,distance") as answer:
            seconds, metres = (
                np.array(answer[name], float).reshape(len(places), len(places)) for name in ("durations", "distances")
            )
        return np.where(np.isfinite(metres), np.maximum(seconds, 0), np.inf), np.maximum(metres, 0)

    def course(self, profile: str, places: Sequence[Coordinates]) -> Course:
        with self._answer("route", profile, places, "overview=full&continue_straight=false") as answer:
            route = answer["routes"][0]
            legs = zip(route["legs"], places[1:], strict=True)
            return Course(str(route["geometry"]), [round(leg["distance"]) for leg, _ in legs])

    @contextmanager
    def _answer(self, service: str, profile: str, places: Sequence[Coordinates], query: str) -> Iterator[Any]:
        """An error names the profile and not the URL, which is the operator's business."""
        if (name := served_as(profile, self._urls)) is None:
            raise UnknownProfile(profile, self._urls)
        base, server = self._urls[name], f"the OSRM server for {name}"
        spots = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in places)
        url = f"{base._replace(auth=None).url.rstrip('/')}/{service}/v1/{quote(name, safe='')}/{spots}?{query}"
        headers = urllib3.make_headers(basic_auth=base.auth and unquote(base.auth))
        try:
            response = self._pool.request("GET", url, headers=headers, redirect=False)
        except urllib3.exceptions.HTTPError as fault:
            cause = type(getattr(fault, "reason", fault)).__name__
            raise RoutingError(f"{server} does not answer ({cause})") from None
        try:
            if (answer := response.json())["code"] != "Ok":
                raise RoutingError(f"{server} says {answer['code']}: {answer.get('message', 'no more')}"[:300])
            yield answer
        except (ValueError, LookupError, TypeError, OverflowError):
            raise RoutingError(f"{server} gives an answer that is not OSRM's, with status {response.status}") from None


def _parsed(url: str) -> urllib3.util.Url:
    try:
        parts = urllib3.util.parse_url(url)
    except ValueError:
        parts = urllib3.util.Url()
    if parts.scheme not in ("http", "https") or not parts.host or parts.query or parts.fragment:
        raise InputError("give a URL such as http://localhost:5000, or a profile's as bike=http://localhost:5001")
    return parts
