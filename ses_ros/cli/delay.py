"""`ses-ros delay`: reports that a robot will stand still for a known time."""

from __future__ import annotations

import argparse

from ses_ros.cli.fleet_calls import add_timeout, beside_a_fleet, call
from ses_ros.fleet import topics

EXAMPLE = beside_a_fleet("ses-ros delay robot3 90")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("robot", metavar="ROBOT", help="the robot's name")
    parser.add_argument(
        "seconds",
        metavar="S",
        type=float,
        help="the delay in seconds from now; 0 withdraws a report",
    )
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    """Prints the executor's reply."""
    return call(args, topics.REPORT_DELAY, robot=args.robot, duration_s=args.seconds)
