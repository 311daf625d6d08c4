"""The search's settings, for routes of a few stops such as meals, and for a van's day."""

import math
from typing import NamedTuple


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

    def pool_within(self, hottest: float, temperature: float, cooled: float) -> float:
        margin = self.pool_margins[0] * hottest + self.pool_margins[1] * temperature
        return margin if cooled >= self.pools_from else -math.inf


SHORT_ROUTES = Style(heat=0.6, cooling=15, longest_string=0, neighbours_asked=0, pools_from=0, pool_margins=(3, 0))
LONG_ROUTES = Style(heat=0.9, cooling=25, longest_string=7, neighbours_asked=24, pools_from=0.3, pool_margins=(0, 8))
