"""`ses-ros check`: says whether a plan can be executed, and at what cost."""

from __future__ import annotations

import argparse

from ses_ros.cli.files import check_files
from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import (
    add_plan_arguments,
    add_roadmap_arguments,
    add_room_arguments,
    site_from,
)
from ses_ros.fleet.plan_loading import load_plan_for
from ses_ros.graph.execution import execution_cost
from ses_ros.graph.tpg import TPG

EXAMPLE = "ses-ros check resource/warehouse.txt --map resource/warehouse.map"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_plan_arguments(parser)
    parser.add_argument("--roadmap", metavar="FILE", help="a roadmap that the plan must follow")
    add_roadmap_arguments(parser)
    add_room_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Prints the plan's size and the cost of its passing order."""
    check_files(args)
    plan, _ = load_plan_for(site_from(args))
    cost = execution_cost(TPG.from_plan(plan))
    result = {"robots": len(plan.robots), "vertices": len(plan.locations), "cost": cost}
    print_result(result, as_json=args.json)
    return 0
