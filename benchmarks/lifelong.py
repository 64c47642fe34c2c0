"""Goals in 1000 steps with `ses-ros lifelong`, each run judged by the tests' referee."""

from __future__ import annotations

import argparse
import json
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.referee import goal_times, make_tasks, routes_of
from ses_ros import lifelong
from ses_ros.cli.output import print_table

_STEPS = 1000


def measure(site: Path, robots: int, probability: float, seed: int) -> tuple[int, float]:
    """The goals that the referee counts, and the milliseconds of a step."""
    tasks = make_tasks(site, robots, seed)
    with TemporaryDirectory() as folder:
        tasks_file = Path(folder, "tasks.json")
        tasks_file.write_text(json.dumps(tasks))
        run = lifelong(site, tasks_file, steps=_STEPS, delay_probability=probability, seed=seed)
    reached = goal_times(site, tasks, routes_of(run.schedule), probability, seed)
    return sum(map(len, reached)), 1000 * run.seconds / run.steps


def main() -> None:
    """Prints a row for each fleet size and chance of a delay."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.lifelong", description=__doc__)
    parser.add_argument("map", type=Path, help="a MovingAI map; its E and S cells are the goals")
    parser.add_argument("--robots", type=int, nargs="+", default=[100])
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13, 14, 15])
    args = parser.parse_args()
    rows: list[tuple[object, ...]] = [("robots", "delays", "mean goals", "least", "ms a step")]
    for robots, probability in product(args.robots, (0, 0.01)):
        runs = [measure(args.map, robots, probability, seed) for seed in args.seeds]
        goals, times_ms = zip(*runs, strict=True)
        means = round(sum(goals) / len(runs)), round(sum(times_ms) / len(runs), 1)
        rows.append((robots, probability, means[0], min(goals), means[1]))
    print_table(rows)


if __name__ == "__main__":
    main()
