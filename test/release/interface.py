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
import socket
import subprocess
import sys
import time
from configparser import ConfigParser
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.action import get_action_client_names_and_types_by_node
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from visualization_msgs.msg import MarkerArray

import ses_ros
from ses_ros.bringup.programs import declarations
from support.nav2_interface import nav2_environment

CHECKOUT = Path(ses_ros.__file__).parents[1]
PLAN, MAP = (Path(__file__).with_name("e53ab3c") / name for name in ("plan.txt", "site.map"))
_PATIENCE_S = 60
_SETTLED_S = 10
_LEFT_OUT = re.compile(r"/rosout|/parameter_events|.*/_action/.*|.*/robot[1-9]/.*")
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


def keys(value, prefix=""):
    """All keys of a JSON value, the inner ones as `outer.inner`."""
    if isinstance(value, list):
        return sorted({key for item in value for key in keys(item, prefix)})
    if isinstance(value, dict):
        inner = (key for name in value for key in keys(value[name], f"{prefix}{name}."))
        return sorted([*(prefix + name for name in value), *inner])
    return []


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
        found[file.name] = json.loads(_python("-c", _PRINT_DECLARED, file))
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
    for file in sorted([*checkout.glob("msg/*.msg"), *checkout.glob("srv/*.srv")]):
        lines = (line.partition("#")[0].split() for line in file.read_text("utf-8").splitlines())
        found[file.name] = "; ".join(" ".join(words) for words in lines if words)
    return found


def simulated_run(run_dir):
    """What `ses-ros fleet --json` prints, and the summary that it writes."""
    arguments = {"plan": PLAN, "map": MAP, "run_dir": run_dir, "stalls": "robot0:1:20"}
    arguments |= {"time_scale": 20, "claim_s": 0.5}
    words = (f"{name}:={value}" for name, value in arguments.items())
    printed = json.loads(_python("-m", "ses_ros", "fleet", "--json", *words))
    return printed, json.loads((run_dir / "summary.json").read_text())


def running_fleet(programs, folder, nav2_cache, is_complete):
    """What the nodes offer once `is_complete` says so, and the keys of the commands that ask them.

    Of the topics that each robot has, only those of `robot0` are listed.
    """
    with ExitStack() as held:
        broker = held.enter_context(socket.create_server(("127.0.0.1", 0)))  # It never answers.
        values = {"plan": PLAN, "run_dir": folder, "claim_s": 0.5, "stalls": "robot0:1:9000"}
        values["mqtt_broker"] = f"mqtt://127.0.0.1:{broker.getsockname()[1]}"
        values |= {"vda5050_manufacturer": "Acme", "use_sim_time": True}
        file = folder / "parameters.yaml"
        file.write_text(f'"/**":\n  ros__parameters: {json.dumps(values, default=str)}\n')
        environment = {**nav2_environment(nav2_cache), "ROS_LOG_DIR": str(folder / "log")}
        processes = []
        for program in programs:
            words = ("-m", f"ses_ros.nodes.{program}", "--ros-args", "--params-file", file)
            processes.append(held.enter_context(_started(*words, **environment)))
        nodes = _watch(is_complete, processes)
        calls = {"status": [], "stall": ["robot0", "9000"]}
        printed = {
            name: _python("-m", "ses_ros", name, *words, "--json", f"--timeout={_PATIENCE_S}")
            for name, words in calls.items()
        }
        for process in processes:
            process.terminate()
    return {"nodes": nodes, "json keys": {n: keys(json.loads(printed[n])) for n in printed}}


def _watch(is_complete, processes):
    """What each node offers. If that is never complete, the caller can name what is missing."""
    with ExitStack() as held:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        held.callback(rclpy.try_shutdown)
        node, executor = rclpy.create_node("_observer"), SingleThreadedExecutor()
        held.callback(node.destroy_node)
        held.callback(executor.shutdown)
        executor.add_node(node)
        # The markers node subscribes to most of its topics only while someone looks.
        node.create_subscription(MarkerArray, "/ses/markers", lambda _: None, 1)
        clients, answers, found = {}, {}, {}
        deadline_s = time.monotonic() + _PATIENCE_S
        while not is_complete(found) and time.monotonic() < deadline_s:
            if ended := [process.args for process in processes if process.poll() is not None]:
                raise RuntimeError(f"these have ended: {ended}")
            executor.spin_once(timeout_sec=0.1)
            for name in set(node.get_node_names()) - {"_observer", "_NODE_NAME_UNKNOWN_"}:
                if name not in clients:
                    clients[name] = node.create_client(ListParameters, f"/{name}/list_parameters")
                    answers[name] = []
                read = next((a.result().result.names for a in answers[name] if a.done()), None)
                if read is not None:
                    found[name] = _offers(node, name, read)
                elif clients[name].service_is_ready():
                    # DDS may lose an early answer, so the question is repeated.
                    answers[name].append(clients[name].call_async(ListParameters.Request()))
    return dict(sorted(found.items()))


def _offers(node, name, read):
    found = {"parameters": sorted(set(read) & set(declarations()))}
    for verb, endpoints_of in (
        ("publishes", node.get_publishers_info_by_topic),
        ("subscribes", node.get_subscriptions_info_by_topic),
    ):
        for topic, _ in sorted(node.get_topic_names_and_types()):
            for end in endpoints_of(topic):
                if end.node_name == name and not _LEFT_OUT.fullmatch(topic):
                    qos = f"{end.qos_profile.reliability.name} {end.qos_profile.durability.name}"
                    # Whether velocities are stamped follows the ROS distribution.
                    kind = end.topic_type.replace("TwistStamped", "Twist")
                    found[f"{verb} {topic}"] = f"{kind} {qos.lower()}"
    for verb, listed in (
        ("serves", node.get_service_names_and_types_by_node(name, "/")),
        ("calls action", get_action_client_names_and_types_by_node(node, name, "/")),
    ):
        for path, kinds in sorted(listed):
            if not (path.startswith(f"/{name}/") or _LEFT_OUT.fullmatch(path)):
                found[f"{verb} {path}"] = kinds[0]
    return found


@contextmanager
def _started(*words, stdout=None, **environment):
    environment = os.environ | environment
    # The working folder comes first on the path of `python -m`.
    with subprocess.Popen(
        [sys.executable, *words], cwd=CHECKOUT, env=environment, stdout=stdout, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE_S)
            process.kill()


def _python(*words):
    with _started(*words, stdout=subprocess.PIPE) as process:
        output, _ = process.communicate(timeout=2 * _PATIENCE_S)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return output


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
