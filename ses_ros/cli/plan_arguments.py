"""The arguments of every command that takes a plan."""

from __future__ import annotations

import argparse
from typing import Any

from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.plan.loading import load_placed_plan, load_plan
from ses_ros.plan.model import PlacedPlan, Plan
from ses_ros.plan.placement import AXES


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds PLAN, --map, --scenario, --axes, --row and --cell-size."""
    parser.add_argument("plan", metavar="PLAN", help="a plan in any supported format")
    parser.add_argument("--map", metavar="FILE", help="a MovingAI or Nav2 map to check it against")
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds what a plan file may leave open."""
    parser.add_argument(
        "--scenario", metavar="FILE", help="the plan's starts and goals, which a tracker CSV lacks"
    )
    parser.add_argument(
        "--axes",
        choices=AXES,
        default="auto",
        help="how the plan, and a schedule or plan made from it, writes a cell (default: as its "
        "format does)",
    )
    parser.add_argument(
        "--row", type=int, metavar="N", help="which instance of a tracker CSV to take, from 1"
    )
    add_cell_size_argument(parser)


def add_cell_size_argument(parser: argparse.ArgumentParser) -> None:
    """Adds --cell-size."""
    parser.add_argument(
        "--cell-size",
        type=float,
        default=PlanSettings.cell_size_m,
        metavar="M",
        help=f"the side of a grid cell in metres (default: {PlanSettings.cell_size_m})",
    )


def add_radius_argument(parser: argparse.ArgumentParser) -> None:
    """Adds --robot-radius."""
    parser.add_argument(
        "--robot-radius",
        type=float,
        default=RobotSettings.robot_radius_m,
        metavar="M",
        help="the radius of a circle that covers any robot (default: %(default)s)",
    )


def radius_from(args: argparse.Namespace) -> float:
    """The robots' radius in metres, within the range of its parameter."""
    return RobotSettings(robot_radius_m=args.robot_radius).robot_radius_m


def plan_from(args: argparse.Namespace) -> Plan:
    """The checked plan that the arguments name."""
    return load_plan(args.plan, **_options(args))


def placed_plan_from(args: argparse.Namespace) -> PlacedPlan:
    """The same in the map frame, with the map's walls."""
    return load_placed_plan(args.plan, **_options(args))


def _options(args: argparse.Namespace) -> dict[str, Any]:
    named = {name: getattr(args, name) for name in ("map", "scenario", "axes", "row")}
    return {**named, "cell_size_m": args.cell_size}
