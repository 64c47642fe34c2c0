import pytest

from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing


@pytest.fixture
def harness():
    return ExecutorHarness(crossing()).see_all()
