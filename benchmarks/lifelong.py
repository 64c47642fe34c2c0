"""The goals reached by `ses-ros lifelong`, each run judged by the tests' referee."""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from matplotlib.figure import Figure

from benchmarks.referee import goal_times, make_tasks, routes_of
from benchmarks.rhcr import run_rhcr
from ses_ros import lifelong
from ses_ros.cli.output import print_table
from ses_ros.sim.delays import DELAY_PROBABILITY


class Result(NamedTuple):
    """Of one method and fleet size, over the seeds."""

    method: str
    robots: int
    mean_goals: int
    fewest_goals: int
    step_ms: float
    robots_without_a_goal: int | None
    """The most in any run."""


def measure(
    site: Path, robots: int, steps: int, probability: float, seed: int
) -> tuple[int, float, int | None]:
    """The goals that the referee counts, the milliseconds of a step, and the robots with none."""
    tasks = make_tasks(site, robots, seed)
    with TemporaryDirectory() as folder:
        tasks_file = Path(folder, "tasks.json")
        tasks_file.write_text(json.dumps(tasks))
        run = lifelong(site, tasks_file, steps=steps, delay_probability=probability, seed=seed)
    reached = goal_times(site, tasks, routes_of(run.schedule), probability, seed)
    return sum(map(len, reached)), 1000 * run.seconds / run.steps, sum(not own for own in reached)


def _draw(rows: list[Result], path: Path) -> None:
    figure = Figure(figsize=(9, 3.6), dpi=100, tight_layout=True)
    goals, times = figure.subplots(1, 2)
    for method in dict.fromkeys(row.method for row in rows):
        own = [row for row in rows if row.method == method]
        robots = [row.robots for row in own]
        goals.plot(robots, [row.mean_goals for row in own], marker="o", label=method)
        times.plot(robots, [row.step_ms for row in own], marker="o")
    goals.set(xlabel="robots", ylabel="goals reached")
    times.set(xlabel="robots", ylabel="time for a step (ms)", yscale="log")
    goals.legend()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)


def main(argv: Sequence[str] | None = None) -> None:
    """Prints a row for each method and fleet size, and plots them."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.lifelong", description=__doc__)
    add = parser.add_argument
    add("map", type=Path, help="a MovingAI map; its E and S cells are the goals")
    add("--robots", type=int, nargs="+", default=[100])
    add("--seeds", type=int, nargs="+", default=[11, 12, 13, 14, 15])
    add("--steps", type=int, default=1000)
    add("--no-delays", action="store_true", help="leave out the runs with delays")
    add("--peer", type=Path, metavar="PROGRAM", help="RHCR's lifelong, run on the first seed")
    add("--plot", type=Path, default="build/benchmark/throughput.png")
    args = parser.parse_args(argv)
    rows = []
    for robots in args.robots:
        runs = {
            method: [measure(args.map, robots, args.steps, chance, seed) for seed in args.seeds]
            for method, chance in (("ses_ros", 0), ("ses_ros with delays", DELAY_PROBABILITY))
            if not (chance and args.no_delays)
        }
        if args.peer:
            runs["RHCR"] = [
                (*run_rhcr(args.peer, args.map, robots, args.steps, args.seeds[0]), None)
            ]
        for method, results in runs.items():
            goals, times_ms, starved = zip(*results, strict=True)
            step_ms = round(fmean(times_ms), 1)
            rows.append(
                Result(method, robots, round(fmean(goals)), min(goals), step_ms, max(starved))
            )
    print_table([Result._fields, *rows])
    _draw(rows, args.plot)


if __name__ == "__main__":
    main()
