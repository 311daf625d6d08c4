"""The Celery queue from the dispatcher and the gateway to the solvers."""

import os
from typing import Any

from celery import Celery

from lastleg.storage.keys import BROKER_PREFIX
from lastleg.storage.redis.server import Server
from lastleg_workers.runtime.broker import Connection, Location, Transport

SOLVE_TASK = "lastleg.solve"
SOLVE_SINGLE_TASK = "lastleg.solve_single"
BROKER_VARIABLE = "LASTLEG_BROKER_URL"


def make_app(store: Server) -> Any:
    app = Celery("lastleg", broker="redis://lastleg", set_as_current=False)
    app.conf.update(
        broker_transport=f"{Transport.__module__}:{Transport.__name__}",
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
        worker_cancel_long_running_tasks_on_connection_loss=True,  # it concerns no task here, and warns if unset
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "global_keyprefix": BROKER_PREFIX,
            "location": Location(store, os.environ.get(BROKER_VARIABLE)),
            "priority_steps": [0],
            "max_retries": 0,
            "health_check_interval": 1,  # by default a solver would wait 51 s for a server that hangs
            "ack_emulation": False,  # it would write each task to Redis twice more, for a redelivery never wanted
        },
    )
    app.amqp.Connection = Connection
    return app
