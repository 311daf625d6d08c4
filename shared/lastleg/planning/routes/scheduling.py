"""The workspace in which the kernels time a route."""

import numpy as np

from lastleg.planning.kernels.records import STATE, Instance
from lastleg.planning.kernels.schedule import SCRATCH_STATES, Scheduler
from lastleg.validation import limits


def new_scheduler(instance: Instance, longest_route: int) -> Scheduler:
    return Scheduler(
        work=np.zeros(1, np.int64),
        scratch=np.zeros(SCRATCH_STATES, STATE),
        releases=np.zeros(longest_route + 2, np.int64),
        picked_at=np.zeros(len(instance.orders), np.int64),
        break_at=np.zeros(limits.BREAKS, np.int64),
    )
