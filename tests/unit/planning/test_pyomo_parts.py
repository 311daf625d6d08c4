import subprocess
import sys

import pytest

PLANNER = "import sys, lastleg.planning.planner"
USES_STATISTICS = """
from pyomo.common.dependencies import scipy as through_pyomo
print(through_pyomo.stats.norm.cdf(0))
from scipy.integrate import trapezoid
print(trapezoid([0, 1]))
"""


@pytest.mark.parametrize(
    ("first", "loaded"),
    [
        ("", False),
        ("import scipy.stats", True),
        ("import threading; threading.Thread(target=threading.Event().wait, daemon=True).start()", True),
    ],
    ids=["alone", "after scipy", "beside a thread"],
)
def test_the_planner_skips_scipys_statistics_where_it_safely_can_and_others_still_get_them(first, loaded):
    program = f"{first}\n{PLANNER}\nprint('scipy.stats' in sys.modules){USES_STATISTICS}"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout.split() == [str(loaded), "0.5", "0.5"], result.stderr
