"""The arguments of the commands that search."""

from __future__ import annotations

import argparse

from ses_ros.cli.files import check_files
from ses_ros.plan.writing import format_of
from ses_ros.search.rescheduler import ALGORITHMS, check_time_limit


def add_search_arguments(parser: argparse.ArgumentParser, time_limit_s: float) -> None:
    """Adds --algorithm, --time-limit and --output."""
    parser.add_argument(
        "--algorithm",
        choices=ALGORITHMS,
        default=ALGORITHMS[0],
        help="the search algorithm; none keeps the plan's passing order (default: %(default)s)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=time_limit_s,
        metavar="S",
        help="the seconds that a search may take, or inf (default: %(default)s)",
    )
    parser.add_argument("--output", metavar="FILE", help="write the schedule, as .txt or .yaml")


def check_search_arguments(args: argparse.Namespace) -> None:
    """Checks the time limit and the files first, so that no search or other file is lost."""
    check_time_limit(args.time_limit)
    if args.output is not None:
        format_of(args.output)
    check_files(args)
