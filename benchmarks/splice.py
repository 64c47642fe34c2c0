"""The executor's time for a splice of one robot, in fleets of several sizes, side by side."""

from __future__ import annotations

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import numpy as np

from ses_ros.capacity.trial import Conditions, Trial
from ses_ros.cli.output import print_table
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.live_messages import Splice, Tail
from ses_ros.fleet.plan_loading import load_fleet_plan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.plan.model import default_names

_UNDER_WAY_S = 15.0
"""By then every robot has a route."""


def under_way(site: Path, robots: int) -> Executor:
    """The executor of a fleet that has just set off to random goals."""
    settings = PlanSettings(map=str(site), robot_names=default_names(robots))
    trial = Trial(load_fleet_plan(settings, RobotSettings()), Conditions(_UNDER_WAY_S))
    trial.run()
    return trial.executor


def splices_of(executor: Executor, shortest: int, longest: int) -> list[tuple[Tail, np.ndarray]]:
    """For each robot with so many moves left, all that is not released of its route once more."""
    graph, found = executor.state.graph, []
    for robot, first in enumerate(released + 1 for released in graph.released):
        if shortest <= len(locations := graph.route(robot, first)) <= longest:
            times = graph.routes.plan.times[slice(*graph.routes.plan.offsets[robot : robot + 2])]
            found.append((Tail(robot, first, tuple(locations.tolist())), times))
    return found


def timed_ms(executor: Executor, tail: Tail, times: np.ndarray) -> tuple[float, int]:
    """The time to check, take and announce a splice, and the bytes that it adds to the journal."""
    state, queues = executor.state, np.zeros((0, 2), np.int32)
    splice = Splice(state.given.plan_id, state.order_version, (tail,), queues, 0, 0, (times,), 1)
    size, began_s = executor.journal.size, time.perf_counter()
    if not executor.on_splice(splice):
        raise SystemExit(executor.commit().notices[-1].text)
    executor.commit()
    return 1000 * (time.perf_counter() - began_s), executor.journal.size - size


def main(argv: Sequence[str] | None = None) -> None:
    """Prints a row for each fleet size. The journal is encoded, but goes to no disk."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.splice", description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("--robots", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--moves", type=int, nargs=2, default=[100, 200], metavar=("LEAST", "MOST"))
    parser.add_argument("--splices", type=int, default=1000)
    args = parser.parse_args(argv)
    fleets = [under_way(args.map, robots) for robots in args.robots]
    cases = [(executor, splices_of(executor, *args.moves)) for executor in fleets]
    turns = [
        [timed_ms(fleet, *own[n % len(own)]) for fleet, own in cases] for n in range(args.splices)
    ]
    rows = []
    for robots, results in zip(args.robots, zip(*turns, strict=True), strict=True):
        times_ms, sizes = zip(*results, strict=True)
        rows.append(
            (robots, f"{median(times_ms):.2f}", f"{np.mean(times_ms):.2f}", int(median(sizes)))
        )
    print_table([("robots", "median ms", "mean ms", "journal bytes"), *rows])


if __name__ == "__main__":
    main()
