"""`ses-ros status`: shows what a running fleet is doing."""

from __future__ import annotations

import argparse
import sys
from contextlib import closing
from itertools import islice
from typing import Any

from ses_ros.cli.fleet_calls import add_timeout, beside_a_fleet, check_arguments
from ses_ros.cli.output import print_result, print_table

EXAMPLE = beside_a_fleet("ses-ros status --watch")

_CLEAR_SCREEN = "\x1b[H\x1b[2J"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "--watch",
        action="store_true",
        help="follow the fleet until Ctrl-C; with --json, print one line for each status",
    )
    add_timeout(parser, 5.0)


def run(args: argparse.Namespace) -> int:
    """Prints the executor's latest status, or each one as it comes."""
    check_arguments(args)
    from ses_ros.nodes.common.status_client import follow_status

    with closing(follow_status(args.timeout)) as statuses:
        for status in statuses if args.watch else islice(statuses, 1):
            if status is None:
                print(f"ses-ros: no status has come for {args.timeout:g} s", file=sys.stderr)
            elif args.json:
                print_result(status, as_json=True)
            else:
                if args.watch:
                    print(_CLEAR_SCREEN if sys.stdout.isatty() else "")
                _print_tables(status)
            sys.stdout.flush()
    return 0


def _print_tables(status: dict[str, Any]) -> None:
    robots, goals, closures = map(status.pop, ("robots", "goals", "closures"))
    print_result({name: value for name, value in status.items() if value != ""}, as_json=False)
    print()
    heads = ("robot", "state", "moves", "at", "arrives in", "waits for", "held up by", "")
    print_table([heads, *map(_row, robots)])
    if goals:
        print()
        print_table([("robot", "goal", "state", "arrives in", "id", ""), *map(_goal_row, goals)])
    if closures:
        print()
        print_table([("closed", "", "at"), *map(_closure_row, closures)])


def _row(robot: dict[str, Any]) -> tuple[object, ...]:
    return (
        robot["robot"],
        robot["state"],
        f"{robot['reached']}/{robot['moves']}",
        robot["location"] or None,
        f"{robot['expected_arrival_s']:.0f} s" if robot["reached"] < robot["moves"] else None,
        robot["waits_for"] or None,
        robot["held_up_by"] or None,
        robot["detail"],
    )


def _goal_row(goal: dict[str, Any]) -> tuple[object, ...]:
    arrival = f"{goal['expected_arrival_s']:.0f} s" if goal["expected_arrival_s"] >= 0 else None
    return goal["robot"], goal["place"], goal["state"], arrival, goal["goal_id"], goal["reason"]


def _closure_row(closure: dict[str, Any]) -> tuple[object, ...]:
    positions = (f"{x:g},{y:g}" for x, y in closure["points"])
    return closure["kind"], " to ".join(closure["names"]), " to ".join(positions)
