"""Starts the nodes of the `ses_ros` that it imports, and describes what they offer."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.action import get_action_client_names_and_types_by_node
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from visualization_msgs.msg import MarkerArray

import ses_ros
from ses_ros.bringup.programs import declarations
from support.stand_in_interfaces import interface_environment

CHECKOUT = Path(ses_ros.__file__).parents[1]
PLAN, MAP = (Path(__file__).with_name("e53ab3c") / name for name in ("plan.txt", "site.map"))
_PATIENCE_S = 60
_LEFT_OUT = re.compile(r"/rosout|/parameter_events|.*/_action/.*|.*/robot[1-9]/.*")


def keys(value, prefix=""):
    """All keys of a JSON value, the inner ones as `outer.inner`."""
    if isinstance(value, list):
        return sorted({key for item in value for key in keys(item, prefix)})
    if isinstance(value, dict):
        inner = (key for name in value for key in keys(value[name], f"{prefix}{name}."))
        return sorted([*(prefix + name for name in value), *inner])
    return []


def simulated_run(run_dir):
    """What `ses-ros fleet --json` prints, and the summary that it writes."""
    arguments = {"plan": PLAN, "map": MAP, "run_dir": run_dir, "stalls": "robot0:1:20"}
    arguments |= {"time_scale": 20, "claim_s": 0.5}
    words = (f"{name}:={value}" for name, value in arguments.items())
    printed = json.loads(run_python("-m", "ses_ros", "fleet", "--json", *words))
    return printed, json.loads((run_dir / "summary.json").read_text())


def running_fleet(programs, folder, cache, is_complete):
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
        environment = {**interface_environment(cache), "ROS_LOG_DIR": str(folder / "log")}
        processes = []
        for program in programs:
            words = ("-m", f"ses_ros.nodes.{program}", "--ros-args", "--params-file", file)
            processes.append(held.enter_context(_started(*words, **environment)))
        nodes = _watch(is_complete, processes)
        calls = {"status": [], "stall": ["robot0", "9000"]}
        printed = {
            name: run_python("-m", "ses_ros", name, *words, "--json", f"--timeout={_PATIENCE_S}")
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


def run_python(*words):
    with _started(*words, stdout=subprocess.PIPE) as process:
        output, _ = process.communicate(timeout=2 * _PATIENCE_S)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return output
