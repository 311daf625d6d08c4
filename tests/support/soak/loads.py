"""The work that goes on during a soak. Each load times the recovery from a fault, and checks that nothing is lost."""

import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import redis

from lastleg.online.state.zone import ZoneState
from support.builders import advanced, named, placed
from support.days import check_day, random_day
from support.processes.system import eventually
from support.soak.live_days import play_day

ZONES_AT_ONCE = 2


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

    def lead_up_to(self, fault, rng):
        time.sleep(rng.uniform(0, 0.3))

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


class Bursts:
    """Places some orders just before each fault, so that it strikes in the middle of their updates, and some after."""

    def __init__(self, system, seed):
        self._feeders = [Feeder(system, seed + number) for number in range(ZONES_AT_ONCE)]

    def lead_up_to(self, fault, rng):
        for feeder in self._feeders:
            feeder.publish(4)
        time.sleep(rng.uniform(0, 0.01 if fault == "aggregator" else 0.15))
        self._struck_at = time.monotonic()

    def recovery(self):
        for feeder in self._feeders:
            feeder.publish(2)
        eventually(lambda: all(feeder.has_caught_up() for feeder in self._feeders))
        return (time.monotonic() - self._struck_at,)

    def finish(self):
        for feeder in self._feeders:
            feeder.finish()
        return Counter(orders=sum(len(feeder.events) for feeder in self._feeders))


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
