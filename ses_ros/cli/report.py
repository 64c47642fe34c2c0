"""`ses-ros report`: writes the replay page of a fleet's run."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from ses_ros.cli.output import print_result
from ses_ros.errors import InputError
from ses_ros.files.output import write_text
from ses_ros.files.text import shown
from ses_ros.fleet.journal.history import read_records
from ses_ros.view.page import render_page
from ses_ros.view.replay import Scene

EXAMPLE = "ses-ros fleet run_dir:=today\nses-ros report today --output run.html"

_PAGE_NAME = "run.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("run_dir", type=Path, metavar="RUN_DIR", help="the fleet's run_dir")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help=f"the page (default: RUN_DIR/{_PAGE_NAME})"
    )


def run(args: argparse.Namespace) -> int:
    """Prints the page's path."""
    print_result({"page": str(write_report(args.run_dir, args.output))}, as_json=args.json)
    return 0


def write_report(run_dir: Path, output: Path | None = None) -> Path:
    """Writes one page for all plans that were run in `run_dir`, and returns its path."""
    records = read_records(run_dir)
    page = output or run_dir / _PAGE_NAME
    target = Path(os.path.realpath(page))
    if target.is_file() and run_dir.resolve() in target.parents and target.suffix != ".html":
        raise InputError(f"{shown(str(page))}: --output would overwrite a file of the run")
    name = run_dir.resolve().name
    scenes = [
        Scene(f"{name}, plan {number}" if len(records) > 1 else name, {"Fleet": record}, "s")
        for number, record in enumerate(records, 1)
    ]
    write_text(page, render_page(scenes))
    return page
