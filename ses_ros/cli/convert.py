"""`ses-ros convert`: writes a plan in another format, or its TPG."""

from __future__ import annotations

import argparse

from ses_ros.cli.files import check_files
from ses_ros.cli.output import print_result
from ses_ros.cli.plan_arguments import add_plan_arguments, placed_plan_from, plan_from
from ses_ros.files.output import write_text
from ses_ros.graph.export import GRAPH_FORMATS
from ses_ros.graph.tpg import TPG
from ses_ros.plan.writing import PLAN_FORMATS, PLAN_SUFFIXES, format_of, write_plan

EXAMPLE = "ses-ros convert resource/warehouse.txt --map resource/warehouse.map --output plan.yaml"

_SUFFIXES = {**PLAN_SUFFIXES, ".graphml": "graphml", ".dot": "dot", ".gv": "dot"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_plan_arguments(parser)
    parser.add_argument("--output", metavar="FILE", required=True, help="the file to write")
    parser.add_argument(
        "--format",
        choices=(*PLAN_FORMATS, *GRAPH_FORMATS),
        help="the output format (default: chosen by the file's suffix; .txt means agent)",
    )


def run(args: argparse.Namespace) -> int:
    """Checks the plan and writes it. Cells come out in the axes of the chosen format."""
    check_files(args)
    chosen = args.format or format_of(args.output, _SUFFIXES)
    plan = plan_from(args) if chosen in ("agent", "visualizer") else placed_plan_from(args)
    if chosen in GRAPH_FORMATS:
        write_text(args.output, GRAPH_FORMATS[chosen](TPG.from_plan(plan)))
    else:
        write_plan(plan, args.output, file_format=chosen)
    result = {"robots": len(plan.robots), "vertices": len(plan.locations), "format": chosen}
    print_result(result, as_json=args.json)
    return 0
