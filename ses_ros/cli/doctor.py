"""`ses-ros doctor`: checks real robots without moving any, and says what to change."""

from __future__ import annotations

import argparse

from ses_ros.cli.fleet_calls import add_timeout, beside_a_fleet, check_arguments
from ses_ros.cli.output import print_result, print_table
from ses_ros.errors import InputError

EXAMPLE = beside_a_fleet(
    "ses-ros doctor robot_names:=ada,max use_sim_time:=true    # checks the simulator's robots",
    "ses-ros fleet roadmap:=resource/workshop.yaml robot_names:=ada,max",
)

_LISTENING_S = (1.0, 600.0)
_HEADINGS = ("robot", "x", "y", "poses a second", "age (s)", "noise (m)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "arguments", nargs="*", metavar="name:=value", help="those that you will launch with"
    )
    parser.add_argument(
        "--seconds",
        type=float,
        default=5.0,
        metavar="S",
        help="how long to listen to the poses, while the robots stand (default: %(default)g s)",
    )
    add_timeout(parser, server="robots")


def run(args: argparse.Namespace) -> int:
    """Exits with 1 if there is anything to change."""
    check_arguments(args)
    if not _LISTENING_S[0] <= args.seconds <= _LISTENING_S[1]:
        raise InputError(
            "--seconds must be {:g} to {:g}, not {}".format(*_LISTENING_S, args.seconds)
        )
    # Imported here because they import ROS, which `--help` does not need.
    from ses_ros.bringup.arguments import split_arguments
    from ses_ros.bringup.preflight import check_robots
    from ses_ros.bringup.request import read_request
    from ses_ros.doctor.examination import examine

    request = read_request({"sim": "none", **split_arguments(args.arguments)}, has_example=False)
    found = examine(request, *check_robots(request), args.seconds, args.timeout)
    faults = [("fleet", fault) for fault in found.fleet]
    faults += [(name, fault) for name, own in found.robots.items() for fault in own]
    if args.json:
        robots = {n: {**found.figures.get(n, {}), "faults": own} for n, own in found.robots.items()}
        print_result({"ok": not faults, "faults": found.fleet, "robots": robots}, as_json=True)
        return int(bool(faults))
    if found.figures:
        rows = (
            (name, *(None if value is None else f"{value or 0:g}" for value in figures.values()))
            for name, figures in found.figures.items()
        )
        print_table([_HEADINGS, *rows])
        print()
    print_table(faults or [(f"nothing is wrong with {len(found.robots)} robots at rest",)])
    return int(bool(faults))
