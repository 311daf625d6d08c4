"""One fault after another, in servers under Sentinel and in their workers, while noisy drivers work their days."""

import itertools
import random
import shutil
import signal
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import lastleg
from lastleg.planning.warmup import warm_up
from lastleg.storage.redis import heartbeats
from support.processes.replicated import Replicated
from support.processes.system import System, descendants, eventually, kill_tree
from support.processes.web import start_gateway
from support.soak.chaos import kill_a_child
from support.soak.live_days import play_day

ZONES_AT_ONCE = 2
WORKERS = {"aggregator": 2, "dispatcher": 2, "solver": 2}


class Recovery(NamedTuple):
    fault: str
    moving: float
    """The seconds until every zone had dealt with a tick that was sent after the fault."""
    planning: float
    """And until a solver had planned such a tick."""


class Faults:
    """Each yields once it has struck, and mends what it has broken when all is moving again."""

    def __init__(self, system, servers, rng):
        self._system, self._servers, self._rng = system, servers, rng
        self._workers = {role: [system.start(role) for _ in range(count)] for role, count in WORKERS.items()}
        self.web = start_gateway(system)
        self._gateway = system.processes[-1]
        self.by_name = {
            **{f"{role} killed": partial(self._kill_worker, role) for role in WORKERS},
            **{f"{role} frozen": partial(self._freeze_worker, role) for role in WORKERS},
            "solver's child killed": self._kill_child,
            "gateway killed": self._kill_gateway,
            "connections cut": self._cut_connections,
            "server full for 1 s": self._fill,
            "primary killed": lambda: self._kill_member(servers.primary),
            "primary frozen": lambda: self._freeze_server(servers.primary),
            "`SENTINEL FAILOVER`": self._order_failover,
            "replica killed": lambda: self._kill_member(rng.choice(servers.replicas)),
            "replica frozen": lambda: self._freeze_server(rng.choice(servers.replicas)),
            "sentinel killed": lambda: self._kill_member(rng.choice(servers.sentinels)),
        }

    def wait_until_whole(self):
        eventually(self._servers.is_whole)
        assert all(process.poll() is None for group in self._workers.values() for process in group), (
            "a worker has ended"
        )
        eventually(self._all_beat)

    def _all_beat(self):
        """A killed worker's heartbeat lingers, so each is looked for by its process."""
        with suppress(lastleg.ServerError), self._system.server.errors_explained():
            alive = heartbeats.alive(self._system.server)
            beating = {int(name.rpartition(":")[2]) for names in alive.values() for name in names}
            workers = (process for group in self._workers.values() for process in group)
            return all(beating & {member.pid for member in (worker, *descendants(worker))} for worker in workers)

    def _kill_worker(self, role):
        self._rng.shuffle(group := self._workers[role])
        kill_tree(group.pop())
        yield
        group.append(self._system.start(role))

    def _freeze_worker(self, role):
        worker = self._rng.choice(self._workers[role])
        with _frozen(worker, *descendants(worker)):
            yield

    def _kill_child(self):
        eventually(partial(kill_a_child, self._rng.choice(self._workers["solver"])))
        yield

    def _kill_gateway(self):
        kill_tree(self._gateway)
        yield
        start_gateway(self._system, port=self.web.base_url.port).close()
        self._gateway = self._system.processes[-1]

    def _cut_connections(self):
        server = self._servers.primary.redis
        for kind in ("normal", "replica")[: self._rng.randint(1, 2)]:
            server.client_kill_filter(_type=kind, skipme=True)
        yield

    def _fill(self):
        """To the brim, or with room for small writes only."""
        server = self._servers.primary.redis
        server.config_set("maxmemory", self._rng.choice([1, server.info("memory")["used_memory"] + 20_000]))
        time.sleep(1)
        server.config_set("maxmemory", 0)
        yield

    def _kill_member(self, member):
        kill_tree(member.process)
        yield
        if member in self._servers.sentinels:
            member.start()
        else:
            member.start("--replicaof", "127.0.0.1", self._new_primary(member).port)

    def _freeze_server(self, server):
        with _frozen(server.process):
            yield
            self._new_primary(server)
        self._demote(server)

    def _order_failover(self):
        old = self._servers.primary
        eventually(self._servers.order_failover)
        self._new_primary(old, asking=0)
        yield
        self._demote(old)

    def _new_primary(self, old, asking=-1):
        return eventually(lambda: (primary := self._servers.named_by(asking)) is not old and primary)

    def _demote(self, server):
        """Sentinel would, but only after some 10 s. Until then it takes writes from whoever still sends them."""
        time.sleep(self._rng.uniform(0, 1))
        server.redis.replicaof("127.0.0.1", self._new_primary(server).port)


@contextmanager
def _frozen(*processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)


class Fleet:
    """Plays one day after another in each of its threads."""

    def __init__(self, system, web, seed, orders):
        self._stopping, self._seeds = threading.Event(), itertools.count(1000 * seed)
        self._last_sent, self._last_planned = [0] * ZONES_AT_ONCE, 0
        self._threads = ThreadPoolExecutor(ZONES_AT_ONCE)
        self._runs = [self._threads.submit(self._play, system, web, orders, n) for n in range(ZONES_AT_ONCE)]

    def _play(self, system, web, orders, number):
        def on_tick(sent_at, was_planned):
            self._last_sent[number] = sent_at
            self._last_planned = max(self._last_planned, sent_at * was_planned)

        counts = Counter()
        while not self._stopping.is_set():
            counts.update(play_day(system, web, next(self._seeds), orders, on_tick))
        return counts

    def _seconds_until(self, condition, since):
        eventually(lambda: [run.result() for run in self._runs if run.done()] or condition())
        return time.monotonic() - since

    def recovery(self):
        since = time.monotonic()
        moving = self._seconds_until(lambda: min(self._last_sent) > since, since)
        return moving, self._seconds_until(lambda: self._last_planned > since, since)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._threads.shutdown()

    def counts(self):
        return sum((run.result() for run in self._runs), Counter())


def soak(folder, seed, count, orders=60, on_fault=lambda recovery: None):
    """Goes through the faults in rounds, each in a random order. Returns the recoveries, and the days' counts."""
    rng, recoveries = random.Random(seed), []
    with System(folder / "workers", persistent=False) as system, Replicated(folder) as servers:
        system.use(f"{servers.url}&replicas=1", servers.primary.redis)
        faults = Faults(system, servers, rng)
        faults.wait_until_whole()
        rounds = (name for _ in range(count) for name in rng.sample(list(faults.by_name), len(faults.by_name)))
        with Fleet(system, faults.web, seed, orders) as fleet:
            fleet.recovery()
            for name in itertools.islice(rounds, count):
                time.sleep(rng.uniform(0, 0.3))
                with contextmanager(faults.by_name[name])():
                    recoveries.append(Recovery(name, *fleet.recovery()))
                on_fault(recoveries[-1])
                faults.wait_until_whole()
        return recoveries, fleet.counts()


def _median_and_slowest(seconds):
    return f"{statistics.median(seconds):.1f} | {max(seconds):.1f}"


if __name__ == "__main__":
    warm_up()
    scratch = Path(tempfile.mkdtemp(prefix="lastleg-soak-"))
    print(f"The logs are in {scratch}, and stay if it fails.")
    show = "{0.fault}: moving after {0.moving:.1f} s, planned by a solver after {0.planning:.1f} s".format
    results, totals = soak(scratch, *map(int, sys.argv[1:3]), on_fault=lambda one: print(show(one), flush=True))
    shutil.rmtree(scratch)
    print(
        "\n| Fault | Times | Moving, median s | Slowest s | A solver's plan, median s | Slowest s |\n"
        + "|---" * 6
        + "|"
    )
    for fault, group in itertools.groupby(sorted(results), key=lambda one: one.fault):
        _, moving, planning = zip(*group, strict=True)
        print(f"| {fault} | {len(moving)} | {_median_and_slowest(moving)} | {_median_and_slowest(planning)} |")
    print("\nNothing was lost or doubled:", ", ".join(f"{count:,} {name}" for name, count in totals.items()))
