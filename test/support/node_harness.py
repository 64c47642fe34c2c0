"""Starts node programs, and gives the test a node of its own beside them."""

import json
import os
import signal
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions

from ses_ros import msg
from ses_ros.bringup.parameter_file import format_parameter_file
from ses_ros.fleet.messages import Permission
from ses_ros.nodes.common.runtime import LATCHED, SENSOR, FleetNode
from ses_ros.nodes.common.wire import header_bytes, permission_bytes
from support.launching import PATIENCE_S


class NodeHarness:
    def __init__(self, folder):
        self.folder, self.processes, self.shared = folder, [], {}
        self.node = FleetNode("harness")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self._publishers = {}

    def use_plan(self, paths, **parameters):
        """A plan of (x, y) cells, and the parameters that all programs get."""
        rows = ("".join(f"({y},{x})->" for x, y in path) for path in paths)
        plan = self.folder / "plan.txt"
        plan.write_text("".join(f"Agent {number}: {row}\n" for number, row in enumerate(rows)))
        self.shared = {"plan": str(plan), "run_dir": str(self.folder), "claim_s": 0.5, **parameters}

    def start(self, program, **parameters):
        file = self.folder / f"{program}-{len(self.processes)}.yaml"
        file.write_text(format_parameter_file(self.shared | parameters))
        return self.python("-m", f"ses_ros.nodes.{program}", "--ros-args", "--params-file", file)

    def python(self, *arguments):
        log = self.folder / f"{len(self.processes)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [sys.executable, *arguments],
                stdout=output,
                stderr=output,
                env={**os.environ, "ROS_LOG_DIR": str(self.folder / "log")},
            )
        process.output = log.read_text
        self.processes.append(process)
        return process

    def record(self, kind, topic, qos=SENSOR):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def publish(self, topic, message, qos=LATCHED):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, qos)
        self._publishers[topic].publish(message)

    def permit(self, robot, points, first_index=0, plan_id=1, ends_at_goal=False):
        names = tuple(map(str, points))
        permission = Permission(plan_id, robot, first_index, tuple(points), names, ends_at_goal)
        message = deserialize_message(
            permission_bytes(permission, header_bytes(0, "")), msg.MovePermission
        )
        self.publish(f"/{robot}/move_permission", message)

    def until(self, condition, poll_s=0.02):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, "the condition never came true"
            self.executor.spin_once(timeout_sec=poll_s)

    def exit_code(self, process):
        self.until(lambda: process.poll() is not None)
        return process.returncode

    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())


def _end(process):
    """Kills a process that does not stop, as the launchers do. SIGABRT prints where it was."""
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.send_signal(signal.SIGABRT)
        process.wait()
        warnings.warn(f"{process.args} did not stop:\n{process.output()}", stacklevel=1)


@contextmanager
def open_harness(folder):
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    harness = NodeHarness(folder)
    try:
        yield harness
    finally:
        for process in harness.processes:
            process.terminate()
        for process in harness.processes:
            _end(process)
            print(*process.args, "\n", process.output())
        harness.executor.shutdown()
        harness.node.destroy_node()
        rclpy.try_shutdown()
