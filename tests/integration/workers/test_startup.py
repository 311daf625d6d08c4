import subprocess
import sys

from support.processes.system import System, eventually, planted


def test_a_worker_collects_garbage_as_usual_once_it_has_loaded(tmp_path):
    usual = subprocess.check_output([sys.executable, "-c", "import gc; print(gc.get_threshold())"], text=True).strip()
    tell = "import gc; print('thresholds', gc.get_threshold(), flush=True); return real()"
    with System(tmp_path, forks=False) as system:
        system.start("aggregator", first=planted("lastleg_workers.runtime.lifecycle", "warn_about", tell))
        eventually(lambda: "thresholds (" in system.log("aggregator") and system.log("aggregator").endswith("\n"))
    assert f"thresholds {usual}" in system.log("aggregator")
