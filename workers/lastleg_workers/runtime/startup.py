"""Settings of the whole process, which take about a quarter off the time that it needs to load its libraries."""

import os

from lastleg import collector


def prepare_to_load() -> None:
    # numpy and scipy would each start a thread a core, and keep it spinning, for matrix products that we hardly use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collector.tune_for_loading()
