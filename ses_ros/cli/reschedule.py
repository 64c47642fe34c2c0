"""`ses-ros reschedule`: finds the best passing order for one situation."""

from __future__ import annotations

import argparse
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import add_plan_arguments, placed_plan_from
from ses_ros.cli.search_arguments import add_search_arguments, check_search_arguments
from ses_ros.errors import InputError
from ses_ros.files.text import shown
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.loading import load_situation
from ses_ros.plan.writing import write_plan
from ses_ros.search.rescheduler import ONE_DELAY_TIME_LIMIT_S, Rescheduler
from ses_ros.search.schedule import schedule_of

EXAMPLE = "ses-ros reschedule resource/warehouse.txt --situation resource/warehouse-delay.json"

_PROGRESS_PERIOD_S = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_plan_arguments(parser)
    parser.add_argument(
        "--situation",
        required=True,
        metavar="FILE",
        help='JSON: for each robot, the moves it has made ("states") and its delay ("delay_steps")',
    )
    add_search_arguments(parser, ONE_DELAY_TIME_LIMIT_S)


def run(args: argparse.Namespace) -> int:
    """Prints the costs, and the time from learning of the delay to having the new order."""
    check_search_arguments(args)
    plan = placed_plan_from(args)
    began_s = time.perf_counter()
    tpg = TPG.from_plan(plan)
    rescheduler = Rescheduler(tpg, args.algorithm)
    setup_seconds = time.perf_counter() - began_s

    situation = load_situation(args.situation)
    with _watched(args.time_limit) as cancel:
        began_s = time.perf_counter()
        try:
            stpg = STPG.from_situation(tpg, situation)
        except InputError as error:
            raise InputError(f"{shown(args.situation)}: {error}") from None
        solution = rescheduler.solve(stpg, time_limit_s=args.time_limit, cancel=cancel)
        seconds = time.perf_counter() - began_s

    if args.output is not None:
        write_plan(schedule_of(stpg, solution), args.output, axes=args.axes)
    figures = ("cost", "fixed_order_cost", "lower_bound", "optimal", "explored", "pruned")
    result = {name: getattr(solution, name) for name in figures}
    print_result({**result, "seconds": seconds, "setup_seconds": setup_seconds}, as_json=args.json)
    return 0


@contextmanager
def _watched(time_limit_s: float) -> Iterator[threading.Event]:
    """Shows the elapsed time on a terminal, and lets Ctrl-C end the search with its best order."""
    cancel, done = threading.Event(), threading.Event()

    def show_time() -> None:
        if done.wait(_PROGRESS_PERIOD_S):
            return
        from tqdm import tqdm

        text = f"searching for at most {time_limit_s:g} s; Ctrl-C takes the best order so far"
        with tqdm(bar_format="{elapsed} {desc}", desc=text, leave=False, disable=None) as bar:
            while not done.wait(_PROGRESS_PERIOD_S):
                bar.refresh()

    clock = threading.Thread(target=show_time)
    clock.start()
    handler = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, handler)
        done.set()
        clock.join()
