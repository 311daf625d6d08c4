import gc

import pytest

from lastleg.planning.warmup import warm_up

pytest.register_assert_rewrite("support")

from support.processes.system import System  # noqa: E402


def pytest_collection_finish(session):
    """Compiling takes minutes on a busy machine. In a fixture, that would come out of the first test's time limit."""
    if session.items and not session.config.option.collectonly:
        warm_up()
        # Going through the libraries again and again for garbage would slow every test down.
        gc.freeze()
        gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test may find a server that it did not start."""
    monkeypatch.setenv("LASTLEG_HOME", str(tmp_path / "home"))
    for name in ("LASTLEG_REDIS_URL", "LASTLEG_BROKER_URL", "LASTLEG_TOKEN"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """A server and one of each worker, shared by a module's tests."""
    with System(tmp_path_factory.mktemp("system")) as system:
        system.start_workers()
        yield system


@pytest.fixture
def system(tmp_path):
    """A server alone."""
    with System(tmp_path) as system:
        yield system
