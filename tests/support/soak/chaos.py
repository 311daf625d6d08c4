"""Kills the processes of a running system at random moments, and checks that nothing is lost or doubled."""

import random
import statistics
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import redis

from lastleg.online.state.zone import ZoneState
from lastleg.planning.warmup import warm_up
from support.builders import advanced, named, placed
from support.days import check_day, random_day
from support.processes.system import System, descendants, eventually, kill_tree

VICTIMS = ["aggregator", "dispatcher", "solver", "solver's child", "server"]
RECOVERY_SECONDS = 15


class Feeder:
    def __init__(self, system, seed):
        self.system, self.rng, self.tick, self.events = system, random.Random(seed), 0, []
        self.zone = random_day(seed, name=f"zone-{seed}")[0]
        self.name, self.stores = self.zone["id"], named(self.zone["network"], "store")
        self.zone.update(
            vehicles=[{"id": f"v{n}", "at": self.stores[0], "capacity": 2, "max_fuel": 30} for n in range(3)]
        )
        self.zone.update(retention={"updates": 10**6})
        system.client.create_zone(self.zone)

    def publish(self, count):
        customers = [node["id"] for node in self.zone["network"]["nodes"]]
        for _ in range(count):
            self.tick += self.rng.randint(3, 6)
            places = {"store": self.rng.choice(self.stores), "customer": self.rng.choice(customers)}
            self.events.append(placed(self.tick, f"o{len(self.events)}", **places))
        self.system.client.publish(self.name, *self.events[-count:])

    def finish(self):
        self.tick += 5000
        self.system.client.publish(self.name, advanced(self.tick))
        eventually(lambda: self.has_caught_up() and self.system.client.current_routes(self.name)[0].time == self.tick)
        check_day(self.zone, self.events, self.system.journal(self.name))
        assert self.system.entries(self.name, "dead") == self.system.entries(self.name, "rejected") == []

    def has_caught_up(self):
        """Also checks, in one atomic look, that P and D match the state."""
        with suppress(redis.ConnectionError), self.system.redis.pipeline() as together:
            keys = [f"lastleg:{{{self.name}}}:{key}" for key in ("state", "waiting", "on_board")]
            text, waiting, on_board = together.hget(keys[0], "json").smembers(keys[1]).smembers(keys[2]).execute()
            state = ZoneState.model_validate_json(text)
            assert (waiting, on_board) == (set(state.waiting), set(state.on_board))
            assert on_board == {name for run in state.fleet.values() for name in run.as_vehicle().carrying}
            return state.closed >= self.tick


def kill_a_child(process):
    """Returns whether there was one: a solver replaces a child that overruns its time."""
    for child in descendants(process):
        with suppress(psutil.NoSuchProcess):
            child.kill()
            return True
    return False


def chaos(folder, seed, kills, on_kill=lambda victim, seconds: None):
    """Returns each victim, with the seconds until every zone had dealt with events sent after its death."""
    rng, recoveries = random.Random(seed), []
    with System(folder) as system:
        workers = {role: system.start(role) for role in ("aggregator", "dispatcher", "solver")}
        feeders = [Feeder(system, seed + number) for number in range(2)]
        for victim in (victim for _ in range(kills) for victim in rng.sample(VICTIMS, len(VICTIMS))):
            if len(recoveries) == kills:
                break
            system.wait_for_workers()
            eventually(lambda: descendants(workers["solver"]))
            for feeder in feeders:
                feeder.publish(4)
            time.sleep(rng.uniform(0, 0.01 if victim == "aggregator" else 0.15))
            killed_at = time.monotonic()
            if victim == "server":
                kill_tree(system.embedded.child.process)
                system.embedded.child.start()
                system.embedded.wait_until_ready()
            elif victim == "solver's child":
                eventually(lambda: kill_a_child(workers["solver"]))
            else:
                workers[victim].kill()
                workers[victim].wait()
                workers[victim] = system.start(victim)
            for feeder in feeders:
                feeder.publish(2)
            eventually(lambda: all(feeder.has_caught_up() for feeder in feeders))
            recoveries.append((victim, time.monotonic() - killed_at))
            on_kill(*recoveries[-1])
        for feeder in feeders:
            feeder.finish()
    return recoveries


if __name__ == "__main__":
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        results = chaos(Path(scratch), *map(int, sys.argv[1:3]), lambda *_: print(".", end="", flush=True))
    print("\n\n| Killed | Times | Median s to catch up | Slowest s |\n|---|---|---|---|")
    for name in VICTIMS:
        times = [seconds for victim, seconds in results if victim == name] or [0]
        print(f"| {name} | {len(times)} | {statistics.median(times):.1f} | {max(times):.1f} |")
    print("\nEvery order was delivered once, or is open with a reason.")
    sys.exit(max(seconds for _, seconds in results) > RECOVERY_SECONDS)
