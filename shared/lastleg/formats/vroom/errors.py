"""VROOM's kinds of error, and its answer for one."""

from typing import Any

from lastleg.errors import InputError, LastlegError

INTERNAL, INPUT, ROUTING = 1, 2, 3
TOO_LARGE = 4
"""Only vroom-express has this one."""


class RoutingError(LastlegError):
    """A place is off the map, no way leads to it, or the routing server fails."""


class TooLargeError(InputError):
    """A request has more tasks, vehicles or places than a problem may."""


def require_at_most(most: int, count: int, what: str) -> None:
    if count > most:
        raise TooLargeError(f"the request has {count:,} {what}, and the limit is {most:,}")


def code_of(fault: Exception) -> int:
    return ROUTING if isinstance(fault, RoutingError) else INPUT if isinstance(fault, InputError) else INTERNAL


def as_error(code: int, cause: object) -> dict[str, Any]:
    return {"code": code, "error": "; ".join(str(cause).splitlines())}


def vrooms_field(document: object) -> str | None:
    """One that gives away a request which is being read as a problem."""
    return next((name for name in ("shipments", "jobs") if isinstance(document, dict) and name in document), None)
