"""Days with noisy drivers, played against running workers. Nothing that was acknowledged is ever sent again."""

import random
import time
from collections import Counter
from contextlib import suppress

import lastleg
from lastleg.online.state.zone import ZoneState
from lastleg.replay.journal import Journal
from lastleg.replay.rehearsal.noise import read_noise
from lastleg.replay.rehearsal.world import rehearse
from lastleg.replay.scenario import Scenario
from lastleg.storage.keys import ZoneKeys
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.storage.zones.register import delete_zone
from support.builders import advanced, placed
from support.processes.system import acknowledged, eventually
from support.samples.streets import town
from support.soak.followers import BrowserFollower, ClientFollower, content

STORES = ["n2_2", "n9_3", "n5_9"]
TICK_SECONDS = 0.1


def courier_day(name, seed, orders):
    rng, network = random.Random(seed), lastleg.Network.from_networkx(town(seed), stores=STORES)
    fleet = [{"id": f"v{number}", "at": STORES[number % 3], "capacity": 3} for number in range(8)]
    zone = lastleg.Zone(id=name, network=network, vehicles=fleet, policy="couriers", solving={"seconds": 0.05})
    events = [
        placed(tick, f"o{tick}", store=rng.choice(STORES), customer=f"n{rng.randrange(12)}_0", due=tick + 30)
        for tick in range(0, 2 * orders, 2)
    ]
    return Scenario(zone, [*events, advanced(until := 2 * orders + 300)], until, 2 * orders)


class LiveZone:
    """Stands in for a `Simulation`. `on_tick` is told when the tick was sent, and whether a solver planned in it."""

    def __init__(self, system, web, zone, on_tick):
        self.zone, self.state, self.journal = zone, ZoneState.initial(zone), Journal()
        self._system, self._on_tick, self._waiting, self.sent = system, on_tick, [], []
        acknowledged(lambda: system.client.create_zone(zone))
        self.followers = [ClientFollower(zone.id, system.client), BrowserFollower(zone.id, web)]

    def publish(self, event):
        self._waiting.append(event)
        if event["type"] != "clock.advanced":
            return
        time.sleep(TICK_SECONDS)
        client, sent_at, solves = self._system.client, time.monotonic(), len(self.journal.solves)
        acknowledged(lambda: client.publish(self.zone.id, *self._waiting))
        self.sent += self._waiting
        self._waiting = []
        eventually(self._has_taken_effect)
        self._read("routes", "orders", "solves")
        self._on_tick(sent_at, any(not solve.fallback for solve in self.journal.solves[solves:]))

    def whole_journal(self):
        """With no records, since the soak goes by the streams."""
        return self.journal

    def _has_taken_effect(self):
        with suppress(lastleg.ServerError, lastleg.StillPendingError):
            self._system.client.wait(self.zone.id)
            return True

    def _entries(self, name, after):
        streams = ZoneStreams(self._system.server, self.zone.id)
        return acknowledged(lambda: [entry for _, entry in streams.follow({name: after}, 0)])

    def _read(self, *names):
        for name in names:
            known = getattr(self.journal, name)
            try:
                known += self._entries(name, known[-1].cursor if known else None)
            except lastleg.FellBehindError:
                self._read_again(name)

    def _read_again(self, name):
        known = getattr(self.journal, name)
        eventually(lambda: len(self._entries(name, None)) >= len(known))
        stream = self._entries(name, None)
        assert list(map(content, stream[: len(known)])) == list(map(content, known)), f"published {name} were lost"
        known[:] = stream

    def finish(self):
        server, keys, journal = self._system.server, ZoneKeys(self.zone.id), self.journal
        eventually(self._has_taken_effect)
        for name in ("routes", "orders", "rejected"):
            self._read_again(name)
        assert [update.sequence for update in journal.routes] == list(range(1, len(journal.routes) + 1))
        assert self._entries("dead", None) == []
        for follower in self.followers:
            follower.check(journal.routes)

        def ids_taken():
            with server.errors_explained():
                return server.redis.zunion(keys.all("seen", "seen_routine"))

        known = {name.decode().removeprefix("e:") for name in acknowledged(ids_taken)}
        lost = {event["id"] for event in self.sent} - known - {rejection.id for rejection in journal.rejected}
        assert not lost, f"acknowledged events were lost: {lost}"
        with suppress(lastleg.LastlegError), server.errors_explained():
            delete_zone(server, self.zone.id)


def play_day(system, web, seed, orders, on_tick):
    """Checks it, and returns what it counted."""
    zones = []

    def live(zone):
        zones.append(LiveZone(system, web, zone, on_tick))
        return zones[0]

    day = rehearse(courier_day(f"day-{seed}", seed, orders), read_noise(f"usual,seed={seed}"), dispatcher=live)
    zones[0].finish()
    assert (day.figures["stuck"], day.figures["doubled"]) == (0, 0)
    told = Counter((update.order, update.status) for update in day.journal.orders)
    reported = {event["order"] for event in zones[0].sent if event["type"] == "order.delivered"}
    assert all(told[order, "delivered"] == 1 for order in reported)
    return Counter(
        {
            "days": 1,
            "orders": orders,
            "events": len(zones[0].sent),
            "rejected events": len(day.journal.rejected),
            "route updates": len(day.journal.routes),
            "plans": len(day.journal.solves),
            "fallback plans": sum(bool(solve.fallback) for solve in day.journal.solves),
            "times that a follower started again": sum(follower.restarts for follower in zones[0].followers),
        }
    )
