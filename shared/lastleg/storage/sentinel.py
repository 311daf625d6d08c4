"""Finds the primary through Sentinel, for URLs such as `redis+sentinel://one:26379,other:26379/name/0`."""

import re
import time
from typing import Any, NamedTuple
from urllib.parse import unquote

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

_URL = re.compile(r"(rediss?)\+sentinel://(?P<login>.*@)?(?P<hosts>[^/]+)/(?P<name>[^/?]+)(?P<rest>(/\d*)?(\?.*)?)")
_HOST = re.compile(r"\[?(.+?)\]?(?::(\d+))?")
_USUAL_PORT, _TIMEOUT_SECONDS = 26379, 0.5
_ASK_EVERY_SECONDS = 1
_REST_SECONDS = 10  # for which a silent sentinel is not asked, since each time would hold the caller up
Address = tuple[str, int]


def as_plain_url(url: str) -> str:
    """With the same login, database and options."""
    if (found := _URL.fullmatch(url)) is None:
        raise ValueError("Invalid value: it needs the sentinels, and after a slash the name of the primary")
    return f"{found[1]}://{found['login'] or ''}primary{found['rest']}"


class _Opinion(NamedTuple):
    """One sentinel's."""

    epoch: int
    """Rises with each failover."""
    address: Address
    replacing: Address | None
    replicas: int


class _Sentinel:
    def __init__(self, client: Any, name: str) -> None:
        self._client, self._name, self._resting_until = client, name, 0.0

    def opinion(self, even_if_silent: bool) -> _Opinion | None:
        if time.monotonic() < self._resting_until and not even_if_silent:
            return None
        try:
            with self._client.pipeline(transaction=False) as together:
                # Only the second names the promoted replica before the failover is over.
                together.execute_command("SENTINEL", "MASTER", self._name)
                words, (host, port) = together.execute_command(
                    "SENTINEL", "GET-MASTER-ADDR-BY-NAME", self._name
                ).execute()
        except redis.TimeoutError:
            self._resting_until = time.monotonic() + _REST_SECONDS
            return None
        except redis.RedisError:
            return None
        seen = dict(zip(words[::2], words[1::2], strict=True))
        replacing = (seen["ip"], int(seen["port"])) if "failover_in_progress" in seen["flags"] else None
        return _Opinion(int(seen["config-epoch"]), (host, int(port)), replacing, int(seen["num-slaves"]))


class Primary:
    """What the sentinels last said of it."""

    def __init__(self, url: str, options: dict[str, Any]) -> None:
        """Takes its own out of the options."""
        parts = _URL.fullmatch(url)
        assert parts is not None
        hosts = (_HOST.fullmatch(host) for host in parts["hosts"].split(","))
        own = {name: options.pop(f"sentinel_{name}", None) for name in ("username", "password")}
        own |= {name: value for name, value in options.items() if name.startswith("ssl_")}
        own |= {"ssl": parts[1] == "rediss", "protocol": 2, "decode_responses": True}
        own |= dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _TIMEOUT_SECONDS)
        own["retry"] = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        self._name, self._ask_at = unquote(parts["name"]), 0.0
        self._sentinels = [
            _Sentinel(redis.Redis(host[1], int(host[2] or _USUAL_PORT), **own), self._name) for host in hosts if host
        ]
        self._address: Address | None = None
        self.replicas = 0
        """Any of which may be promoted."""
        self.changes = 0
        """How often its address has changed."""

    def address(self, afresh: bool = False) -> Address:
        """While the sentinels name none, it is the last that they did."""
        if afresh or time.monotonic() >= self._ask_at:
            self._ask()
        if self._address is None:
            raise redis.ConnectionError(f"no sentinel answers with a primary called {self._name!r}")
        return self._address

    def is_undisputed(self) -> bool:
        """Whether most sentinels answer, and none of those is replacing it."""
        opinions = self._ask()
        return 2 * len(opinions) > len(self._sentinels) and all(said.replacing != self._address for said in opinions)

    def _ask(self) -> list[_Opinion]:
        opinions = [said for sentinel in self._sentinels if (said := sentinel.opinion(self._address is None))]
        self._ask_at = time.monotonic() + _ASK_EVERY_SECONDS
        if opinions:
            latest = max(opinions, key=lambda said: (said.epoch, said.address == self._address))
            self.changes += self._address not in (None, latest.address)
            self._address, self.replicas = latest.address, max(said.replicas for said in opinions)
        return opinions


def following(primary: Primary, kind: type[redis.Connection]) -> type[redis.Connection]:
    class Connection(kind):  # type: ignore[valid-type,misc]
        follows = primary

        def _connect(self) -> Any:
            self.host, self.port = primary.address(afresh=True)
            return super()._connect()

        def send_packed_command(self, *arguments: Any, **options: Any) -> None:
            """A deposed primary goes on taking writes for some seconds, and then discards them."""
            if self._sock is not None and primary.address() != (self.host, self.port):
                self.disconnect()
                raise redis.ConnectionError("the sentinels name another primary")
            super().send_packed_command(*arguments, **options)

    return Connection
