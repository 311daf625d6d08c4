"""The Celery queue from the dispatcher and the gateway to the solvers."""

import os
from typing import Any
from urllib.parse import parse_qs, urlsplit

from celery import Celery

from lastleg.storage.keys import BROKER_PREFIX

SOLVE_TASK = "lastleg.solve"
SOLVE_SINGLE_TASK = "lastleg.solve_single"
BROKER_VARIABLE = "LASTLEG_BROKER_URL"


def make_app(redis_url: str) -> Any:
    app = Celery("lastleg", broker=_broker_url(os.environ.get(BROKER_VARIABLE) or redis_url), set_as_current=False)
    app.conf.update(
        # JSON only: whoever can write to the broker must not be able to run code.
        accept_content=["json"],
        task_serializer="json",
        task_default_queue="solves",
        # Replies go to the zone's own stream, and the dispatcher does all retrying, against its own deadline.
        task_ignore_result=True,
        task_acks_late=False,
        task_publish_retry=False,
        # A busy solver must not sit on a task that an idle one could take.
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=600,  # a child may have to compile the planner first
        worker_lost_wait=1,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "global_keyprefix": BROKER_PREFIX,
            "socket_timeout": 5,
            "socket_connect_timeout": 5,
            "max_retries": 0,
            "ack_emulation": False,  # it would write each task to Redis twice more, for a redelivery never wanted
        },
    )
    return app


def _broker_url(url: str) -> str:
    """Celery spells a Unix socket differently, and checks no certificate unless told to."""
    parts, query = urlsplit(url), parse_qs(urlsplit(url).query)
    if parts.scheme == "unix":
        login = parts.netloc or (f":{query['password'][0]}@" if "password" in query else "")
        return f"redis+socket://{login}{parts.path}?virtual_host={query.get('db', ['0'])[0]}"
    if parts.scheme == "rediss" and "ssl_cert_reqs" not in query:
        return f"{url}{'&' if query else '?'}ssl_cert_reqs=required"
    return url
