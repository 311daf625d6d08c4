"""What every worker's loop needs: a clean stop, a heartbeat, and patience with the server."""

import math
import os
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import structlog

from lastleg import collector
from lastleg.errors import ServerError
from lastleg.storage.redis import heartbeats
from lastleg.storage.redis.server import Server

log = structlog.get_logger()
_COMPLAIN_EVERY_SECONDS = 10
_LONGEST_TURN_SECONDS = 60
_FAILING_FOR_SECONDS = 2  # after a fault, since idle turns succeed between those that fail
# Set by `demo` and `replay` for their own server, which is meant to forget.
SCRATCH_SERVER = "LASTLEG_SCRATCH_SERVER"


def worker_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def stop_on_signals() -> threading.Event:
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopping.set())
    return stopping


def start_heartbeat(server: Server, role: str, failure: Callable[[], str | None] = lambda: None) -> Callable[[], None]:
    """Returns the function that signs the worker off."""
    ended = threading.Event()

    def keep_beating() -> None:
        while not ended.is_set():
            # The worker's own loop reports a server that is down.
            with suppress(ServerError), server.errors_explained():
                heartbeats.beat(server, role, worker_name(), failure())
            ended.wait(heartbeats.BEAT_SECONDS)

    def sign_off() -> None:
        ended.set()
        thread.join(timeout=1)
        with suppress(ServerError), server.errors_explained():
            heartbeats.sign_off(server, role, worker_name())

    thread = threading.Thread(target=keep_beating, daemon=True)
    thread.start()
    return sign_off


def warn_about(server: Server) -> None:
    for risk in server.check():
        if SCRATCH_SERVER not in os.environ:
            log.warning("server.unsafe", risk=risk)


class _Progress:
    """Whether a worker's loop gets anything done. Its heartbeat alone shows only that the process is there."""

    def __init__(self) -> None:
        self._turned_at, self._failed_at, self._cause = time.monotonic(), -math.inf, ""

    def note(self, fault: ServerError | None) -> None:
        self._turned_at = time.monotonic()
        if fault:
            self._cause, self._failed_at = str(fault), self._turned_at

    def failure(self) -> str | None:
        if (quiet := time.monotonic() - self._turned_at) > _LONGEST_TURN_SECONDS:
            return f"it has been at one step for {quiet:.0f} s"
        return self._cause if time.monotonic() - self._failed_at < _FAILING_FOR_SECONDS else None


def serve(server: Server, role: str, turn: Callable[[], None], reset: Callable[[], None]) -> None:
    """Repeats `turn` until told to stop. After an outage, `reset` drops whatever the server may no longer hold."""
    progress = _Progress()
    collector.tune_for_serving()
    stopping, sign_off = stop_on_signals(), start_heartbeat(server, role, progress.failure)
    checked, complained_at = False, None
    log.info("worker.started", server=server.name)
    while not stopping.is_set():
        try:
            with server.errors_explained():
                if not checked:
                    warn_about(server)
                    checked = True
                turn()
        except ServerError as fault:
            progress.note(fault)
            if complained_at is None or time.monotonic() - complained_at > _COMPLAIN_EVERY_SECONDS:
                log.error("server.unavailable", cause=str(fault))
                complained_at = time.monotonic()
            reset()
            stopping.wait(0.25)
        else:
            progress.note(None)
            if complained_at is not None and not progress.failure():
                log.info("server.back")
                complained_at = None
    sign_off()
    log.info("worker.stopped")
