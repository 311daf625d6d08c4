"""Celery's way to Redis. kombu's own takes few of redis-py's URL options, and dies of any error reply."""

import time
import uuid
from contextlib import suppress
from typing import Any

import kombu
import redis
import structlog
from kombu.transport import redis as kombu_redis
from kombu.utils.json import dumps

from lastleg.storage.keys import DEPLOYMENT
from lastleg.storage.redis.connections import connection_options, without_password
from lastleg.storage.redis.server import Server

log = structlog.get_logger()
# A task is of use for seconds, and the dispatcher sends another if it gets no answer.
_TASKS_KEPT, _TASK_SECONDS = 1_000, 600
_NAME_KEPT_SECONDS, _RETRY_SECONDS = 1, 1


class Deployment:
    """The name that keeps its tasks apart from those of others on the same broker."""

    def __init__(self, store: Server) -> None:
        self._store, self._name, self._read_at = store, uuid.uuid4().hex, time.monotonic() - _NAME_KEPT_SECONDS

    @property
    def name(self) -> str:
        """It is read again and again, since a store that comes back empty takes the first that it is offered."""
        if time.monotonic() - self._read_at >= _NAME_KEPT_SECONDS:
            with suppress(redis.RedisError):
                store = self._store.redis
                stored = store.get(DEPLOYMENT) or store.set(DEPLOYMENT, self._name, nx=True, get=True)
                self._name = stored.decode() if stored else self._name
            self._read_at = time.monotonic()
        return self._name


class Channel(kombu_redis.Channel):  # type: ignore[misc]
    from_transport_options = (*kombu_redis.Channel.from_transport_options, "location")
    location: "Location"

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        # kombu wraps this class, to hear when a connection closes.
        self.connection_class = (options := connection_options(self.location.url))["connection_class"]
        return {"db": 0, **options, "connection_class": super()._connparams(asynchronous)["connection_class"]}

    def _q_for_pri(self, queue: str, pri: int) -> str:
        deployment = self.location.deployment
        return queue if deployment is None else f"{queue}{self.sep}{deployment.name}"

    def _put(self, queue: str, message: Any, **_: Any) -> None:
        key = self.global_keyprefix + self._q_for_pri(queue, 0)
        with redis.Redis(connection_pool=self.pool).pipeline(transaction=False) as together:
            together.lpush(key, dumps(message))
            together.ltrim(key, 0, _TASKS_KEPT - 1)
            together.expire(key, _TASK_SECONDS)
            together.execute()

    def _brpop_read(self, **options: Any) -> Any:
        try:
            return super()._brpop_read(**options)
        except redis.ResponseError as fault:  # Celery would not say which, and would ask again at once
            log.error("server.unavailable", cause=f"the task queue refused a command: {fault}")
            time.sleep(_RETRY_SECONDS)
            raise

    def _size(self, queue: str) -> int:
        with self.conn_or_acquire() as client:
            return int(client.llen(self._q_for_pri(queue, 0)))

    def _queue_bind(self, *_: Any) -> None:
        """Tasks go straight to their queue. Storing a binding would keep a solver from starting on a full server."""


class Location:
    """Where the queue is. Its URL stays out of Celery's settings, and so out of its messages."""

    def __init__(self, store: Server, broker_url: str | None) -> None:
        connection_options(broker_url or store.url)  # so that a faulty one is refused at the start
        self.url, self.deployment = broker_url or store.url, Deployment(store) if broker_url else None


class Connection(kombu.Connection):  # type: ignore[misc]
    def as_uri(self, *_: Any, **__: Any) -> str:
        """For Celery's messages."""
        return without_password(self.transport_options["location"].url)

    def ensure_connection(self, *arguments: Any, **options: Any) -> Any:
        """kombu would wait longer each time, up to half a minute after the server is back."""
        pauses = {"interval_start": _RETRY_SECONDS, "interval_step": 0, "interval_max": _RETRY_SECONDS}
        return super().ensure_connection(*arguments, **pauses | options)


class Transport(kombu_redis.Transport):  # type: ignore[misc]
    Channel = Channel
    connection_errors = (*kombu_redis.Transport.connection_errors, redis.RedisError)
    channel_errors = kombu_redis.virtual.Transport.channel_errors
    supports_batch_publish = False
