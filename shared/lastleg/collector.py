"""When Python's garbage collector runs. With numba and Pyomo loaded, a full collection takes 100 ms."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_USUAL_THRESHOLDS = gc.get_threshold()
_OBJECTS_WHILE_LOADING, _OBJECTS_WHILE_READING = 50_000, 500_000  # between two collections


def tune_for_loading() -> None:
    gc.set_threshold(_OBJECTS_WHILE_LOADING)
    atexit.register(gc.freeze)  # the last collection would go through all that was loaded


def tune_for_reading() -> None:
    """At the usual 700 objects, looking for cycles takes a quarter of the time of reading a large table."""
    gc.set_threshold(_OBJECTS_WHILE_READING)


def tune_for_serving() -> None:
    """For a process that stays. Each full collection would go through all that it has loaded."""
    gc.freeze()
    gc.set_threshold(*_USUAL_THRESHOLDS)


def switch_off() -> None:
    """For a command that keeps all that it makes, and ends soon."""
    gc.disable()


def catch_up() -> None:
    if gc.isenabled():
        gc.collect()


@contextmanager
def paused() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
