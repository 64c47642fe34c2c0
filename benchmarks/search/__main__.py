"""Runs a folder of cases, writes CSV files and plots, and prints a summary."""

from __future__ import annotations

import argparse
import csv
import os
import random
import sys
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.search import (
    anytime,
    durations,
    experiment,
    peer,
    reading,
    rerouting,
    simulating,
    solving,
)
from benchmarks.search.cases import find_cases
from benchmarks.search.measuring import Job, Row
from benchmarks.search.plots import PLOTS
from ses_ros.cli.output import print_table
from ses_ros.errors import BAD_INPUT_EXIT_CODE, InputError

PARTS = {
    "solving": solving,
    "durations": durations,
    "anytime": anytime,
    "reading": reading,
    "simulating": simulating,
    "rerouting": rerouting,
    "experiment": experiment,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 1 if two results contradict each other."""
    args = _parser().parse_args(argv)
    is_contradicted = False
    try:
        job = _job(args)
        job.output.mkdir(parents=True, exist_ok=True)
        for name in args.parts:
            rows = _written(PARTS[name].measure(job), job.output / f"{name}.csv")
            print(f"\n{name}")
            print_table(PARTS[name].summarise(job, rows) if rows else [("no case fits",)])
            sys.stdout.flush()
            if rows and name in PLOTS:
                PLOTS[name](job, rows)
            is_contradicted |= any(row.get("contradicts") for row in rows)
    except (InputError, OSError) as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return BAD_INPUT_EXIT_CODE
    return int(is_contradicted)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.search",
        description=__doc__,
        epilog="example: %(prog)s STPG/data --sample 60 --peer STPG/build/simulate",
    )
    add = parser.add_argument
    add("folder", type=Path, help="holds a cases.csv, or the data of DiligentPanda/STPG")
    add("--output", type=Path, default="build/benchmark", help="(default: %(default)s)")
    add("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="(default: all)")
    add("--match", default="*", metavar="GLOB", help="only the cases with such a name")
    add("--sample", type=int, metavar="N", help="only N cases, drawn with a fixed seed")
    add("--time-limit", type=int, default=16, metavar="S", help="(default: %(default)s)")
    add("--peer", type=Path, metavar="PROGRAM", help="the authors' simulate, for Improved GSES")
    add("--peer-gses", action="store_true", help="run that program as GSES too")
    return parser


def _job(args: argparse.Namespace) -> Job:
    if args.time_limit < 1 or (args.sample is not None and args.sample < 1):
        raise InputError("--time-limit and --sample must be at least 1")
    if (args.peer or args.peer_gses) and not (args.peer and os.access(args.peer, os.X_OK)):
        raise InputError("--peer must name the authors' simulate program")
    cases = [case for case in find_cases(args.folder) if fnmatchcase(case.name, args.match)]
    if not cases:
        raise InputError(f"no case is named like {args.match}")
    drawn = set(random.Random(0).sample(cases, min(args.sample or len(cases), len(cases))))
    algorithms = (peer.IMPROVED_GSES, peer.GSES) if args.peer_gses else (peer.IMPROVED_GSES,)
    cases = [case for case in cases if case in drawn]
    return Job(args.folder, cases, args.output, args.time_limit, args.peer, algorithms)


def _written(rows: Iterable[Row], path: Path) -> list[Row]:
    """Writes each row as it comes, so that an interrupted run keeps what it has measured."""
    kept: list[Row] = []
    with path.open("w", newline="", encoding="utf-8", buffering=1) as file:
        for row in rows:
            writer = csv.DictWriter(file, list(kept[0] if kept else row))
            if not kept:
                writer.writeheader()
            writer.writerow(row)
            kept.append(row)
    return kept


if __name__ == "__main__":
    sys.exit(main())
