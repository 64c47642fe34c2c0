"""`ses-ros simulate`: executes a plan step by step with random delays."""

from __future__ import annotations

import argparse
from pathlib import Path

from tqdm import tqdm

from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import add_plan_arguments, placed_plan_from
from ses_ros.cli.search_arguments import add_search_arguments, check_search_arguments
from ses_ros.files.output import write_text
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import PlacedPlan
from ses_ros.plan.writing import write_plan
from ses_ros.sim.discrete import DELAY_PROBABILITY, DELAY_RANGE, TIME_LIMIT_S, Simulation, simulate
from ses_ros.view.page import render_page
from ses_ros.view.replay import Scene

EXAMPLE = "ses-ros simulate resource/warehouse.txt --map resource/warehouse.map --report run.html"

_PROGRESS_AFTER_S = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_plan_arguments(parser)
    parser.add_argument(
        "--delay-probability",
        type=float,
        default=DELAY_PROBABILITY,
        metavar="P",
        help="the chance that a move is delayed (default: %(default)s)",
    )
    parser.add_argument(
        "--delay-range",
        type=int,
        nargs=2,
        default=DELAY_RANGE,
        metavar=("LOW", "HIGH"),
        help="the least and most steps of a delay (default: {} {})".format(*DELAY_RANGE),
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="fixes the delays (default: %(default)s)"
    )
    add_search_arguments(parser, TIME_LIMIT_S)
    parser.add_argument("--report", metavar="FILE", help="write the replay page, as HTML")


def run(args: argparse.Namespace) -> int:
    """Prints what the same delays cost with rescheduling, without it, and for each robot alone."""
    check_search_arguments(args)
    plan = placed_plan_from(args)
    simulation = _simulate(TPG.from_plan(plan), args)
    rescheduled = simulation.rescheduled
    if args.output is not None:
        write_plan(simulation.schedule, args.output, axes=args.axes)
    if args.report is not None:
        write_text(args.report, render_page([_scene(plan, simulation, args)]))
    figures = ("cost", "fixed_order_cost", "unobstructed_cost", "waiting_removed")
    result = {
        **{name: getattr(simulation, name) for name in figures},
        "delays": len(rescheduled.delays),
        "swaps": len(rescheduled.swaps),
        "searches": rescheduled.searches,
        "optimal_searches": rescheduled.optimal_searches,
        "seconds": rescheduled.search_s,
    }
    print_result(result, as_json=args.json)
    return 0


def _simulate(tpg: TPG, args: argparse.Namespace) -> Simulation:
    with tqdm(unit=" delays", leave=False, disable=None, delay=_PROGRESS_AFTER_S) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        return simulate(
            tpg,
            delay_probability=args.delay_probability,
            delay_range=tuple(args.delay_range),
            seed=args.seed,
            algorithm=args.algorithm,
            time_limit_s=args.time_limit,
            progress=show,
        )


def _scene(plan: PlacedPlan, simulation: Simulation, args: argparse.Namespace) -> Scene:
    runs = {"Without rescheduling": simulation.fixed_order.record(plan)}
    if args.algorithm != "none":
        runs = {f"With {args.algorithm}": simulation.rescheduled.record(plan), **runs}
    return Scene(Path(args.plan).name, runs, "steps")
