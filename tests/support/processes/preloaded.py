"""What the template of `forked.py` loads. It must start no thread, since a fork would not copy that."""

import gc
import importlib
import pkgutil

from lastleg_workers.runtime.startup import prepare_to_load

prepare_to_load()
importlib.import_module("lastleg.planning.warmup").warm_up()
for package in map(importlib.import_module, ("lastleg", "lastleg_workers")):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
importlib.import_module("support.processes.forked")
gc.freeze()
