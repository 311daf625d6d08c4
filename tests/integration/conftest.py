import pytest

from support.processes.web import start_gateway


@pytest.fixture(scope="module")
def web(running):
    return start_gateway(running)
