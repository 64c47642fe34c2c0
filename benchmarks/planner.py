"""Measures the planners on a MovingAI map and scenario, at several fleet sizes.

python -m benchmarks.planner MAP SCENARIO --robots 50 150 [--optimal]
"""

from __future__ import annotations

import argparse
import time

from ses_ros.cli.output import print_table
from ses_ros.plan.loading import load_floor, load_tasks
from ses_ros.planner.effort import DEFAULT_TIME_LIMIT_S, Effort, NoPlanError
from ses_ros.planner.planning import make_optimal_plan, make_plan
from ses_ros.site.cell_graph import CellGraph


def main() -> None:
    """Prints a row for each fleet size. The times include reading the files."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("map")
    parser.add_argument("scenario")
    parser.add_argument("--robots", type=int, nargs="+", required=True)
    parser.add_argument("--optimal", action="store_true")
    parser.add_argument("--time-limit", type=float, default=DEFAULT_TIME_LIMIT_S)
    args = parser.parse_args()
    make = make_optimal_plan if args.optimal else make_plan
    rows: list[tuple[object, ...]] = [("robots", "cost", "over shortest paths", "wall s", "CPU s")]
    for robots in args.robots:
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        floor = load_floor(args.map)
        scenario = load_tasks(args.scenario, floor, robots=robots)
        try:
            planned = make(CellGraph.of(floor), scenario, Effort(args.time_limit))
            cost, ratio = planned.cost, f"{planned.cost / max(planned.shortest_paths_cost, 1):.3f}"
        except NoPlanError:
            cost, ratio = None, "no plan"
        rows.append(
            (robots, cost, ratio, time.perf_counter() - wall_s, time.process_time() - cpu_s)
        )
    print_table(rows)


if __name__ == "__main__":
    main()
