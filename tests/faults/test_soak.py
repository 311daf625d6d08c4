import pytest

from support.soak.runs import faults_under_sentinel, kills_without_a_standby

# This starts one process after another, which a busy machine does many times more slowly.
pytestmark = pytest.mark.timeout(900)


def test_one_fault_of_each_kind_under_sentinel_loses_nothing_and_misleads_no_follower(tmp_path):
    recoveries, counts = faults_under_sentinel(tmp_path, seed=1, count=16, orders=20)
    assert len({recovery.fault for recovery in recoveries}) == 16 and counts["days"] >= 2


def test_random_kills_of_every_process_lose_nothing(tmp_path):
    recoveries, _ = kills_without_a_standby(tmp_path, seed=1, count=5)
    assert len({recovery.fault for recovery in recoveries}) == len(recoveries) == 5
