"""`ses-ros remove`: takes a robot out of the fleet."""

from __future__ import annotations

import argparse

from ses_ros.cli.fleet_calls import PLACE_HELP, add_timeout, beside_a_fleet, call
from ses_ros.fleet import topics

EXAMPLE = beside_a_fleet("ses-ros remove robot3")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("robot", metavar="ROBOT", help="the robot's name")
    parser.add_argument(
        "--at", default="", metavar="X,Y", help=f"where it stays as an obstacle: {PLACE_HELP}"
    )
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    """Prints the executor's reply."""
    return call(args, topics.REMOVE, robot=args.robot, at=args.at)
