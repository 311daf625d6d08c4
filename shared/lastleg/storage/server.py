"""The connection to Redis."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from lastleg.errors import InputError, ServerError

Entry = tuple[str, dict[bytes, bytes]]
_OLDEST_VERSION = 7
_TIMEOUT_SECONDS = 5
_MOST_CONNECTIONS = 500
LONGEST_BLOCK_SECONDS = 1.0  # well inside the socket's timeout


def without_password(url: str) -> str:
    url = re.sub(r"(://[^:/@]*:).*@", r"\1***@", url)
    return re.sub(r"(password=)[^&]*", r"\1***", url)


@cache
def _source(script: str) -> str:
    lua = files("lastleg.storage") / "lua"
    # With this first line, a full server refuses the script before it starts, rather than halfway.
    return "#!lua\n" + (lua / "streams.lua").read_text() + (lua / f"{script}.lua").read_text()


class Server:
    def __init__(self, url: str) -> None:
        self.url = re.sub(r"^valkey(s?)://", r"redis\1://", url)
        self.name = without_password(url)
        self._scripts: dict[str, Any] = {}
        try:
            # Every write here is safe to repeat, so one more try hides a connection that was dropped while idle.
            self.redis: Any = redis.Redis.from_url(
                self.url,
                protocol=2,
                max_connections=_MOST_CONNECTIONS,
                socket_timeout=_TIMEOUT_SECONDS,
                socket_connect_timeout=_TIMEOUT_SECONDS,
                retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
            )
        except ValueError:
            shown = self.name if "://" in url else "the value given"
            raise InputError(f"redis url: {shown} is not a valid redis://, rediss:// or unix:// URL") from None

    @contextmanager
    def errors_explained(self) -> Iterator[None]:
        try:
            yield
        except redis.AuthenticationError:
            raise ServerError(f"Redis at {self.name} refused the user name or password") from None
        except redis.OutOfMemoryError:
            raise ServerError(f"Redis at {self.name} is full. Nothing is lost; raise `maxmemory` to go on") from None
        except (redis.ConnectionError, redis.TimeoutError) as fault:
            raise ServerError(f"cannot reach Redis at {self.name}: {fault}") from None
        except redis.RedisError as fault:
            raise ServerError(f"Redis at {self.name} refused a command: {fault}") from None

    def run(self, script: str, keys: Sequence[str], *arguments: str | bytes | float) -> Any:
        if script not in self._scripts:
            self._scripts[script] = self.redis.register_script(_source(script))
        return self._scripts[script](keys, arguments)

    def read(self, after: dict[str, str], count: int, seconds: float) -> dict[str, list[Entry]]:
        """New entries of some streams, waiting at most `seconds` for the first."""
        block = int(1000 * min(seconds, LONGEST_BLOCK_SECONDS)) or None
        found = self.redis.xread(after, count=count, block=block) or []
        return {key.decode(): [(number.decode(), fields) for number, fields in entries] for key, entries in found}

    def check(self) -> list[str]:
        """Raises if the server is too old. Returns the ways in which its settings could lose an order."""
        info = self.redis.info()
        if int(str(info["redis_version"]).split(".")[0]) < _OLDEST_VERSION:
            raise ServerError(
                f"Redis at {self.name} is version {info['redis_version']}; {_OLDEST_VERSION} or later is needed"
            )
        risks = []
        if info.get("maxmemory") and info.get("maxmemory_policy", "noeviction") != "noeviction":
            risks.append(
                f"maxmemory-policy is {info['maxmemory_policy']}, which deletes data when full; set noeviction"
            )
        if not info.get("aof_enabled"):
            risks.append(
                "appendonly is off, so a restart loses every order since the last snapshot; set appendonly yes"
            )
        return risks

    def close(self) -> None:
        self.redis.close()


def split_id(entry_id: str) -> tuple[int, int]:
    milliseconds, _, count = entry_id.partition("-")
    return int(milliseconds), int(count or 0)
