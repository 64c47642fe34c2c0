"""`ses-ros resume`: lets the executor give permissions again after a pause."""

from __future__ import annotations

import argparse

from ses_ros.cli.fleet_calls import add_timeout, beside_a_fleet, call
from ses_ros.fleet import topics

EXAMPLE = beside_a_fleet("ses-ros resume")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    """Prints the executor's reply."""
    return call(args, topics.RESUME)
