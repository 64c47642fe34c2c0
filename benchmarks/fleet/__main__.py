"""Runs one measurement of the real nodes over DDS on localhost, and prints its figures."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks.fleet.foresight import foreseen_saving
from benchmarks.fleet.latencies import permission_latencies, swap_latencies
from benchmarks.fleet.runs import Run, latency_probes, run_fleet, run_modules
from benchmarks.fleet.shift import run_shift
from benchmarks.fleet.splice_probe import waits_for_routes
from ses_ros.arrays import Floats
from ses_ros.cli.output import print_table
from ses_ros.fleet.journal.history import read_records
from ses_ros.plan.model import default_names

Figures = Iterator[tuple[str, str]]

_RELAY_S = 15
_TIME_SCALE = 4.0
_DELAY_PROBABILITY = 0.01


def latency(args: argparse.Namespace) -> Figures:
    """Permissions and swaps in real time, what each node uses, and a bare relay after it."""
    run = run_fleet(
        args.output / "fleet",
        latency_probes(args.seconds),
        plan=args.plan,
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
    """Total travel time in the plan's order, rescheduled and, with --map, rerouted."""
    ways: dict[str, dict[str, object]] = {"kept": {"algorithm": "none"}, "rescheduled": {}}
    if args.map:
        ways["rerouted"] = {"map": args.map, "reroute": "true"}
    common = {"plan": args.plan, "time_scale": args.time_scale or _TIME_SCALE}
    totals = np.zeros(len(ways))
    for seed in tqdm(range(1, args.seeds + 1), desc="seeds", leave=False, disable=None):
        stalls = {"seed": seed, "delay_probability": _DELAY_PROBABILITY}
        summaries = [
            run_fleet(args.output / f"{way}-{seed}", {}, **common, **stalls, **own).notes("summary")
            for way, own in ways.items()
        ]
        times = np.array([summary["total_travel_time"] for summary in summaries])
        totals += times
        yield f"seed {seed}", f"{_savings(ways, times)}; {len(summaries[0]['stalls'])} stalls"
    yield "mean", _savings(ways, totals / args.seeds)
    yield "with foresight", f"{foreseen_saving(args.plan, args.seeds, _DELAY_PROBABILITY):.1%}"
    calm = run_fleet(args.output / "calm", {}, **common, pose_noise_m=0.05)
    found = f"{len(read_records(calm.folder)[0].delays)} delays reported"
    yield "no stall, 5 cm noise", f"{calm.notes('summary')['total_travel_time']:.0f} s, {found}"


def goals(args: argparse.Namespace) -> Figures:
    """Random goals on a map: how many robots wait, and how soon each is served."""
    run = run_fleet(
        args.output / "fleet",
        {"simulator": "benchmarks.fleet.goal_probe", "splices": "benchmarks.fleet.splice_probe"},
        map=args.plan,
        robot_names=default_names(args.robots),
        random_goals_s=args.seconds,
        pose_rate_hz=args.pose_rate,
        seed=args.seed,
        delay_probability=_DELAY_PROBABILITY * args.stalls,
        # In real time the clock must not wait for the nodes, or no backlog could show.
        **({"time_scale": args.time_scale} if args.time_scale else {"max_lag_s": 1e6}),
    )
    notes = run.notes("simulator")
    (first_s, since_s), *_, (last_s, until_s) = notes["clock"]
    yield "run", f"{last_s - first_s:.0f} s simulated in {until_s - since_s:.0f} s"
    summary = run.notes("summary")
    # Each goal that is reached brings the next. The first fifth is left out, when all set off.
    settled_s, settled_wall_s = notes["clock"][len(notes["clock"]) // 5]
    reached = sum(asked_s >= settled_wall_s for asked_s, _ in notes.get("asked", ()))
    rate = f"{reached * 3600 / (last_s - settled_s) / args.robots:.1f} a robot and hour"
    yield "goals", "{goals_reached} reached, {goals_failed} failed; ".format(**summary) + rate
    yield "collisions", str(summary["collisions"])
    times_s, shares = np.array(notes["waiting"]).T
    minutes = (shares[times_s // 60 == minute] for minute in np.unique(times_s // 60))
    yield "robots that wait, by minute", " ".join(f"{each.mean():.1%}" for each in minutes)
    _, taken, robots, _ = zip(*(splices := run.notes("splices")), strict=True)
    sizes = f"{len(robots) / last_s:.1f} a second, of {np.mean(robots):.1f} robots"
    yield "splices", f"{sizes}; {taken.count(False)} of {len(taken)} rejected"
    journal_mb = sum(file.stat().st_size for file in run.folder.glob("**/journal*")) / 1e6
    yield "journal", f"{journal_mb:.0f} MB kept"
    yield "goal to route", _spread(waits_for_routes(notes.get("asked", []), splices), within_s=0.25)
    permitted_s = [seconds for _, seconds in notes.get("goals", ())]
    yield "goal to first permission", _spread(permitted_s, within_s=0.25)
    for number, third in enumerate(np.array_split(np.array(notes["arrivals"]), 3), 1):
        yield f"arrival to permission in third {number}", _spread(list(third[:, 1]), within_s=0.5)
    yield from _usage(run, since_s, until_s)


def shift(args: argparse.Namespace) -> Figures:
    """Random goals on a map for a long time, with stalls, and with each node killed twice."""
    return run_shift(
        args.output, args.plan.resolve(), args.robots, args.seconds, args.time_scale or _TIME_SCALE
    )


def _relay(output: Path, robots: int) -> list[float]:
    module, count = "benchmarks.fleet.relay", str(robots)
    commands = {role: [module, role, count] for role in ("first", "second", "robots")}
    commands["robots"].append(str(_RELAY_S))
    return list(run_modules(output, commands).notes("relay"))


def _usage(run: Run, since_s: float, until_s: float) -> Figures:
    for name in run.usage:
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


def _savings(ways: Iterable[str], times_s: Floats) -> str:
    return ", ".join(
        f"{time_s:.0f} s {way} ({time_s / times_s[0] - 1:+.1%})"
        for way, time_s in zip(ways, times_s, strict=True)
    )


def main() -> None:
    """Runs the command."""
    parts = {"latency": latency, "travel": travel, "goals": goals, "shift": shift}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fleet", description=__doc__)
    parser.add_argument(
        "part", choices=parts, help=" ".join(f"{n}: {part.__doc__}" for n, part in parts.items())
    )
    parser.add_argument("plan", type=Path, help="for goals and shift, a map")
    parser.add_argument("--robots", type=int, default=50, help="for goals and shift (default: 50)")
    parser.add_argument(
        "--seconds", type=float, default=3600.0, help="not for travel (default: 3600)"
    )
    parser.add_argument("--map", type=Path, help="for travel, the plan's map")
    parser.add_argument("--seeds", type=int, default=5, help="for travel (default: 5)")
    parser.add_argument(
        "--time-scale", type=float, help="not for latency (default: 4, but real time for goals)"
    )
    parser.add_argument("--stalls", action="store_true", help="for goals: on 1%% of the moves")
    parser.add_argument("--pose-rate", type=float, default=5.0, help="for goals (default: 5 Hz)")
    parser.add_argument("--seed", type=int, default=0, help="for goals (default: 0)")
    args = parser.parse_args()
    args.output = Path(tempfile.mkdtemp(prefix="ses_ros_benchmark_"))
    print_table([*parts[args.part](args), ("run folders", args.output)])


if __name__ == "__main__":
    main()
