"""`ses-ros fleet`: the nodes of `fleet.launch.py`, for machines without `ros2 launch`."""

from __future__ import annotations

import argparse
import json
import textwrap
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ses_ros.bringup.settings import LaunchSettings
from ses_ros.cli.output import print_result
from ses_ros.errors import InputError
from ses_ros.fleet.settings import (
    ExecutorSettings,
    PlanSettings,
    ReplannerSettings,
    RobotSettings,
    RoutingSettings,
)
from ses_ros.settings import Settings
from ses_ros.sim.settings import SimulatorSettings

EXAMPLE = "ses-ros fleet map:=resource/warehouse.map robots:=5 random_goals_s:=60 time_scale:=10"

_COMMON: dict[str, dict[type[Settings], tuple[str, ...]]] = {
    "what to run": {
        PlanSettings: ("plan", "map", "roadmap", "scenario", "robot_names", "run_dir"),
        LaunchSettings: ("robots", "params_file", "rviz"),
        ReplannerSettings: ("algorithm",),
        RoutingSettings: ("reroute",),
    },
    "real robots": {
        LaunchSettings: ("sim", "driver"),
        RobotSettings: ("robot_radius_m", "max_speed_mps", "pose_type"),
        ExecutorSettings: ("fresh",),
    },
    "the built-in simulator": {
        SimulatorSettings: ("random_goals_s", "time_scale", "delay_probability", "stalls", "seed")
    },
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "arguments",
        nargs="*",
        metavar="name:=value",
        help="an argument listed below, or any other node parameter; with none, the example runs",
    )
    for title, groups in _COMMON.items():
        parser.add_argument_group(title, "\n".join(_explained(groups)))


def _explained(groups: dict[type[Settings], tuple[str, ...]]) -> Iterator[str]:
    for group, names in groups.items():
        declarations = {declared.name: declared for declared in group.declarations()}
        for declared in map(declarations.__getitem__, names):
            choices = f" One of {', '.join(declared.choices)}." if declared.choices else ""
            yield textwrap.fill(
                declared.description + choices,
                width=96,
                initial_indent=f"{declared.name}:=".ljust(22),
                subsequent_indent=" " * 22,
            )


def run(args: argparse.Namespace) -> int:
    """Runs the fleet until the simulation ends, an input is refused or a signal arrives."""
    # Imported here because they import ROS, which `--help` does not need.
    from ses_ros.bringup.arguments import split_arguments
    from ses_ros.bringup.description import describe
    from ses_ros.bringup.supervisor import supervise, tell

    arguments = split_arguments(args.arguments)
    for name in (name for name, value in arguments.items() if not value):
        # The usual cause is an unset shell variable.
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
    """Prints a simulated run's summary, followed by the path of its replay page."""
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
    if summary["longest_goal_s"] or summary["goals_reached"]:
        rows["goals"] = f"{summary['goals_reached']} reached, {summary['goals_failed']} failed"
        rows["longest goal"] = f"{summary['longest_goal_s']:.1f} s"
        del rows["robots arrived"], rows["total travel time"]
    return rows | ({"failure": summary["failure"]} if summary["failure"] else {})
