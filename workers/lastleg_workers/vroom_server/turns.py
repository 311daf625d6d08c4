"""The queue of requests, of which only a few are solved at a time."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import anyio

from lastleg_workers.gateway.http.solve_limits import LONGEST_WAIT_SECONDS, PLACES, no_turn_in_time, queue_is_full


class Turns:
    """For the event loop's thread alone."""

    def __init__(self, solvers: int) -> None:
        self._queued, self._solvers = 0, anyio.Semaphore(solvers)

    @contextmanager
    def place(self) -> Iterator[None]:
        if self._queued >= PLACES:
            raise queue_is_full()
        self._queued += 1
        try:
            yield
        finally:
            self._queued -= 1

    @asynccontextmanager
    async def solver(self) -> AsyncIterator[None]:
        try:
            with anyio.fail_after(LONGEST_WAIT_SECONDS):
                await self._solvers.acquire()
        except TimeoutError:
            raise no_turn_in_time() from None
        try:
            yield
        finally:
            self._solvers.release()
