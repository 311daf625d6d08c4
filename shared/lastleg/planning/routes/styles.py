"""The search's settings, for routes of a few pairs such as meals, for long ones, and for a day from a depot."""

import math
from typing import NamedTuple

from lastleg.planning import calibration
from lastleg.planning.kernels.search.annealing import AT_RANDOM, DEAREST, FARTHEST, HEAVIEST, NEAREST, TIGHTEST


class Style(NamedTuple):
    heat: float
    """The first temperature, in typical moves."""
    cooling: float
    """The first temperature over the last."""
    longest_string: int
    neighbours_asked: int
    pools_from: float
    """How far the search must have cooled before its routes are worth the master's while."""
    pool_margins: tuple[float, float]
    """A round's routes are kept if it adds less than so many first temperatures, plus so many present ones."""
    sequences: tuple[int, ...] = (*[AT_RANDOM] * 4, *[FARTHEST, TIGHTEST] * 2, DEAREST)
    step_price: float = calibration.SEARCH_STEP
    measured_every: float = math.inf
    """The share of an annealing after which a typical move is measured anew."""
    fetches: bool = True
    mean_removed: int = 10
    # Out of 100, as in the search's PROGRESS
    by_strings: int = 75
    split_strings: int = 0
    swaps_tails: int = 0
    takes_an_empty: int = 0
    asks_all: int = 0
    drops_calls: int = 0
    by_time: int = 0

    def pool_within(self, hottest: float, temperature: float, cooled: float) -> float:
        margin = self.pool_margins[0] * hottest + self.pool_margins[1] * temperature
        return margin if cooled >= self.pools_from else -math.inf


SHORT_ROUTES = Style(
    heat=0.6, cooling=15, longest_string=0, neighbours_asked=0, pools_from=0, pool_margins=(3, 0), fetches=False
)
LONG_ROUTES = Style(heat=0.9, cooling=25, longest_string=7, neighbours_asked=24, pools_from=0.3, pool_margins=(0, 8))
SINGLE_STOPS = Style(
    heat=2,
    cooling=60,
    longest_string=10,
    neighbours_asked=12,
    pools_from=0.5,
    pool_margins=(0, 0),
    sequences=(*[AT_RANDOM, HEAVIEST] * 4, *[FARTHEST, TIGHTEST] * 2, NEAREST, DEAREST),
    step_price=calibration.SINGLE_STOPS_STEP,
    measured_every=0.05,  # the legs of a first plan are far longer than those that it comes to
    by_strings=100,
    fetches=False,
    split_strings=50,
    swaps_tails=40,
    takes_an_empty=30,
    asks_all=3,
    drops_calls=30,
    by_time=50,
)
