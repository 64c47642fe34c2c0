"""`ses-ros plan`: makes a 1-robust plan from a map, starts and goals."""

from __future__ import annotations

import argparse
import time
from dataclasses import replace

from tqdm import tqdm

from ses_ros.cli.files import check_files
from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import (
    add_reading_arguments,
    add_roadmap_arguments,
    add_room_arguments,
    site_from,
)
from ses_ros.errors import warn
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.plan.formats.detection import Source
from ses_ros.plan.loading import load_situation, load_tasks
from ses_ros.plan.model import default_names
from ses_ros.plan.placement import place
from ses_ros.plan.writing import format_of, write_plan
from ses_ros.planner.effort import DEFAULT_TIME_LIMIT_S, Effort

EXAMPLE = (
    "ses-ros plan resource/warehouse.map resource/warehouse.scen --robots 12 --output plan.txt"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "map",
        metavar="MAP",
        help="a MovingAI or Nav2 map, a roadmap, or a libMultiRobotPlanning input",
    )
    parser.add_argument(
        "tasks",
        metavar="SCENARIO",
        nargs="?",
        help="a MovingAI scenario, a file of tasks, or any plan, for its starts and goals "
        "(default: those in MAP)",
    )
    parser.add_argument("--output", metavar="FILE", required=True, help="a .txt or .yaml file")
    parser.add_argument("--robots", type=int, metavar="N", help="take only the first N robots")
    aims = parser.add_mutually_exclusive_group()
    aims.add_argument(
        "--optimal", action="store_true", help="find a plan of minimum cost; for small fleets"
    )
    aims.add_argument(
        "--real-time",
        action="store_true",
        help="minimise travel time, including turns, instead of steps",
    )
    for flag, default, quantity in (
        ("--speed", RobotSettings.max_speed_mps[0], "top speed in m/s"),
        ("--acceleration", RobotSettings.max_acceleration_mps2, "acceleration in m/s2"),
        ("--turn-rate", RobotSettings.max_turn_rate_radps, "turn rate in rad/s"),
    ):
        text = f"the robots' {quantity}, for --real-time (default: %(default)s)"
        parser.add_argument(flag, type=float, default=default, metavar="X", help=text)
    parser.add_argument(
        "--situation",
        metavar="FILE",
        help="a situation whose delays postpone the starts; if SCENARIO is a plan, robots "
        "start at the situation's states",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT_S,
        metavar="S",
        help="give up after this many seconds; more time can also give a cheaper plan "
        "(default: %(default)s)",
    )
    add_reading_arguments(parser)
    add_roadmap_arguments(parser)
    add_room_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Plans, writes the plan and prints its cost."""
    from ses_ros.fleet.planning import TICK_S, Aim, plan_on_site

    check_files(args)
    file_format = format_of(args.output)
    if args.scenario and not args.tasks:
        args.tasks, args.scenario = args.scenario, None
    site = site_from(args, Source(args.map))
    robots = replace(
        site.robots,
        max_speed_mps=(args.speed,),
        max_acceleration_mps2=args.acceleration,
        max_turn_rate_radps=args.turn_rate,
    )
    site = replace(site, robots=robots)
    aim = Aim.LEAST_STEPS if args.optimal else Aim.REAL_TIME if args.real_time else Aim.STEPS
    scenario = load_tasks(
        args.tasks or args.map,
        site.floor,
        robots=args.robots,
        situation=load_situation(args.situation) if args.situation else None,
        scenario=args.scenario,
        axes=args.axes,
        row=args.row,
    )
    began = time.perf_counter()
    with tqdm(bar_format="{elapsed} {desc}", leave=False, disable=None, dynamic_ncols=True) as bar:
        effort = Effort(args.time_limit, bar.set_description_str)
        planned = plan_on_site(site, scenario, aim, effort, in_cells=file_format != "yaml")
    result = {
        "robots": len(scenario.robots),
        "cost": planned.cost,
        "shortest_paths_cost": planned.shortest_paths_cost,
        "optimal": args.optimal or planned.cost == planned.shortest_paths_cost,
        "seconds": time.perf_counter() - began,
    }
    if planned.real_ticks is not None:
        result["travel_time_s"] = round(planned.real_ticks * TICK_S, 1)
    plan = place(planned.plan, site.floor) if file_format == "yaml" else planned.plan
    write_plan(plan, args.output, axes=args.axes)
    # The user would otherwise notice these losses only when the plan is read again.
    if file_format != "yaml" and args.cell_size != PlanSettings.cell_size_m:
        warn(
            "this format does not store the cell size: read it with a cell size of "
            f"{args.cell_size:g}, or write .yaml"
        )
    if file_format != "yaml" and plan.robots != default_names(len(plan.robots)):
        warn("this format does not store robot names: write .yaml to keep them")
    print_result(result, as_json=args.json)
    return 0
