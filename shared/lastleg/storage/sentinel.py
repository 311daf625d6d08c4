"""Finds the primary through Sentinel, for URLs such as `redis+sentinel://one:26379,other:26379/name/0`."""

import re
import time
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

import redis
from redis.sentinel import Sentinel

_URL = re.compile(r"(rediss?)\+sentinel://(?P<login>.*@)?(?P<hosts>[^/]+)/(?P<name>[^/?]+)(?P<rest>(/\d*)?(\?.*)?)")
_HOST = re.compile(r"\[?(.+?)\]?(?::(\d+))?")
_USUAL_PORT, _TIMEOUT_SECONDS = 26379, 0.5
_ASK_EVERY_SECONDS = 1
_MOST_SHARE_ASKING = 0.2  # of the time, for while sentinels are silent and asking takes long


def as_plain_url(url: str) -> str:
    """With the same login, database and options."""
    if (found := _URL.fullmatch(url)) is None:
        raise ValueError("Invalid value: it needs the sentinels, and after a slash the name of the primary")
    return f"{found[1]}://{found['login'] or ''}primary{found['rest']}"


class Primary:
    """Its address, as the sentinels last gave it."""

    def __init__(self, url: str, options: dict[str, Any]) -> None:
        """Takes its own out of the options."""
        parts = _URL.fullmatch(url)
        assert parts is not None
        hosts = (_HOST.fullmatch(host) for host in parts["hosts"].split(","))
        own = {name: options.pop(f"sentinel_{name}", None) for name in ("username", "password")}
        own |= {name: value for name, value in options.items() if name.startswith("ssl_")}
        own |= {"ssl": parts[1] == "rediss", "protocol": 2}
        own |= dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _TIMEOUT_SECONDS)
        addresses = [(host[1], int(host[2] or _USUAL_PORT)) for host in hosts if host]
        self._sentinels: Any = Sentinel(addresses, sentinel_kwargs=own)
        self._name, self._ask_at = unquote(parts["name"]), 0.0
        self._address: tuple[str, int] | None = None

    def address(self, afresh: bool) -> tuple[str, int]:
        """While the sentinels name none, it is the last that they did."""
        if afresh or time.monotonic() >= self._ask_at:
            began = time.monotonic()
            with suppress(redis.RedisError):
                self._address = self._sentinels.discover_master(self._name)
            self._ask_at = began + max(_ASK_EVERY_SECONDS, (time.monotonic() - began) / _MOST_SHARE_ASKING)
        if self._address is None:
            raise redis.ConnectionError(f"no sentinel answers with a primary called {self._name!r}")
        return self._address


def following(primary: Primary, kind: type[redis.Connection]) -> type[redis.Connection]:
    class Connection(kind):  # type: ignore[valid-type,misc]
        def _connect(self) -> Any:
            self.host, self.port = primary.address(afresh=True)
            return super()._connect()

        def send_packed_command(self, *arguments: Any, **options: Any) -> None:
            """A deposed primary goes on taking writes for some seconds, and then discards them."""
            if self._sock is not None and primary.address(afresh=False) != (self.host, self.port):
                self.disconnect()
                raise redis.ConnectionError("the sentinels name another primary")
            super().send_packed_command(*arguments, **options)

    return Connection
