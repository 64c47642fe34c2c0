"""The arguments of every command that takes a plan."""

from __future__ import annotations

import argparse
import os
from typing import Any

from ses_ros.cli.fleet_calls import allow_negative_values
from ses_ros.files.text import quoted
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.plan.formats.detection import Source
from ses_ros.plan.loading import load_placed_plan, load_plan
from ses_ros.plan.model import PlacedPlan, Plan
from ses_ros.plan.placement import AXES

_SAME_NAMES = (
    *("grey_is_floor", "keepout", "wall_margin_m", "lane_piece_m"),
    *("level", "graph", "vehicle_type", "roadmap_origin", "vehicles_know_layout"),
)
_FLAGS = {
    "robot_radius_m": "robot_radius",
    "arrival_tolerance_m": "arrival_tolerance",
    "pose_error_m": "pose_error",
    "cell_size_m": "cell_size",
    **{name: name for name in _SAME_NAMES},
}
"""The flag that stands for each parameter."""


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds PLAN, --map, --scenario, --axes, --row and --cell-size."""
    parser.add_argument("plan", metavar="PLAN", help="a plan in any supported format")
    parser.add_argument("--map", metavar="FILE", help="a MovingAI or Nav2 map to check it against")
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the flags for what a plan file may not specify."""
    parser.add_argument(
        "--scenario", metavar="FILE", help="the plan's starts and goals, which a tracker CSV lacks"
    )
    parser.add_argument(
        "--axes",
        choices=AXES,
        default="auto",
        help="the order of a cell's coordinates in the plan, and in any schedule or plan "
        "made from it (default: the format's own order)",
    )
    parser.add_argument(
        "--row",
        type=int,
        metavar="N",
        help="which instance of a tracker CSV to use, counted from 1",
    )
    add_map_arguments(parser)


def add_map_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds --cell-size and --grey-is-floor."""
    parser.add_argument(
        "--grey-is-floor",
        action="store_true",
        help="allow driving on the grey that Nav2 uses for unexplored space, if the map's "
        "free_thresh makes it free",
    )
    parser.add_argument(
        "--cell-size",
        type=float,
        default=PlanSettings.cell_size_m,
        metavar="M",
        help=f"the side of a grid cell in metres (default: {PlanSettings.cell_size_m})",
    )


def add_radius_argument(parser: argparse.ArgumentParser) -> None:
    """Adds --robot-radius, and --params-file for that and the other flags that a fleet shares."""
    parser.add_argument(
        "--params-file",
        metavar="FILE",
        help="a fleet's parameter file, for the robots' size and the layout of the site; a flag "
        "overrides it",
    )
    parser.set_defaults(defaults_from=_defaults_in_file)
    parser.add_argument(
        "--robot-radius",
        type=float,
        default=RobotSettings.robot_radius_m,
        metavar="M",
        help="the radius of a circle that covers any robot (default: %(default)s)",
    )


def add_room_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds --robot-radius, --arrival-tolerance and --pose-error."""
    add_radius_argument(parser)
    for flag, default, meaning in (
        ("--arrival-tolerance", RobotSettings.arrival_tolerance_m, "how far a robot may stray"),
        ("--pose-error", RobotSettings.pose_error_m, "the largest error of a valid pose"),
    ):
        text = f"{meaning} (default: %(default)s)"
        parser.add_argument(flag, type=float, default=default, metavar="M", help=text)


def add_roadmap_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the flags for what a roadmap may not specify. Omitted flags stay None."""
    parser.add_argument("--level", metavar="L", help="which level or layout of a roadmap to use")
    parser.add_argument(
        "--graph", type=int, metavar="N", help="which graph of an Open-RMF building (default: 0)"
    )
    parser.add_argument("--vehicle-type", metavar="T", help="which vehicle type of a LIF file")
    parser.add_argument(
        "--lane-piece",
        type=float,
        dest="lane_piece_m",
        metavar="M",
        help="cut a roadmap's lanes into pieces of at least this length; 0 leaves them uncut "
        f"(default: {PlanSettings.lane_piece_m})",
    )
    allow_negative_values(parser)
    parser.add_argument(
        "--roadmap-origin",
        type=_numbers,
        metavar="X,Y,YAW",
        help="where the roadmap's own frame lies in the map frame, in metres and radians",
    )
    parser.add_argument("--keepout", metavar="FILE", help="a Nav2 keep-out mask")
    parser.add_argument(
        "--wall-margin",
        type=float,
        dest="wall_margin_m",
        metavar="M",
        help="how much more than the radius the lanes on a Nav2 map keep from its walls "
        f"(default: {PlanSettings.wall_margin_m})",
    )
    parser.add_argument(
        "--vehicles-know-layout",
        action="store_const",
        const="true",
        help="leave out the lanes that a fleet of VDA 5050 vehicles would",
    )


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.strip("[]").split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not X,Y,YAW") from None


def _defaults_in_file(args: argparse.Namespace) -> dict[str, Any]:
    """The values that --params-file gives this command's flags."""
    if args.params_file is None:
        return {}
    # It checks the file against all nodes' parameters, and so imports ROS.
    from ses_ros.bringup.parameter_file import read_parameter_file

    values = read_parameter_file(args.params_file).values
    flags = ((_FLAGS.get(name), value) for name, value in values.items())
    return {flag: value for flag, value in flags if flag and hasattr(args, flag)}


def plan_parameters(args: argparse.Namespace) -> dict[str, Any]:
    """The parameters of a fleet that the arguments give."""
    given = {each.name: getattr(args, each.name, None) for each in PlanSettings.declarations()}
    given["cell_size_m"] = args.cell_size
    return {name: value for name, value in given.items() if value is not None}


def site_from(args: argparse.Namespace, either: Source | None = None) -> Site:
    """The site that the arguments name. `either` is a file that may be a map or a roadmap."""
    given = plan_parameters(args)
    if either:
        if given.get("map") == either.path:
            del given["map"]
        given["roadmap" if either.is_roadmap else "map"] = os.fspath(either.path)
    robots = RobotSettings(
        robot_radius_m=args.robot_radius,
        arrival_tolerance_m=args.arrival_tolerance,
        pose_error_m=args.pose_error,
    )
    return Site.read(PlanSettings(**given), robots, either)


def radius_from(args: argparse.Namespace) -> float:
    """The robots' radius in metres, within the range of its parameter."""
    return RobotSettings(robot_radius_m=args.robot_radius).robot_radius_m


def plan_from(args: argparse.Namespace) -> Plan:
    """The checked plan that the arguments name."""
    return load_plan(args.plan, **_options(args))


def placed_plan_from(args: argparse.Namespace) -> PlacedPlan:
    """The checked plan in the map frame, with the map's walls."""
    return load_placed_plan(args.plan, **_options(args))


def _options(args: argparse.Namespace) -> dict[str, Any]:
    named = {name: getattr(args, name) for name in ("map", "scenario", "axes", "row")}
    return {**named, "cell_size_m": args.cell_size, "grey_is_floor": args.grey_is_floor}
