"""`ses-ros reload`: takes an edited site or map while the fleet runs."""

from __future__ import annotations

import argparse
from pathlib import Path

from ses_ros.cli.fleet_calls import add_timeout, beside_a_fleet, call
from ses_ros.fleet import topics

EXAMPLE = beside_a_fleet(
    "ses-ros reload --dry-run", "ses-ros fleet roadmap:=resource/workshop.yaml robots:=2"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "file",
        nargs="?",
        default="",
        metavar="FILE",
        help="a roadmap or a map that the executor can read (default: the fleet's own files)",
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="say what would happen, and change nothing"
    )
    parser.add_argument(
        "--force",
        action="store_true",
        help="give up what cannot carry over, such as a goal whose place is gone",
    )
    add_timeout(parser, 60.0)


def run(args: argparse.Namespace) -> int:
    """Prints the executor's reply."""
    # The executor runs in a different working directory.
    file = args.file and str(Path(args.file).absolute())
    # A second request would answer that nothing has changed.
    return call(
        args, topics.RELOAD, repeats=False, file=file, dry_run=args.dry_run, force=args.force
    )
