"""Arguments and a progress bar for the commands that run a fleet in unit steps."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from tqdm import tqdm

from ses_ros.sim.delays import DELAY_RANGE

_PROGRESS_AFTER_S = 0.5


def add_delay_arguments(parser: argparse.ArgumentParser, probability: float) -> None:
    """Adds --delay-probability, --delay-range and --seed."""
    parser.add_argument(
        "--delay-probability",
        type=float,
        default=probability,
        metavar="P",
        help="the chance that a move is delayed (default: %(default)s)",
    )
    parser.add_argument(
        "--delay-range",
        type=int,
        nargs=2,
        default=DELAY_RANGE,
        metavar=("LOW", "HIGH"),
        help="the shortest and longest delay, in steps (default: {} {})".format(*DELAY_RANGE),
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="the random seed for the delays (default: %(default)s)",
    )


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a callback `(done, total)` that updates a progress bar, shown only on a terminal."""
    # The tqdm of Ubuntu 22.04 has no option to delay showing the bar.
    shown_from_s, bars = time.monotonic() + _PROGRESS_AFTER_S, list[Any]()
    with ExitStack() as stack:

        def show(done: int, total: int) -> None:
            if not bars and time.monotonic() >= shown_from_s:
                bar = tqdm(initial=done, total=total, unit=f" {unit}", leave=False, disable=None)
                bars.append(stack.enter_context(bar))
            for bar in bars:
                bar.total = total
                bar.update(done - bar.n)

        yield show
