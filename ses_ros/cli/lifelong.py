"""`ses-ros lifelong`: runs a fleet that keeps getting new goals, in unit steps."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from ses_ros.cli.files import check_files
from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import add_map_arguments, add_radius_argument, radius_from
from ses_ros.cli.run_arguments import add_delay_arguments, progress_bar
from ses_ros.files.output import write_text
from ses_ros.plan.loading import load_floor
from ses_ros.plan.placement import place
from ses_ros.plan.writing import format_of, write_plan
from ses_ros.sim.lifelong import lifelong
from ses_ros.view.page import render_page
from ses_ros.view.replay import Scene

EXAMPLE = "ses-ros lifelong resource/warehouse.map resource/warehouse-tasks.json --steps 300"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("map", metavar="MAP", help="a MovingAI or Nav2 map")
    parser.add_argument("tasks", metavar="TASKS", help="each robot's start and goals, as JSON")
    parser.add_argument(
        "--steps", type=int, required=True, metavar="N", help="the number of steps to run"
    )
    add_delay_arguments(parser, 0.0)
    add_map_arguments(parser)
    add_radius_argument(parser)
    parser.add_argument("--output", metavar="FILE", help="write the run, as .txt or .yaml")
    parser.add_argument("--report", metavar="FILE", help="write the replay page, as HTML")


def run(args: argparse.Namespace) -> int:
    """Prints how many goals were reached."""
    if args.output is not None:
        format_of(args.output)
    check_files(args)
    with progress_bar("steps") as show:
        result = lifelong(
            args.map,
            args.tasks,
            steps=args.steps,
            delay_probability=args.delay_probability,
            delay_range=tuple(args.delay_range),
            seed=args.seed,
            cell_size_m=args.cell_size,
            robot_radius_m=radius_from(args),
            grey_is_floor=args.grey_is_floor,
            progress=show,
        )
    placed = place(result.schedule, load_floor(args.map, args.cell_size))
    if args.output is not None:
        write_plan(placed, args.output)
    if args.report is not None:
        record = replace(result.record(placed), robot_radius_m=radius_from(args))
        scene = Scene(Path(args.tasks).name, {f"{result.goals_reached} goals": record}, "steps")
        write_text(args.report, render_page([scene]))
    figures = {name: getattr(result, name) for name in ("goals_reached", "steps", "seconds")}
    print_result(figures | {"delays": len(result.delays)}, as_json=args.json)
    return 0
