"""`ses-ros status`."""

from __future__ import annotations

import argparse
from typing import Any

from ses_ros.cli.output import print_result, print_table
from ses_ros.errors import InputError

EXAMPLE = "ROS_DOMAIN_ID=7 ses-ros status"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the command's arguments."""
    parser.add_argument(
        "--timeout",
        type=float,
        default=5.0,
        metavar="S",
        help="how long to wait for the executor (default: %(default)g s)",
    )


def run(args: argparse.Namespace) -> int:
    """Prints the executor's latest status."""
    if not 0 < args.timeout <= 86_400:
        raise InputError(f"--timeout must be above 0 and at most a day, not {args.timeout}")
    from ses_ros.nodes.common.status_client import read_status

    status = read_status(args.timeout)
    if args.json:
        print_result(status, as_json=True)
        return 0
    robots = status.pop("robots")
    print_result({name: value for name, value in status.items() if value != ""}, as_json=False)
    print()
    heads = ("robot", "state", "moves", "at", "arrives in", "waits for", "held up by", "")
    print_table([heads, *map(_row, robots)])
    return 0


def _row(robot: dict[str, Any]) -> tuple[object, ...]:
    return (
        robot["robot"],
        robot["state"],
        f"{robot['reached']}/{robot['moves']}",
        robot["location"],
        f"{robot['expected_arrival_s']:.0f} s" if robot["reached"] < robot["moves"] else None,
        robot["waits_for"] or None,
        robot["held_up_by"] or None,
        robot["detail"],
    )
