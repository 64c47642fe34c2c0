"""`ses-ros open`: opens a place or a lane again."""

from __future__ import annotations

import argparse

from ses_ros.cli.close import add_arguments
from ses_ros.cli.fleet_calls import beside_a_fleet, call
from ses_ros.fleet import topics

__all__ = ["EXAMPLE", "add_arguments", "run"]

EXAMPLE = beside_a_fleet("ses-ros open 4.5,1.5 5.5,1.5")


def run(args: argparse.Namespace) -> int:
    """Prints the executor's reply."""
    return call(args, topics.OPEN, place=args.place, other_place=args.other_place)
