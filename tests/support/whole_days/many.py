"""Many days, for `scripts/benchmark soak days`. It takes the first seed, a count and a number of processes.

From seed 1,000,000 on, vehicles have running costs and limits.
"""

import sys
import time
import traceback
from collections import Counter
from multiprocessing import get_context

from lastleg.planning.warmup import warm_up
from support.whole_days.day import Day

_FIRST_WITH_LIMITS = 1_000_000  # the seeds below it keep their days


def outcome(seed):
    try:
        return Day(seed, limits=seed >= _FIRST_WITH_LIMITS).play()
    except Exception as fault:
        where = traceback.extract_tb(fault.__traceback__)[-1]
        print(f"Seed {seed}: {type(fault).__name__} in {where.name}: {fault!s:.300}", flush=True)
        return Counter({"days that failed": 1})


def main(first, count, processes):
    warm_up()
    began = time.monotonic()
    with get_context("spawn").Pool(processes) as pool:
        counts = sum(pool.imap_unordered(outcome, range(first, first + count), 5), Counter())
    print(
        f"{count:,} days in {time.monotonic() - began:.0f} s:", ", ".join(f"{n:,} {what}" for what, n in counts.items())
    )
    sys.exit(bool(counts["days that failed"]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
