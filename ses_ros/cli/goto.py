"""`ses-ros goto`: gives a robot a goal."""

from __future__ import annotations

import argparse
import uuid
from typing import Any

from ses_ros.cli.fleet_calls import (
    PLACE_HELP,
    add_timeout,
    beside_a_fleet,
    check_arguments,
    printing_refusals,
)
from ses_ros.cli.output import print_result

EXAMPLE = beside_a_fleet("ses-ros goto robot3 12.5,1.5 --dwell 30 --wait")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("robot", metavar="ROBOT", help="the robot's name")
    parser.add_argument("place", metavar="PLACE", help=PLACE_HELP)
    parser.add_argument(
        "--queue", action="store_true", help="queue the goal instead of replacing the robot's goals"
    )
    parser.add_argument(
        "--dwell",
        type=float,
        default=0.0,
        metavar="S",
        help="stay at the goal for this many seconds",
    )
    parser.add_argument(
        "--hold", action="store_true", help="stay at the goal until the next goal or a cancel"
    )
    parser.add_argument(
        "--wait",
        action="store_true",
        help="wait until the goal ends; exit with 0 if it was reached, otherwise with 1",
    )
    parser.add_argument(
        "--id",
        default="",
        help="the goal's id; a goal that is sent again with the same id is accepted only once",
    )
    add_timeout(parser)


def run(args: argparse.Namespace) -> int:
    """Sends the goal and prints its state."""
    check_arguments(args)
    from ses_ros.fleet.state.goals import REACHED
    from ses_ros.nodes.common.goal_client import send_goal

    request: dict[str, Any] = {"robot": args.robot, "place": args.place, "queue": args.queue}
    request |= {"dwell_s": args.dwell, "hold": args.hold, "goal_id": args.id or uuid.uuid4().hex}
    with printing_refusals(args):
        goal = send_goal(request, args.timeout, waits=args.wait)
    shown = {
        name: value
        for name, value in goal.items()
        if value != "" and (name, value) != ("expected_arrival_s", -1)
    }
    print_result(goal if args.json else shown, as_json=args.json)
    return int(args.wait and goal["state"] != REACHED)
