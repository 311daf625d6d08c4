"""One fault after another in a system at work. Each run returns its recoveries, and counts of what it has checked."""

import itertools
import random
from contextlib import contextmanager
from typing import NamedTuple

from support.processes.replicated import Replicated
from support.processes.system import System
from support.soak.faults import FaultsUnderSentinel, Kills
from support.soak.loads import Bursts, Fleet


class Recovery(NamedTuple):
    fault: str
    moving: float
    """The seconds until every zone had dealt with a tick that was sent after the fault."""
    planning: float | None = None
    """And until a solver had planned such a tick, where the load can tell."""


def faults_under_sentinel(folder, seed, count, orders=60, on_fault=lambda recovery: None, forks=True):
    """In replicated servers and in two of each worker, while noisy drivers work their days."""
    rng = random.Random(seed)
    with System(folder / "workers", persistent=False, forks=forks) as system, Replicated(folder) as servers:
        system.use(f"{servers.url}&replicas=1", servers.primary.redis)
        faults = FaultsUnderSentinel(system, servers, rng)
        faults.wait_until_whole()
        with Fleet(system, faults.web, seed, orders) as fleet:
            fleet.recovery()
            recoveries = _strike(faults, fleet, rng, count, on_fault)
        return recoveries, fleet.counts()


def kills_without_a_standby(folder, seed, count, on_fault=lambda recovery: None, forks=True):
    """Of the embedded server and of one of each worker."""
    rng = random.Random(seed)
    with System(folder, forks=forks) as system:
        kills, bursts = Kills(system, rng), Bursts(system, seed)
        kills.wait_until_whole()
        return _strike(kills, bursts, rng, count, on_fault), bursts.finish()


def _strike(faults, load, rng, count, on_fault):
    """Goes through the faults in rounds, each in a random order."""
    names, recoveries = list(faults.by_name), []
    for name in itertools.islice((name for _ in range(count) for name in rng.sample(names, len(names))), count):
        load.lead_up_to(name, rng)
        with contextmanager(faults.by_name[name])():
            recoveries.append(Recovery(name, *load.recovery()))
        on_fault(recoveries[-1])
        faults.wait_until_whole()
    return recoveries
