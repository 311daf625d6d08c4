import subprocess
import sys

from support.paths import CASES

WEB_APP = """
import gc, sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
import lastleg

problems = [lastleg.Problem.model_validate_json(Path(name).read_text()) for name in sys.argv[1:]]
with ThreadPoolExecutor(4) as threads:
    plans = [threads.submit(lastleg.solve, problem, 60) for problem in problems * 6]
    plans += [threads.submit(lastleg.solve, problems[-1], 60, "time-expanded") for _ in range(2)]
    lines = 0
    while wait(plans, timeout=0.002).not_done:
        print("alive", flush=True)
        lines += 1
print(lines, gc.isenabled(), *sorted({f"{plan.result().status}:{plan.result().cost.total}" for plan in plans}))
"""


def test_threads_solve_side_by_side_and_the_programs_own_output_is_kept():
    files = [CASES / f"{name}.json" for name in ("busy-1", "busy-3", "tiny-3")]
    done = subprocess.run([sys.executable, "-c", WEB_APP, *files], capture_output=True, text=True, check=True)
    *lines, last = done.stdout.splitlines()
    count, collects, *results = last.split()
    assert (lines, collects) == (["alive"] * int(count), "True")
    assert len(results) == len(files) and all(result.startswith("optimal") for result in results)
