"""Runs one measurement of the real nodes over DDS on localhost, and prints its figures."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks.fleet.latencies import permission_latencies, swap_latencies
from benchmarks.fleet.runs import Run, run_fleet, run_modules
from benchmarks.fleet.shift import run_shift
from ses_ros.cli.output import print_table
from ses_ros.fleet.journal.history import read_records

Figures = Iterator[tuple[str, str]]

_RELAY_S = 30
_DELAY_PROBABILITY = 0.01


def latency(args: argparse.Namespace) -> Figures:
    """Permissions and swaps in real time, what each node uses, and a bare relay after it."""
    run = run_fleet(
        args.output / "fleet",
        args.plan,
        probed=True,
        delay_probability=_DELAY_PROBABILITY,
        # The clock must not wait for the nodes, or no backlog could show.
        max_lag_s=1e6,
    )
    summary, timed = run.notes("summary"), permission_latencies(run)
    yield "run", "{robots} robots, {simulated_time} s simulated in {wall_time} s".format(**summary)
    yield "pose to permission", _spread([seconds for _, seconds in timed], within_s=0.02)
    for number, third in enumerate(np.array_split(sorted(timed), 3), 1):
        yield f"  in third {number}", _spread(list(third[:, 1]), within_s=0.02)
    yield "bare relay", _spread(_relay(args.output, summary["robots"]), within_s=0.02)
    yield "delay to swap", _spread(swap_latencies(run), within_s=0.15)
    proposals = sum(search["proposed"] for search in run.notes("replanner"))
    yield "proposals rejected", f"{proposals - summary['swaps']} of {proposals}"
    yield from _usage(run, since_s=min(timed)[0], until_s=max(timed)[0])


def travel(args: argparse.Namespace) -> Figures:
    """Total travel time with and without rescheduling, and the delays found with no stall."""
    totals = np.zeros(2)
    for seed in tqdm(range(1, args.seeds + 1), desc="seeds", leave=False, disable=None):
        kept, swapped = (
            run_fleet(
                args.output / f"{algorithm}-{seed}",
                args.plan,
                probed=False,
                algorithm=algorithm,
                seed=seed,
                delay_probability=_DELAY_PROBABILITY,
                time_scale=args.time_scale,
            ).notes("summary")
            for algorithm in ("none", "lazy-gses")
        )
        times = np.array([kept["total_travel_time"], swapped["total_travel_time"]])
        totals += times
        counts = f"{len(swapped['stalls'])} stalls, {swapped['swaps']} swaps"
        yield f"seed {seed}", f"{_saving(*times)}; {counts}"
    yield "mean", _saving(*totals / args.seeds)
    calm = run_fleet(
        args.output / "calm", args.plan, probed=False, pose_noise_m=0.05, time_scale=args.time_scale
    )
    found = f"{len(read_records(calm.folder)[0].delays)} delays reported"
    yield "no stall, 5 cm noise", f"{calm.notes('summary')['total_travel_time']:.0f} s, {found}"


def shift(args: argparse.Namespace) -> Figures:
    """Random goals on a map for a long time, with stalls, and with each node killed twice."""
    return run_shift(args.output, args.plan.resolve(), args.robots, args.seconds, args.time_scale)


def _relay(output: Path, robots: int) -> list[float]:
    module, count = "benchmarks.fleet.relay", str(robots)
    commands = {role: [module, role, count] for role in ("first", "second", "robots")}
    commands["robots"].append(str(_RELAY_S))
    return list(run_modules(output, commands).notes("relay"))


def _usage(run: Run, since_s: float, until_s: float) -> Figures:
    for name in ("executor", "monitor", "replanner"):
        samples = [usage for usage in run.usage[name] if since_s <= usage.time_s <= until_s]
        cores = [(b.cpu_s - a.cpu_s) / (b.time_s - a.time_s) for a, b in pairwise(samples)]
        memory = ", ".join(f"{part[-1].memory_mb:.0f}" for part in np.array_split(samples, 4))
        load = f"{np.mean(cores):.2f} cores, {max(cores):.2f} in its busiest second"
        yield name, f"{load}; {memory} MB after each quarter"


def _spread(seconds: Sequence[float], within_s: float) -> str:
    if not seconds:
        return "none"
    median, p95, p99, most = np.percentile(seconds, (50, 95, 99, 100)) * 1000
    share = np.mean(np.array(seconds) <= within_s)
    return (
        f"{share:.1%} of {len(seconds)} within {within_s * 1000:.0f} ms; median {median:.1f}, "
        f"95% {p95:.1f}, 99% {p99:.1f}, most {most:.1f} ms"
    )


def _saving(kept_s: float, swapped_s: float) -> str:
    return f"{kept_s:.0f} s kept, {swapped_s:.0f} s rescheduled ({swapped_s / kept_s - 1:+.1%})"


def main() -> None:
    """Runs the command."""
    parts = {"latency": latency, "travel": travel, "shift": shift}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fleet", description=__doc__)
    parser.add_argument(
        "part", choices=parts, help=" ".join(f"{n}: {part.__doc__}" for n, part in parts.items())
    )
    parser.add_argument("plan", type=Path, help="for shift, a map")
    parser.add_argument("--robots", type=int, default=50, help="for shift (default: 50)")
    parser.add_argument("--seconds", type=float, default=3600.0, help="for shift (default: 3600)")
    parser.add_argument("--seeds", type=int, default=5, help="for travel (default: 5)")
    parser.add_argument(
        "--time-scale", type=float, default=4.0, help="not for latency (default: 4)"
    )
    args = parser.parse_args()
    args.output = Path(tempfile.mkdtemp(prefix="ses_ros_benchmark_"))
    print_table([*parts[args.part](args), ("run folders", args.output)])


if __name__ == "__main__":
    main()
