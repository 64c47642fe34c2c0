"""`ses-ros stall`: holds one robot of the built-in simulator, or of Gazebo, for a while."""

from __future__ import annotations

import argparse

from ses_ros.cli.fleet_calls import add_timeout, beside_a_fleet, check_arguments
from ses_ros.cli.output import print_result

EXAMPLE = beside_a_fleet("ses-ros stall robot3 20")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("robot", metavar="ROBOT", help="the robot's name in the plan")
    parser.add_argument(
        "seconds",
        metavar="SECONDS",
        type=float,
        help="how long to stall it, in simulated seconds from now; 0 ends a stall",
    )
    parser.add_argument(
        "--off",
        action="store_true",
        help="switch the robot off, so that it also stops sending poses",
    )
    add_timeout(parser, server="simulator")


def run(args: argparse.Namespace) -> int:
    """Sends the request to the simulator, which does not tell the other nodes."""
    check_arguments(args)
    from ses_ros.nodes.common.runtime import client_node
    from ses_ros.nodes.common.service_client import ServiceClient
    from ses_ros.nodes.simulation.stall_service import STALL, SWITCH_OFF
    from ses_ros.srv import Stall

    with client_node("ses_stall") as node:
        client = ServiceClient(node, Stall, SWITCH_OFF if args.off else STALL, "simulated fleet")
        client.call(args.timeout, robot=args.robot, duration_s=args.seconds)
    print_result({"robot": args.robot, "seconds": args.seconds}, as_json=args.json)
    return 0
