"""Child processes that end with their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

_SET_PARENT_DEATH_SIGNAL = 1
_STOP_SECONDS = 8


def _die_with_parent() -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)


class Child:
    """Start it from the main thread: Linux ties its life to the thread that started it."""

    def __init__(
        self, name: str, command: Sequence[str], environment: Mapping[str, str] = {}, folder: Path | None = None
    ) -> None:
        self.name, self._command, self._folder = name, command, folder
        self._environment = {**os.environ, **environment}
        self.start()

    def start(self) -> None:
        self.started = time.monotonic()
        # In a session of its own, Ctrl-C reaches only the parent, which then stops its children in order.
        self.process = subprocess.Popen(
            self._command,
            env=self._environment,
            cwd=self._folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=_die_with_parent if sys.platform == "linux" else None,
        )

    @property
    def is_running(self) -> bool:
        return self.process.poll() is None


def stop_all(children: Sequence[Child]) -> None:
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    for child in children:
        try:
            child.process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            os.killpg(child.process.pid, signal.SIGKILL)
            child.process.wait()
