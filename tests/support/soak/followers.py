"""Followers as the manual has them, each in a thread of its own."""

import json
import threading
import time
from contextlib import suppress

import httpx

import lastleg
from lastleg.model.updates import RouteUpdate
from support.processes.system import eventually


def content(update):
    return update.model_dump_json()


class Follower:
    def __init__(self, zone):
        self.zone, self.routes, self.read, self.restarts, self._restarted_at = zone, {}, [], 0, 0
        self._stopping = threading.Event()
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self):
        while not self._stopping.is_set():
            self.follow()

    def hear(self, update):
        self.routes[update.vehicle] = update
        self.read.append(update)

    def start_again(self, current):
        self.routes, self._restarted_at = {update.vehicle: update for update in current}, current[0].sequence
        self.restarts += 1

    def check(self, stream):
        """It comes to have every vehicle's last route, and has read nothing that the server has not."""
        last = {update.vehicle: update for update in stream}

        def has(update):
            if (own := self.routes.get(update.vehicle)) and update.sequence <= self._restarted_at:
                return own.sequence == self._restarted_at
            return own and content(own) == content(update)

        eventually(lambda: all(map(has, last.values())))
        self._stopping.set()
        assert all(content(update) == content(stream[update.sequence - 1]) for update in self.read)
        assert len({update.sequence for update in self.read}) == len(self.read), "it read an update twice"


class ClientFollower(Follower):
    def __init__(self, zone, client):
        self._client, self._cursor, self._is_lost = client, None, False
        super().__init__(zone)

    def follow(self):
        try:
            if self._is_lost:
                self.start_again(current := self._client.current_routes(self.zone))
                self._cursor, self._is_lost = current[0].cursor, False
            for update in self._client.routes(self.zone, after=self._cursor, timeout=1):
                self.hear(update)
                self._cursor = update.cursor
        except lastleg.FellBehindError:
            self._is_lost = True
        except lastleg.LastlegError:
            time.sleep(0.2)


class BrowserFollower(Follower):
    """It does as an EventSource does, and so gives up for good at any status but 200."""

    def __init__(self, zone, web):
        self._web, self._headers = web, {"Accept": "text/event-stream"}
        super().__init__(zone)

    def follow(self):
        path, fields = f"/zones/{self.zone}/updates", {}
        with suppress(httpx.TransportError), self._web.stream("GET", path, headers=self._headers) as response:
            if response.status_code != 200:
                self._stopping.set()
            for line in response.iter_lines():
                if self._stopping.is_set():
                    return
                name, _, fields[name] = line.partition(": ")
                if not line:
                    self._take(fields)
                    fields = {}
        time.sleep(1)

    def _take(self, fields):
        if "id" in fields:
            self._headers["Last-Event-ID"] = fields["id"]
        if fields.get("event") == "route":
            self.hear(RouteUpdate.model_validate_json(fields["data"]))
        elif fields.get("event") == "reset":
            self.start_again([RouteUpdate.model_validate(route) for route in json.loads(fields["data"])])
