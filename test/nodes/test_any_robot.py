"""The client that the manual shows."""

import re

from ses_ros.fleet import topics
from ses_ros.msg import FleetStatus
from ses_ros.nodes.common.runtime import LATCHED


def test_the_manuals_client_finishes_a_plan(harness, request):
    page = (request.config.rootpath / "docs/robots.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(code.splitlines()) <= 30
    client = harness.folder / "client.py"
    client.write_text(code)
    harness.use_plan([[(0, 0), (1, 0), (0, 0)], [(1, 1), (1, 1), (1, 1), (1, 0)]])
    statuses = harness.record(FleetStatus, topics.STATUS, LATCHED)
    harness.python(client, "robot0", "0.5", "1.5")
    harness.python(client, "robot1", "1.5", "0.5")
    executor, _ = map(harness.start, ["executor", "monitor"])

    harness.until(lambda: statuses and statuses[-1].state == "finished")
    assert "ERROR" not in executor.output()
