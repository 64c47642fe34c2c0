"""`ses-ros stall`: holds one robot of the built-in simulator, or of Gazebo, for a while."""

from __future__ import annotations

import argparse

from ses_ros.cli.output import print_result
from ses_ros.errors import InputError

EXAMPLE = "ses-ros stall robot3 20"

_LONGEST_WAIT_S = 86_400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("robot", metavar="ROBOT", help="the robot's name in the plan")
    parser.add_argument(
        "seconds", metavar="SECONDS", type=float, help="simulated time from now; 0 ends a stall"
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=10.0,
        metavar="S",
        help="how long to wait for the simulator (default: %(default)g s)",
    )


def run(args: argparse.Namespace) -> int:
    """Asks the simulator, which tells none of the other nodes."""
    if not 0 < args.timeout <= _LONGEST_WAIT_S:
        raise InputError(f"--timeout must be above 0 and at most a day, not {args.timeout}")
    if not args.robot.isprintable():
        raise InputError(f"a robot's name is printable text, which {args.robot!r} is not")
    from ses_ros.nodes.simulation.stall_service import request_stall

    request_stall(args.robot, args.seconds, args.timeout)
    print_result({"robot": args.robot, "seconds": args.seconds}, as_json=args.json)
    return 0
