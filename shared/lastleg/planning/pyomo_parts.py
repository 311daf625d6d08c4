"""What the planner uses of Pyomo, imported without the parts of scipy that neither needs.

Pyomo imports `scipy.stats` and `scipy.integrate` just so that they are at hand, which is over a quarter of a solver's
start. scipy loads them by itself for whoever does use them.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

import scipy


@contextmanager
def _as_if_imported(package: ModuleType, *submodules: str) -> Iterator[None]:
    alone = threading.active_count() == 1  # another thread could be handed an empty stand-in
    skipped = {f"{package.__name__}.{name}" for name in submodules if alone} - sys.modules.keys()
    sys.modules.update({name: ModuleType(name) for name in skipped})
    try:
        yield
    finally:
        for name in skipped:
            del sys.modules[name]


with _as_if_imported(scipy, "stats", "integrate"):
    from pyomo.core import Binary as Binary
    from pyomo.core import ConcreteModel as ConcreteModel
    from pyomo.core import ConstraintList as ConstraintList
    from pyomo.core import NonNegativeIntegers as NonNegativeIntegers
    from pyomo.core import NonNegativeReals as NonNegativeReals
    from pyomo.core import Objective as Objective
    from pyomo.core import Var as Var
    from pyomo.core import quicksum as quicksum
    from pyomo.core.expr import LinearExpression as LinearExpression
    from pyomo.repn.plugins.standard_form import BoundType as BoundType
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler as LinearStandardFormCompiler
    from pyomo.repn.plugins.standard_form import StandardFormFormat as StandardFormFormat
