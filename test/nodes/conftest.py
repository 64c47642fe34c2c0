import pytest

from support.node_harness import open_harness


@pytest.fixture
def harness(ros_domain, tmp_path):
    """A node of the test's own, and the means to start node programs beside it."""
    with open_harness(tmp_path) as opened:
        yield opened
