"""`ses-ros export-gazebo`: writes the files that `gazebo.launch.py` runs."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import add_plan_arguments, add_roadmap_arguments, plan_parameters
from ses_ros.errors import InputError, warn

EXAMPLE = "ses-ros export-gazebo resource/warehouse.txt --map resource/warehouse.map --output site"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_plan_arguments(parser)
    parser.add_argument("--roadmap", metavar="FILE", help="a roadmap whose lanes it keeps to")
    add_roadmap_arguments(parser)
    # What is not given must leave the parameter file's value alone.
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
    """Checks the plan as a launch would, and writes the files."""
    for name, value in vars(args).items():
        if value == "":
            raise InputError(
                f"{'PLAN' if name == 'plan' else '--' + name.replace('_', '-')} must not be empty"
            )
    # These import ROS, which `--help` can do without.
    from ses_ros.bringup.gazebo import write_gazebo_files
    from ses_ros.bringup.preflight import check_request
    from ses_ros.bringup.request import read_request

    given = plan_parameters(args) | {"params_file": args.params_file or "", "sim": "gazebo"}
    request = read_request({name: str(value) for name, value in given.items()})
    for note in request.notes:
        warn(note)
    plan = check_request(request).plan
    files = write_gazebo_files(plan, request, Path(os.path.expanduser(args.output)))
    counts = {"robots": len(plan.robots), "walls": len(plan.walls_m)}
    paths = {name: str(path) for name, path in vars(files).items()}
    print_result({**counts, **paths}, as_json=args.json)
    return 0
