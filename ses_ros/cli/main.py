"""`ses-ros`: finds the command's module and runs it.

A command's module has `EXAMPLE`, `add_arguments(parser)` and `run(args) -> int`. Only the chosen
one is imported, so that no command pays for what another needs.
"""

from __future__ import annotations

import argparse
import io
import os
import re
import shlex
import sys
import textwrap
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from ses_ros import __version__
from ses_ros.errors import BAD_INPUT_EXIT_CODE, InputError, warnings_to
from ses_ros.resources import share_path

COMMANDS = {
    "fleet": "run the fleet's nodes, as fleet.launch.py does",
    "doctor": "check real robots without moving them, and say what to change",
    "status": "show what a running fleet is doing",
    "goto": "give a robot of a running fleet a goal",
    "cancel": "cancel a robot's goals",
    "close": "close a place, or the lane between two places",
    "open": "open a place or a lane again",
    "back": "send a stuck robot back, and close the lane that it has failed on",
    "add": "add a robot to a running fleet",
    "remove": "take a robot out of a running fleet",
    "pause": "stop giving new permissions, so that robots come to rest",
    "resume": "end a pause",
    "delay": "report that a robot will stand still for a known time",
    "load": "start the next plan",
    "reload": "take an edited site or map while the fleet runs",
    "stall": "stall one robot of a simulated fleet",
    "report": "write the replay page of a run",
    "site": "check a roadmap or a map, say how many robots it has room for, and draw it",
    "capacity": "find how many robots a site needs, by simulating fleets of several sizes",
    "check": "check that a plan can be executed",
    "reschedule": "find the best passing order after a delay",
    "simulate": "execute a plan with random delays, rescheduling at each delay",
    "lifelong": "run a fleet that keeps getting new goals, in unit steps",
    "plan": "make a plan from starts and goals",
    "convert": "write a plan in another format, or its graph",
    "export-gazebo": "write a Gazebo world, its bridge and the fleet's parameters",
}
_INTERRUPTED_EXIT_CODE = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name may have letters that the locale lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parse(words)
        with warnings_to(lambda text: print(f"ses-ros: warning: {text}", file=sys.stderr)):
            code: int = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"ses-ros: {error}", file=sys.stderr)
        return BAD_INPUT_EXIT_CODE
    except KeyboardInterrupt:
        return _INTERRUPTED_EXIT_CODE
    except BrokenPipeError:
        # Python flushes once more on exit, which would report the closed pipe after all.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return code


def _example(module: ModuleType) -> str:
    """The command's example, with `resource/` paths pointing to the installed files."""
    lines = re.sub(
        r"resource/\S+", lambda file: shlex.quote(str(share_path(file[0]))), module.EXAMPLE
    )
    return "example:\n" + textwrap.indent(lines, "  ")


def _parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ses-ros",
        description="Run a fleet of robots safely, and reschedule it when a robot is delayed.",
        epilog="example: ses-ros fleet",
    )
    version = f"ses-ros {__version__}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if words[:1] == [name]:
            module = import_module(f"ses_ros.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print the result as JSON")
            command.add_argument("--version", action="version", version=version)
            command.epilog = _example(module)
            command.set_defaults(run=module.run)
            args = command.parse_intermixed_args(words[1:])
            if "defaults_from" in args:
                command.set_defaults(**args.defaults_from(args))
            return command.parse_intermixed_args(words[1:])
    return parser.parse_args(words)
