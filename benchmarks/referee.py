"""Has the tests' referee judge a run whose routes may change. A foul raises its error."""

from __future__ import annotations

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ses_ros.plan.model import Plan
from ses_ros.plan.writing import write_plan

sys.path.append(str(Path(__file__).parents[1] / "test"))
from support.referee import Route, read_routes
from support.route_referee import goal_times, make_tasks, read_cells, rerouted_cost

__all__ = ["goal_times", "make_tasks", "read_cells", "rerouted_cost", "routes_of"]


def routes_of(plan: Plan) -> list[Route]:
    """The referee reads the file itself, so that it trusts none of our code."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "run.txt")
        write_plan(plan, path)
        return read_routes(path)
