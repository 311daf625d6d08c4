"""Problems that belong to no zone, on their way from the gateway to a solver, and their plans on the way back."""

import json
from collections.abc import Callable

from pydantic_core import from_json

from lastleg.errors import LastlegError
from lastleg.maps import Network
from lastleg.model.plan import Plan
from lastleg.model.problem import Problem
from lastleg.storage.keys import PROBLEM_PREFIX, PROBLEM_QUEUE
from lastleg.storage.queues.solve_requests import read_reply, reply_field
from lastleg.storage.redis.server import Server

LAPSE_SECONDS = 240
"""No ticket lasts longer, whatever becomes of its gateway or its solver."""


class Ticket:
    def __init__(self, server: Server, name: str) -> None:
        self._server, self.name = server, name
        self._problem, self._answer = f"{PROBLEM_PREFIX}{name}", f"{PROBLEM_PREFIX}{name}:answer"

    def place_in_queue(self, places: int) -> int | None:
        """From 1. It joins the queue if it is not in it, unless all places are taken."""
        place: int | None = self._server.run("join_queue", [PROBLEM_QUEUE], self.name, places, LAPSE_SECONDS)
        return place

    def post(self, problem: Problem, zone: str | None = None) -> None:
        """The map is left out if it is that of a zone, which a solver loads once."""
        text = problem.model_dump_json(exclude={"network"} if zone else None)
        text = f'{{"zone":{json.dumps(zone)},"problem":{text}}}' if zone else text
        self._server.redis.set(self._problem, text, ex=LAPSE_SECONDS)

    def take_problem(self, map_of: Callable[[str], Network]) -> Problem | None:
        """None if nobody waits for it any more."""
        if (text := self._server.redis.getdel(self._problem)) is None:
            return None
        data = from_json(text)
        return Problem.model_validate(data["problem"] | {"network": map_of(data["zone"])} if "zone" in data else data)

    def answer(self, outcome: Plan | Exception) -> None:
        with self._server.redis.pipeline(transaction=False) as together:
            together.xadd(self._answer, dict([reply_field(outcome)])).expire(self._answer, LAPSE_SECONDS).execute()

    def wait_for_plan(self, seconds: float) -> Plan | None:
        for entry in self._server.read({self._answer: "0-0"}, 1, seconds).get(self._answer, []):
            if isinstance(reply := read_reply(entry)[1], str):
                raise LastlegError(reply)
            return reply
        return None

    def close(self) -> None:
        self._server.redis.zrem(PROBLEM_QUEUE, self.name)
        self._server.redis.delete(self._problem, self._answer)
