"""`ses-ros simulate`: executes a plan step by step with random delays."""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import (
    add_plan_arguments,
    add_radius_argument,
    plan_from,
    radius_from,
)
from ses_ros.cli.run_arguments import add_delay_arguments, progress_bar
from ses_ros.cli.search_arguments import add_search_arguments, check_search_arguments
from ses_ros.errors import InputError
from ses_ros.files.output import write_text
from ses_ros.graph.tpg import TPG
from ses_ros.plan.loading import load_floor
from ses_ros.plan.model import PlacedPlan, Plan
from ses_ros.plan.placement import place
from ses_ros.plan.writing import write_plan
from ses_ros.sim.delays import DELAY_PROBABILITY
from ses_ros.sim.discrete import TIME_LIMIT_S, Simulation, simulate
from ses_ros.view.page import render_page
from ses_ros.view.replay import Scene

EXAMPLE = "ses-ros simulate resource/warehouse.txt --map resource/warehouse.map --report run.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_plan_arguments(parser)
    add_delay_arguments(parser, DELAY_PROBABILITY)
    add_search_arguments(parser, TIME_LIMIT_S)
    parser.add_argument(
        "--reroute", action="store_true", help="also allow the routes to change; needs --map"
    )
    add_radius_argument(parser)
    parser.add_argument("--report", metavar="FILE", help="write the replay page, as HTML")


def run(args: argparse.Namespace) -> int:
    """Prints what the same delays cost with rescheduling, without it, and for each robot alone."""
    check_search_arguments(args)
    if args.reroute and args.map is None:
        raise InputError("--reroute needs the --map to find other routes on")
    plan = plan_from(args)
    simulation = _simulate(TPG.from_plan(plan), args)
    rescheduled = simulation.rescheduled
    if args.output is not None:
        write_plan(_placed(simulation.schedule, args), args.output, axes=args.axes)
    if args.report is not None:
        write_text(args.report, render_page(_scenes(_placed(plan, args), simulation, args)))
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
    with progress_bar("robots" if args.reroute else "delays") as show:
        return simulate(
            tpg,
            delay_probability=args.delay_probability,
            delay_range=tuple(args.delay_range),
            seed=args.seed,
            algorithm=args.algorithm,
            time_limit_s=args.time_limit,
            progress=show,
            reroute_on=args.map if args.reroute else None,
            cell_size_m=args.cell_size,
            robot_radius_m=radius_from(args),
            grey_is_floor=args.grey_is_floor,
        )


def _placed(plan: Plan, args: argparse.Namespace) -> PlacedPlan:
    floor = None if args.map is None else load_floor(args.map, args.cell_size)
    return place(plan, floor, cell_size_m=args.cell_size)


def _scenes(plan: PlacedPlan, simulation: Simulation, args: argparse.Namespace) -> list[Scene]:
    """Runs are played side by side only if they have the same routes."""
    name, kept, changed = Path(args.plan).name, simulation.fixed_order, simulation.rescheduled
    sized = partial(replace, robot_radius_m=radius_from(args))
    runs = {"Without rescheduling": sized(kept.record(plan))}
    if args.reroute:
        rerouted = {"With rerouting": sized(changed.record(_placed(changed.schedule, args)))}
        return [Scene(f"{name}, rerouted", rerouted, "steps"), Scene(name, runs, "steps")]
    if args.algorithm != "none":
        runs = {f"With {args.algorithm}": sized(changed.record(plan)), **runs}
    return [Scene(name, runs, "steps")]
