"""`ses-ros export-gazebo`: writes the files that `gazebo.launch.py` runs."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import add_reading_arguments, add_roadmap_arguments, plan_parameters
from ses_ros.errors import InputError, warn

EXAMPLE = "ses-ros export-gazebo resource/warehouse.txt --map resource/warehouse.map --output site"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument(
        "plan", metavar="PLAN", nargs="?", help="a plan; leave it out for a fleet that takes goals"
    )
    parser.add_argument("--map", metavar="FILE", help="a MovingAI or Nav2 map, for the walls")
    parser.add_argument("--roadmap", metavar="FILE", help="a roadmap that the fleet follows")
    parser.add_argument(
        "--robots", type=int, metavar="N", help="without a plan, the number of robots to spawn"
    )
    add_reading_arguments(parser)
    add_roadmap_arguments(parser)
    # An omitted flag must not override the value in the parameter file.
    parser.set_defaults(axes=None, cell_size=None, grey_is_floor=None)
    parser.add_argument(
        "--params-file", metavar="FILE", help="the fleet's other parameters: radius, speeds, topics"
    )
    parser.add_argument(
        "--output",
        required=True,
        metavar="DIR",
        help="the folder for world.sdf, bridge.yaml and params.yaml",
    )


def run(args: argparse.Namespace) -> int:
    """Checks the fleet as a launch would, and writes the files."""
    for name, value in vars(args).items():
        if value == "":
            raise InputError(
                f"{'PLAN' if name == 'plan' else '--' + name.replace('_', '-')} must not be empty"
            )
    # Imported here because they import ROS, which `--help` does not need.
    from ses_ros.bringup.gazebo import write_gazebo_files
    from ses_ros.bringup.preflight import check_request
    from ses_ros.bringup.request import read_request

    given = plan_parameters(args) | {"params_file": args.params_file or "", "sim": "gazebo"}
    given |= {} if args.robots is None else {"robots": args.robots}
    if not (args.plan or args.map or args.roadmap or args.params_file):
        raise InputError("give a PLAN, or --robots with --map or --roadmap")
    request = read_request({name: str(value) for name, value in given.items()})
    for note in request.notes:
        warn(note)
    fleet = check_request(request)
    files = write_gazebo_files(fleet, request, Path(os.path.expanduser(args.output)))
    counts = {"robots": len(fleet.plan.robots), "walls": len(fleet.plan.walls_m)}
    paths = {name: str(path) for name, path in vars(files).items()}
    print_result({**counts, **paths}, as_json=args.json)
    return 0
