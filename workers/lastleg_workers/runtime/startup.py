"""Settings of the whole process, which take about a quarter off the time that it needs to load its libraries."""

import atexit
import gc
import os

_USUAL_THRESHOLDS = gc.get_threshold()
_OBJECTS_BETWEEN_COLLECTIONS_WHILE_LOADING = 50_000


def prepare_to_load() -> None:
    # numpy and scipy would each start a thread a core, and keep it spinning, for matrix products that we hardly use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS_WHILE_LOADING)
    atexit.register(gc.freeze)  # the last collection would go through all that was loaded


def freeze_what_is_loaded() -> None:
    """For a process that stays. With numba and Pyomo, each full collection would go through it all, for 100 ms."""
    gc.freeze()
    gc.set_threshold(*_USUAL_THRESHOLDS)
