"""Describes the public interface of the `ses_ros` that it imports. See docs/contributing.md.

The same code must run on a release and on today's source, so it asks the package as a user would.
Its one import of an internal is `declarations`, since no node tells a parameter's range.
"""

import argparse
import dataclasses
import inspect
import io
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import time
from configparser import ConfigParser
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from release.running_fleet import (
    CHECKOUT,
    MAP,
    PLAN,
    keys,
    run_python,
    running_fleet,
    simulated_run,
)

import ses_ros
from ses_ros.bringup.programs import declarations

_SETTLED_S = 10
_PRINT_INSTALLED = """
function(configure_file)
endfunction()
function(install kind file)
  if(kind STREQUAL PROGRAMS)
    get_filename_component(name ${file} NAME)
    message(STATUS ${ARGV3}/${name})
  endif()
endfunction()
set(PROJECT_NAME ses_ros)
include(cmake/install.cmake)
"""


def python_api():
    """The exports with their arguments, and the public members of the classes."""
    found = {}
    for name in ses_ros.__all__:
        value = getattr(ses_ros, name)
        if not inspect.isclass(value):
            found[name] = _arguments(value)
        elif issubclass(value, Exception):
            found[name] = {"is a": [base.__name__ for base in value.__mro__[1:]]}
        else:
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            members = sorted({*dir(value), *(field.name for field in fields)})
            public = {m: getattr(value, m, None) for m in members if not m.startswith("_")}
            found[name] = _arguments(value)
            found[f"{name}.*"] = {"attributes": [m for m in public if not callable(public[m])]}
            found |= {f"{name}.{m}": _arguments(public[m]) for m in public if callable(public[m])}
    return found


def _arguments(function):
    found = {}
    for position, item in enumerate(inspect.signature(function).parameters.values()):
        found[item.name] = entry = {"kind": item.kind.description}
        if item.kind not in (item.KEYWORD_ONLY, item.VAR_KEYWORD):
            entry["position"] = position
        if item.default is not item.empty:
            entry["default"] = "a function" if callable(item.default) else repr(item.default)
        elif item.kind not in (item.VAR_POSITIONAL, item.VAR_KEYWORD):
            entry["required"] = True
    return found


def commands():
    """Each command's flags and positionals."""
    top = _parser()
    (chooser,) = (action for action in top._actions if action.nargs == argparse.PARSER)
    flags = [flag for action in top._actions for flag in action.option_strings]
    return {"": {"flags": flags}} | {name: _flags(_parser(name)) for name in chooser.choices}


def _parser(*command):
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help:
        run_command(*command, "--help")
    return print_help.call_args.args[0]


def _flags(parser):
    found, positions = {}, 0
    for action in parser._actions:
        if action.dest == "help":
            continue
        entry = {"nargs": action.nargs}
        if action.required and action.nargs != "*":
            entry["required"] = True
        elif action.default != argparse.SUPPRESS:
            entry["default"] = action.default
        if action.choices:
            entry["choices"] = list(action.choices)
        positions += not action.option_strings
        found |= dict.fromkeys(action.option_strings or [f"positional {positions}"], entry)
    return found


def run_command(*words):
    """What `python -m ses_ros` prints, from within this process."""
    argv = ["ses-ros", *map(str, words)]
    with mock.patch.object(sys, "argv", argv), redirect_stdout(io.StringIO()) as output:
        try:
            runpy.run_module("ses_ros", run_name="__main__")
        except SystemExit as end:
            if end.code:
                raise RuntimeError(f"{' '.join(argv)} ended with {end.code}") from None
    return output.getvalue()


def json_keys():
    """The keys that `--json` prints, of the commands that need no fleet."""
    with TemporaryDirectory() as name:
        folder, plan = Path(name), (PLAN, "--map", MAP)
        shutil.copy(PLAN.parent / "simulated/journal.log", folder)
        (folder / "delay.json").write_text('{"states": [0, 0, 0], "delay_steps": [9, 0, 0]}')
        calls = {
            "report": [folder],
            "check": plan,
            "reschedule": [*plan, "--situation", folder / "delay.json"],
            "simulate": plan,
            "plan": [MAP, PLAN, "--output", folder / "planned.txt"],
            "convert": [*plan, "--output", folder / "converted.yaml"],
            "export-gazebo": [*plan, "--output", folder / "gazebo"],
        }
        printed = {name: run_command(name, "--json", *words) for name, words in calls.items()}
    return {name: keys(json.loads(text)) for name, text in printed.items()}


def parameters():
    """What each parameter or argument of `ses-ros fleet` takes."""
    found = {}
    for name, item in declarations().items():
        limits = {"low": item.low, "high": item.high, "choices": item.choices or None}
        found[name] = {"type": item.kind.__name__ + "[]" * item.is_list, "default": item.default}
        found[name] |= {key: limit for key, limit in limits.items() if limit is not None}
    return found


def launch_files():
    """The arguments that each file declares. Most are empty, and so take a parameter's default."""
    found = {}
    for file in sorted(CHECKOUT.glob("launch/*.launch.py")):
        # In a process of its own, so that no other test meets the stand-ins.
        found[file.name] = json.loads(run_python("-c", _PRINT_DECLARED, file))
    return found


_PRINT_DECLARED = """
import json, runpy, sys
from unittest.mock import MagicMock

def declare(name, *, default_value=None, choices=None, **_):
    entry = {"required": True} if default_value is None else {"default": default_value}
    return {name: entry | ({"choices": choices} if choices else {})}

for module in (
    "launch launch.actions launch.event_handlers launch.launch_description_sources launch.logging "
    "launch_ros launch_ros.actions launch_ros.parameter_descriptions"
).split():
    sys.modules[module] = MagicMock(DeclareLaunchArgument=declare, LaunchDescription=list)
found = {"empty by default": []}
for action in runpy.run_path(sys.argv[1])["generate_launch_description"]():
    for name, entry in action.items() if isinstance(action, dict) else ():
        if entry == {"default": ""}:
            found["empty by default"].append(name)
        else:
            found[name] = entry
print(json.dumps(found))
"""


def installed_programs():
    """What colcon installs, of which `ros2 run` finds those in `lib/ses_ros`, and what pip adds."""
    cmake = shutil.which("cmake", path=Path(sys.executable).parent) or "cmake"
    with TemporaryDirectory() as folder:
        script = Path(folder, "print.cmake")
        script.write_text(f"cmake_minimum_required(VERSION 3.16){_PRINT_INSTALLED}")
        printed = subprocess.check_output([cmake, "-P", script], cwd=CHECKOUT, text=True)
    setup = ConfigParser()
    setup.read(CHECKOUT / "setup.cfg")
    scripts = re.findall(r"(\S+) *=", setup["options.entry_points"]["console_scripts"])
    return {"colcon": re.findall("-- (.*)", printed), "pip": scripts}


def messages(checkout=CHECKOUT):
    """The fields and constants of each message and service, in order."""
    found = {}
    for file in sorted(
        [
            *checkout.glob("msg/*.msg"),
            *checkout.glob("srv/*.srv"),
            *checkout.glob("action/*.action"),
        ]
    ):
        lines = (line.partition("#")[0].split() for line in file.read_text("utf-8").splitlines())
        found[file.name] = "; ".join(" ".join(words) for words in lines if words)
    return found


def node_programs(installed):
    """The names for `ros2 run`, which are also those of the modules."""
    names = (path.removeprefix("lib/ses_ros/") for path in installed["colcon"])
    return [name for name in names if "/" not in name and name != "ses-ros"]


SECTIONS = {
    "python": python_api,
    "commands": commands,
    "json keys": json_keys,
    "parameters": parameters,
    "launch files": launch_files,
    "installed programs": installed_programs,
    "messages": messages,
}


def _record():
    first_seen_s = {}

    def has_settled(nodes):
        now_s = time.monotonic()
        return nodes and now_s - first_seen_s.setdefault(str(nodes), now_s) > _SETTLED_S

    record = {name: describe() for name, describe in SECTIONS.items()}
    programs = node_programs(record["installed programs"])
    with TemporaryDirectory() as name:
        folder = Path(name)
        record["running fleet"] = running_fleet(programs, folder, folder, has_settled)
        record["fleet json keys"] = keys(simulated_run(folder / "run")[0])
    return record


def _as_text(value, indent=""):
    """JSON with one line for each entry."""
    line = json.dumps(value)
    if not isinstance(value, dict) or len(indent + line) <= 100:
        return line
    inner = indent + " "
    rows = (f"{inner}{json.dumps(key)}: {_as_text(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


if __name__ == "__main__":
    os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_LOCALHOST_ONLY": "1"}
    os.environ["ROS_DOMAIN_ID"] = "29"  # Not the shell's, in which a fleet may be running.
    print(f"describing {CHECKOUT}", file=sys.stderr)
    Path(sys.argv[1]).write_text(_as_text(_record()) + "\n")
