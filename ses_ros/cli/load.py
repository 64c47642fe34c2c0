"""`ses-ros load`: starts the next plan."""

from __future__ import annotations

import argparse
from pathlib import Path

from ses_ros.cli.fleet_calls import add_timeout, beside_a_fleet, call
from ses_ros.fleet import topics

EXAMPLE = beside_a_fleet(
    "ses-ros pause\nses-ros load resource/clinic.yaml",
    "ses-ros fleet sim:=none plan:=resource/clinic.yaml run_dir:=clinic",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "plan", metavar="PLAN", help="the plan file, which the executor must be able to read"
    )
    parser.add_argument(
        "--map", default="", metavar="FILE", help="use this map instead of the launch's"
    )
    parser.add_argument(
        "--scenario",
        default="",
        metavar="FILE",
        help="the starts and goals, for a plan that lacks them",
    )
    add_timeout(parser, 60.0)


def run(args: argparse.Namespace) -> int:
    """Prints the executor's reply."""
    given = {name: getattr(args, name) for name in ("plan", "map", "scenario")}
    # The executor runs in a different working directory.
    files = {name: path and str(Path(path).absolute()) for name, path in given.items()}
    # A second request would start the plan again.
    return call(args, topics.LOAD_PLAN, repeats=False, **files)
