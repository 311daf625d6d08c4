"""From a URL to connections, for the store and for the task queue alike."""

import re
from typing import Any
from urllib.parse import parse_qs

import redis
from redis.connection import parse_url

from lastleg.errors import InputError
from lastleg.storage.redis import sentinel

_REPLICAS = "replicas"
_TIMEOUT_SECONDS = 5
LONGEST_BLOCK_SECONDS = 1.0
_SHORTEST_TIMEOUT_SECONDS = 2 * LONGEST_BLOCK_SECONDS


def without_password(url: str) -> str:
    """The options go first, since an @ in one would pass for the end of a login."""
    return re.sub(r"(://[^:/@]*:).*@", r"\1***@", re.sub(r"(password=)[^&]*", r"\1***", url))


class ReplicaError(redis.ConnectionError):
    """The server has become a replica."""


def _leaving_replicas(kind: type[redis.Connection]) -> type[redis.Connection]:
    class Connection(kind):  # type: ignore[valid-type,misc]
        """After a failover, only a new connection finds the primary behind a name or a proxy."""

        def read_response(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().read_response(*arguments, **options)
            except redis.ResponseError as fault:
                if not isinstance(fault, redis.ReadOnlyError) and not str(fault).startswith("UNBLOCKED"):
                    raise
                self.disconnect()
                raise ReplicaError("it is a replica, and takes no writes") from None

    return Connection


class ReplicasBehindError(redis.RedisError):
    """Too few replicas have confirmed a write in time."""


def replicas_wanted(url: str) -> int:
    """How many must have a write before it counts."""
    given = parse_qs(url.partition("?")[2]).get(_REPLICAS, ["0"])[0]
    if not given.isdecimal():
        raise InputError(f"redis url: {_REPLICAS}={given!r:.20} is not a number of replicas")
    return int(given)


def connection_options(url: str) -> dict[str, Any]:
    """For a pool of redis-py. The URL may have any of its options, but the form of replies is lastleg's own affair."""
    # Without the options, since a misspelt one may hold a password.
    shown = without_password(url).partition("?")[0] if "://" in url else "the value given"
    url = re.sub(r"^valkey", "redis", url)
    has_sentinels = bool(re.match(r"rediss?\+sentinel:", url))
    try:
        given = parse_url(sentinel.as_plain_url(url) if has_sentinels else url)  # type: ignore[no-untyped-call]
    except ValueError as fault:
        cause = f": {fault}" if str(fault).startswith("Invalid value") else ""
        if not has_sentinels and "," in shown:
            cause = "; a list of sentinels needs redis+sentinel://"
        kinds = "redis+sentinel://" if has_sentinels else "redis://, rediss:// or unix://"
        raise InputError(f"redis url: {shown} is not a valid {kinds} URL{cause}") from None
    given.pop(_REPLICAS, None)
    if has_sentinels:
        primary = sentinel.primary_at(url, given)
        given["connection_class"] = sentinel.following(primary, given.get("connection_class", redis.Connection))
    options = {"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS, **given}
    options["socket_timeout"] = max(options["socket_timeout"], _SHORTEST_TIMEOUT_SECONDS)
    options["connection_class"] = _leaving_replicas(options.get("connection_class", redis.Connection))
    options |= {"protocol": 2, "decode_responses": False, "encoding": "utf-8"}
    try:
        redis.ConnectionPool(**options).make_connection()  # which does not connect yet
    except (TypeError, ValueError, redis.RedisError) as fault:
        unknown = re.search(r"unexpected keyword argument ('\w+')", str(fault))
        raise InputError(f"redis url: {shown}: {f'unknown option {unknown[1]}' if unknown else fault}") from None
    return options
