"""`ses-ros fleet`: the nodes of `fleet.launch.py`, for machines without `ros2 launch`."""

from __future__ import annotations

import argparse
import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ses_ros.cli.output import print_result
from ses_ros.errors import InputError

EXAMPLE = "ses-ros fleet plan:=plan.txt map:=warehouse.map delay_probability:=0.01 time_scale:=5"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "arguments",
        nargs="*",
        metavar="name:=value",
        help="plan, map, roadmap, scenario, robots, params_file, algorithm, sim, driver, "
        "rviz, run_dir, fresh, robot_names, reroute, random_goals_s, time_scale, "
        "delay_probability, seed, stalls, or any parameter of the nodes; with none, the "
        "example runs",
    )


def run(args: argparse.Namespace) -> int:
    """Runs the fleet until the simulator, a refusal or a signal ends it."""
    # These import ROS, which `--help` can do without.
    from ses_ros.bringup.arguments import split_arguments
    from ses_ros.bringup.description import describe
    from ses_ros.bringup.supervisor import supervise, tell

    arguments = split_arguments(args.arguments)
    for name in (name for name, value in arguments.items() if not value):
        # Mostly a shell variable that is not set.
        if arguments.get("sim", "builtin").strip().lower() in ("none", ""):
            raise InputError(
                f"{name}:= is empty, and no default is guessed for real robots: give a value, or "
                "leave it out"
            )
        tell(f"{name}:= is empty, and so counts as not given")
    with ExitStack() as held:
        fleet = describe(arguments, held, tell)
        exit_code = supervise(fleet.processes, fleet.environment)
        if fleet.request.launch.builtin:
            print_outcome(fleet.run_dir, as_json=args.json)
        elif args.json:
            print_result({"run_dir": str(fleet.run_dir)}, as_json=True)
    return exit_code


def print_outcome(run_dir: Path, *, as_json: bool) -> None:
    """Prints a simulated run's summary, and last the path of its replay page."""
    from ses_ros.bringup.supervisor import tell
    from ses_ros.cli.report import write_report
    from ses_ros.fleet.journal.run_folder import SUMMARY_NAME

    try:
        summary = json.loads((run_dir / SUMMARY_NAME).read_text(encoding="utf-8"))
    except FileNotFoundError:
        return
    try:
        page = str(write_report(run_dir))
    except InputError as error:
        page = None
        tell(f"no replay: {error}")
    if as_json:
        print_result(summary | {"run_dir": str(run_dir), "page": page}, as_json=True)
        return
    print()
    print_result(_readable(summary), as_json=False)
    if page:
        print(f"\nOpen the replay in a browser:\n{page}")


def _readable(summary: dict[str, Any]) -> dict[str, object]:
    rows = {
        "robots arrived": f"{summary['arrived']} of {summary['robots']}",
        "collisions": summary["collisions"],
        "stalls": len(summary["stalls"]),
        "swaps": summary["swaps"],
        "total travel time": f"{summary['total_travel_time']:.1f} s",
        "simulated": f"{summary['simulated_time']:.1f} s in {summary['wall_time']:.1f} s",
    }
    if summary["longest_goal_s"]:
        rows["goals"] = f"{summary['goals_reached']} reached, {summary['goals_failed']} failed"
        rows["longest goal"] = f"{summary['longest_goal_s']:.1f} s"
        del rows["robots arrived"], rows["total travel time"]
    return rows | ({"failure": summary["failure"]} if summary["failure"] else {})
