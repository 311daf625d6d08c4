"""The first legal plan, found by insertion. It settles the last tick, and which orders are out of the question."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from lastleg.model.plan import Action
from lastleg.planning.budget import Budget
from lastleg.planning.encoding import Encoding
from lastleg.planning.kernels.records import DROPOFF, NONE, PICKUP
from lastleg.planning.lookahead import PROBE_SECONDS
from lastleg.planning.pool import Pool
from lastleg.planning.pricer import Pricer
from lastleg.planning.rescue import rescue
from lastleg.planning.screening import Screening, set_aside_dead_ends
from lastleg.planning.searcher import Searcher, Stop
from lastleg.planning.setbacks import Setbacks

CurrentActions = Mapping[str, Iterable[Action]]
_COLUMNS_A_SECOND, _MOST_COLUMNS = 100_000, 400_000


class Opening(NamedTuple):
    pool: Pool
    searcher: Searcher
    pricer: Pricer
    setbacks: Setbacks
    first_columns: list[int]
    """Each vehicle's route with no new job."""

    @property
    def searched_columns(self) -> list[int]:
        """The best plan that the search has seen."""
        pairs = zip(self.searcher.best_columns, self.first_columns, strict=True)
        return [first if best == NONE else best for best, first in pairs]


def open_plan(encoding: Encoding, budget: Budget, seed: int, current: CurrentActions) -> Opening:
    setbacks, may_extend = Setbacks(encoding.problem), True
    if encoding.problem.policy.round_trips:
        set_aside_dead_ends(encoding, setbacks)
    while True:
        pool = Pool(encoding.instance, room=min(int(_COLUMNS_A_SECOND * (budget.total + 0.1)), _MOST_COLUMNS))
        searcher, pricer = Searcher(pool, seed), Pricer(pool, budget)
        if NONE in searcher.first_columns and encoding.add_missing_detours(budget):
            continue
        pricer.offer_only(None)
        columns = [
            pricer.ask(number, PROBE_SECONDS + budget.for_one_call(0.2)).column if column == NONE else column
            for number, column in enumerate(searcher.first_columns)
        ]
        if NONE in columns:
            rescue(encoding, [number for number, column in enumerate(columns) if column == NONE], setbacks, budget)
            continue
        searcher.follow(_known_routes(encoding, current, setbacks))
        searcher.insert_all(budget)
        if searcher.left_out and encoding.add_missing_detours(budget):
            continue
        end = encoding.end
        if left_out := searcher.left_out:
            end = Screening(encoding, pricer, columns, budget).screen(left_out, setbacks, may_extend)
        if end == encoding.end:
            return Opening(pool, searcher, pricer, setbacks, columns)
        encoding.end_at(end)
        encoding.exact = may_extend = False


def _known_routes(encoding: Encoding, current: CurrentActions, setbacks: Setbacks) -> Iterator[tuple[int, list[Stop]]]:
    for number, vehicle in enumerate(encoding.problem.vehicles):
        jobs = [(action.kind, encoding.order_numbers.get(action.order)) for action in current.get(vehicle.id, ())]
        stops = [
            (PICKUP if kind == "pickup" else DROPOFF, job)
            for kind, job in jobs
            if job is not None and job not in setbacks.deferred
        ]
        if stops:
            yield number, stops
