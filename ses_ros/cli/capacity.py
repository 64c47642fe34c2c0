"""`ses-ros capacity`: how many goals fleets of several sizes reach on a site."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ses_ros.capacity.outcome import HEADINGS, Outcome, advice, enough_robots
from ses_ros.capacity.page import render_page
from ses_ros.capacity.trial import Conditions, Trial
from ses_ros.cli.files import check_files
from ses_ros.cli.output import print_result, print_table
from ses_ros.cli.plan_arguments import (
    add_map_arguments,
    add_roadmap_arguments,
    add_room_arguments,
    site_from,
)
from ses_ros.cli.run_arguments import progress_bar
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_ROBOTS
from ses_ros.files.output import write_text
from ses_ros.fleet import settings
from ses_ros.fleet.plan_loading import idle_fleet
from ses_ros.fleet.site_loading import Site
from ses_ros.plan.formats.detection import Source
from ses_ros.plan.model import default_names
from ses_ros.settings import Settings
from ses_ros.sim.settings import SimulatorSettings

EXAMPLE = "ses-ros capacity resource/warehouse.map --robots 5 10 20 --minutes 2 --report size.html"

S = TypeVar("S", bound=Settings)

_MOST_MINUTES = 7 * 24 * 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add = parser.add_argument
    add("site", metavar="SITE", help="a roadmap, or a MovingAI or Nav2 map")
    add(
        "--robots",
        type=int,
        nargs="+",
        default=[5, 10, 20, 40],
        metavar="N",
        help="the fleet sizes to try (default: 5 10 20 40)",
    )
    add(
        "--minutes",
        type=float,
        default=20.0,
        help="the simulated time for each fleet (default: 20)",
    )
    add(
        "--places",
        nargs="+",
        default=[],
        metavar="PLACE",
        help="draw the goals from these names or X,Y positions (default: from the whole site)",
    )
    add(
        "--dwell",
        type=float,
        default=0.0,
        metavar="S",
        help="the seconds that a robot stays at each goal (default: 0)",
    )
    add(
        "--max-speed",
        type=float,
        metavar="M/S",
        help=f"the robots' top speed (default: {settings.RobotSettings.max_speed_mps[0]})",
    )
    add(
        "--delay-probability",
        type=float,
        metavar="P",
        help="the chance that a move begins with a stall of 10 to 20 s (default: 0)",
    )
    add("--seed", type=int, metavar="N", help="for the starts, goals and stalls (default: 0)")
    add(
        "--report", metavar="FILE", help="write a page with a plot and maps of the waiting, as HTML"
    )
    add("--map", metavar="FILE", help="a map to go with the roadmap")
    add_roadmap_arguments(parser)
    add_map_arguments(parser)
    add_room_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Prints a row for each fleet size."""
    check_files(args)
    sizes = sorted(set(args.robots))
    if not 1 <= sizes[0] <= sizes[-1] <= MAX_ROBOTS:
        raise InputError(f"--robots takes numbers from 1 to {MAX_ROBOTS}")
    if not 0.1 <= args.minutes <= _MOST_MINUTES:
        raise InputError(f"--minutes must be 0.1 to {_MOST_MINUTES}, not {args.minutes:g}")
    source = Source(args.site)
    if args.map and not source.is_roadmap:
        raise source.text.error(None, "--map goes with a roadmap, but this file is not a roadmap")
    site = site_from(args, source)
    conditions = _conditions(args, site)
    site = replace(site, robots=conditions.rules.robots)
    fleets = [
        idle_fleet(replace(site, settings=replace(site.settings, robot_names=default_names(size))))
        for size in sizes
    ]
    # All are set up first, so that a fleet that has no room is refused at once.
    trials, outcomes = [Trial(fleet, conditions) for fleet in fleets], list[Outcome]()
    with progress_bar("robot minutes") as show:

        def progress(seconds: float) -> None:
            done = sum(sizes[: len(outcomes)]) * args.minutes + sizes[len(outcomes)] * seconds / 60
            show(round(done), round(sum(sizes) * args.minutes))

        while trials:
            outcomes.append(trials.pop(0).run(progress))
    if args.report:
        write_text(args.report, render_page(Path(args.site).name, fleets[0], conditions, outcomes))
    _print(outcomes, as_json=args.json)
    return 0


def _conditions(args: argparse.Namespace, site: Site) -> Conditions:
    """A flag overrides the parameter file."""
    values: dict[str, Any] = {}
    if args.params_file:
        # It checks the file against all nodes' parameters, and so imports ROS.
        from ses_ros.bringup.parameter_file import read_parameter_file

        values = dict(read_parameter_file(args.params_file).values)
    flags = {
        "max_speed_mps": None if args.max_speed is None else (args.max_speed,),
        "delay_probability": args.delay_probability,
        "seed": args.seed,
        **{
            name: getattr(site.robots, name)
            for name in ("robot_radius_m", "arrival_tolerance_m", "pose_error_m")
        },
    }
    values |= {name: value for name, value in flags.items() if value is not None}

    def group(kind: type[S], *names: str) -> S:
        own = (each for each in kind.declarations() if not names or each.name in names)
        return kind(
            **{each.name: each.accept(values[each.name]) for each in own if each.name in values}
        )

    motion = ("max_speed_mps", "max_acceleration_mps2", "max_turn_rate_radps")
    rules = settings.Rules(
        group(settings.RobotSettings, *flags, *motion),
        group(settings.ReleaseSettings),
        group(settings.ExecutorSettings),
        group(settings.RoutingSettings),
    )
    return Conditions(
        60 * args.minutes,
        rules,
        group(settings.MonitorSettings),
        group(settings.ReplannerSettings),
        group(SimulatorSettings, "seed", "delay_probability", "delay_range_s"),
        tuple(args.places),
        args.dwell,
    )


def _print(outcomes: list[Outcome], *, as_json: bool) -> None:
    enough = enough_robots(outcomes)
    if as_json:
        print_result(
            {"fleets": [each.figures() for each in outcomes], "enough_robots": enough}, as_json=True
        )
        return
    print_table([HEADINGS, *(outcome.row() for outcome in outcomes)])
    print(advice(outcomes))
