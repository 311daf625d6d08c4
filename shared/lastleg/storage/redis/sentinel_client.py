"""What one sentinel says of the primary."""

import threading
import time
from typing import Any, NamedTuple

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

_TIMEOUT_SECONDS, _PROBE_EVERY_SECONDS = 0.5, 2
Address = tuple[str, int]


class Opinion(NamedTuple):
    epoch: int
    """Rises with each failover."""
    address: Address
    doubted: Address | None
    """A primary that it is replacing, or takes to be down."""
    replicas: int


class SentinelClient:
    def __init__(self, address: Address, primary_name: str, options: dict[str, Any]) -> None:
        options = options | dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _TIMEOUT_SECONDS)
        retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        self._redis: Any = redis.Redis(*address, retry=retry, protocol=2, decode_responses=True, **options)
        self._address, self._primary_name = address, primary_name
        self._probe_at: float | None = None
        self.fault: str | None = None
        """Why it gave no opinion the last time."""

    def opinion(self, even_if_silent: bool) -> Opinion | None:
        """One that has fallen silent is asked only aside until it is back, since it would hold the caller up."""
        if (probe_at := self._probe_at) is None or even_if_silent:
            return self._ask()
        if time.monotonic() >= probe_at:
            self._probe_at = time.monotonic() + _PROBE_EVERY_SECONDS
            threading.Thread(target=self._ask, daemon=True).start()
        return None

    def _ask(self) -> Opinion | None:
        began = time.monotonic()
        try:
            with self._redis.pipeline(transaction=False) as together:
                # Only the second names the promoted replica before the failover is over.
                for question in ("MASTER", "GET-MASTER-ADDR-BY-NAME"):
                    together.execute_command("SENTINEL", question, self._primary_name)
                words, address = replies = together.execute(raise_on_error=False)
            if refusal := next((reply for reply in replies if isinstance(reply, Exception)), None):
                raise refusal
        except redis.RedisError as fault:
            # A name that fails to resolve may take longer than any timeout.
            is_silent = isinstance(fault, redis.TimeoutError) or time.monotonic() - began > _TIMEOUT_SECONDS
            self._probe_at = time.monotonic() + _PROBE_EVERY_SECONDS if is_silent else None
            self.fault = "{}:{} {}".format(*self._address, self._explained(fault))
            return None
        self._probe_at = self.fault = None
        seen = dict(zip(words[::2], words[1::2], strict=True))
        # Only the leader knows of a failover. The others have found the primary down before it.
        is_doubted = {"failover_in_progress", "s_down", "o_down"}.intersection(seen["flags"].split(","))
        doubted = (seen["ip"], int(seen["port"])) if is_doubted else None
        return Opinion(int(seen["config-epoch"]), (address[0], int(address[1])), doubted, int(seen["num-slaves"]))

    def _explained(self, fault: redis.RedisError) -> str:
        if isinstance(fault, redis.AuthenticationError):
            return "refuses the login; see `sentinel_username` and `sentinel_password`"
        if isinstance(fault, redis.TimeoutError):
            return "does not answer"
        if str(fault).startswith("No such master"):
            return f"knows no primary called {self._primary_name!r}"
        if str(fault).startswith("unknown command"):
            return "is a server, and no sentinel"
        return f"cannot be asked ({str(fault).rstrip('.')})"
