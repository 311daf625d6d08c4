"""A long soak and its table, for `scripts/benchmark soak`. It takes `kills` or `faults`, a seed and a count."""

import itertools
import math
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from lastleg.planning.warmup import warm_up
from support.soak.runs import faults_under_sentinel, kills_without_a_standby

# Each run, with the seconds after which a recovery fails it
RUNS = {"kills": (kills_without_a_standby, 15), "faults": (faults_under_sentinel, math.inf)}


def show(recovery):
    planned = "" if recovery.planning is None else f", planned by a solver after {recovery.planning:.1f} s"
    print(f"{recovery.fault}: moving after {recovery.moving:.1f} s{planned}", flush=True)


def show_table(recoveries):
    measures = ["Moving"] if recoveries[0].planning is None else ["Moving", "A solver's plan"]
    print("\n| Fault | Times |", *(f"{measure}, median s | Slowest s |" for measure in measures))
    print("|---|---|" + "---|---|" * len(measures))
    for fault, group in itertools.groupby(sorted(recoveries), key=lambda recovery: recovery.fault):
        _, *columns = zip(*group, strict=True)
        cells = (f"{statistics.median(seconds):.1f} | {max(seconds):.1f} |" for seconds in columns[: len(measures)])
        print(f"| {fault} | {len(columns[0])} |", *cells)


def main(name, seed, count):
    run, longest_recovery = RUNS[name]
    warm_up()
    scratch = Path(tempfile.mkdtemp(prefix="lastleg-soak-"))
    print(f"The logs are in {scratch}, and stay if it fails.")
    # With no forks, the times include what a worker takes to start.
    recoveries, counts = run(scratch, int(seed), int(count), on_fault=show, forks=False)
    show_table(recoveries)
    print("\nNothing was lost or doubled:", ", ".join(f"{number:,} {what}" for what, number in counts.items()))
    if max(recovery.moving for recovery in recoveries) > longest_recovery:
        sys.exit(f"A recovery took more than {longest_recovery} s.")
    shutil.rmtree(scratch)


main(*sys.argv[1:])
