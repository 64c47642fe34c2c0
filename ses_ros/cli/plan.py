"""`ses-ros plan`: makes a 1-robust plan from a map, starts and goals."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Iterator

from tqdm import tqdm

from ses_ros.cli.files import check_files
from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import add_radius_argument, add_reading_arguments, radius_from
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.plan.loading import load_floor, load_scenario, load_situation
from ses_ros.plan.model import Plan, default_names
from ses_ros.plan.placement import place
from ses_ros.plan.writing import format_of, write_plan
from ses_ros.planner.effort import DEFAULT_TIME_LIMIT_S
from ses_ros.site.geometry import ROUNDING_M

EXAMPLE = (
    "ses-ros plan resource/warehouse.map resource/warehouse.scen --robots 12 --output plan.txt"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "map", metavar="MAP", help="a MovingAI or Nav2 map, or a libMultiRobotPlanning input"
    )
    parser.add_argument(
        "tasks",
        metavar="SCENARIO",
        nargs="?",
        help="a MovingAI scenario, or any plan, for its starts and goals (default: those in MAP)",
    )
    parser.add_argument("--output", metavar="FILE", required=True, help="a .txt or .yaml file")
    parser.add_argument("--robots", type=int, metavar="N", help="take only the first N robots")
    parser.add_argument("--optimal", action="store_true", help="least cost, for small fleets")
    parser.add_argument(
        "--situation",
        metavar="FILE",
        help="delays the starts; if SCENARIO is a plan, robots start where its states say",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT_S,
        metavar="S",
        help="give up after this long; more also buys a cheaper plan (default: %(default)s)",
    )
    add_reading_arguments(parser)
    add_radius_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Plans, writes the plan and prints its cost."""
    from ses_ros.planner.planning import make_plan
    from ses_ros.planner.roadmap import Roadmap

    check_files(args)
    file_format = format_of(args.output)
    if args.scenario and not args.tasks:
        args.tasks, args.scenario = args.scenario, None
    floor = load_floor(args.map, args.cell_size)
    scenario = load_scenario(
        args.tasks or args.map,
        floor,
        robots=args.robots,
        situation=load_situation(args.situation) if args.situation else None,
        scenario=args.scenario,
        axes=args.axes,
        row=args.row,
    )
    began = time.perf_counter()
    with tqdm(bar_format="{elapsed} {desc}", leave=False, disable=None, dynamic_ncols=True) as bar:
        planned = make_plan(
            Roadmap.of(floor, radius_from(args)),
            scenario,
            optimal=args.optimal,
            time_limit_s=args.time_limit,
            on_progress=bar.set_description_str,
        )
    result = {
        "robots": len(scenario.robots),
        "cost": planned.cost,
        "shortest_paths_cost": planned.shortest_paths_cost,
        "optimal": args.optimal or planned.cost == planned.shortest_paths_cost,
        "seconds": time.perf_counter() - began,
    }
    plan = place(planned.plan, floor) if file_format == "yaml" else planned.plan
    write_plan(plan, args.output, axes=args.axes)
    for warning in _warnings(args, plan, is_grid_file=file_format != "yaml"):
        print(f"ses-ros: warning: {warning}", file=sys.stderr)
    print_result(result, as_json=args.json)
    return 0


def _warnings(args: argparse.Namespace, plan: Plan, *, is_grid_file: bool) -> Iterator[str]:
    """What would otherwise show only when the plan is read again."""
    if is_grid_file and args.cell_size != PlanSettings.cell_size_m:
        yield f"this format holds no cell size: read it with {args.cell_size:g}, or write .yaml"
    if is_grid_file and plan.robots != default_names(len(plan.robots)):
        yield "this format holds no names of robots: write .yaml to keep them"
    stray_m = RobotSettings.arrival_tolerance_m + RobotSettings.pose_error_m
    if (spare_m := args.cell_size / 2 - args.robot_radius) < stray_m - ROUNDING_M:
        yield (
            f"cells of {args.cell_size:g} m leave {max(spare_m, 0):g} m for arrival tolerance plus "
            f"pose error, so a fleet with the default {stray_m:g} m may refuse this plan"
        )
