"""`ses-ros back`: sends a stuck robot back."""

from __future__ import annotations

import argparse

from ses_ros.cli.fleet_calls import add_timeout, beside_a_fleet, call
from ses_ros.fleet import topics

EXAMPLE = beside_a_fleet("ses-ros back robot3")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("robot", metavar="ROBOT", help="the robot's name")
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    """Prints the executor's reply."""
    return call(args, topics.BACK, robot=args.robot)
