"""`ses-ros close`: closes a place or a lane."""

from __future__ import annotations

import argparse

from ses_ros.cli.fleet_calls import PLACE_HELP, add_timeout, beside_a_fleet, call
from ses_ros.fleet import topics

EXAMPLE = beside_a_fleet("ses-ros close 4.5,1.5 5.5,1.5")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("place", metavar="PLACE", help=PLACE_HELP)
    parser.add_argument(
        "other_place",
        nargs="?",
        default="",
        metavar="PLACE",
        help="a neighbouring place, to select the lane between the two",
    )
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    """Prints the executor's reply."""
    return call(args, topics.CLOSE, place=args.place, other_place=args.other_place)
