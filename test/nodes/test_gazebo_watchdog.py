"""The test itself is the gate and the bridge, and a script stands in for Gazebo's command."""

import os

from geometry_msgs.msg import Twist
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from ses_ros.drivers.gazebo.names import wheels_topic
from ses_ros.fleet.topics import PLAN
from ses_ros.nodes.common.conversions import plan_to_message
from support.driver_routes import named_plan

PLAIN = QoSProfile(depth=1)


def test_robots_stop_without_the_gate_and_the_world_pauses_without_the_bridge(harness, monkeypatch):
    calls = harness.folder / "calls"
    calls.touch()
    for name in ("gz", "ign"):
        (harness.folder / name).write_text(f'#!/bin/sh\necho "$@" >> {calls}\necho "data: true"\n')
        (harness.folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(harness.folder), prepend=os.pathsep)
    harness.publish(PLAN, plan_to_message(named_plan({"a": [(0, 0), (1, 0)]}, 1), Header()))
    watchdog, clock, forward = harness.start("gazebo_watchdog", use_sim_time=True), Clock(), Twist()
    heard, forward.linear.x = harness.record(Twist, wheels_topic("a")), 1.0

    def run(until, *, bridge=True, gate=True, seconds=0):
        def ticked():
            clock.clock.sec += seconds
            if bridge:
                harness.publish("/clock", clock, PLAIN)
            if gate:
                harness.publish(wheels_topic("a"), forward, PLAIN)
            return until()

        harness.until(ticked)

    def is_paused():
        return calls.read_text().endswith("pause: true\n")

    run(lambda: "watching the wheels" in watchdog.output())
    # The clock must have been heard before it can be missed, and a stop shows that it has.
    run(lambda: Twist() in heard, seconds=1)
    run(is_paused, bridge=False)
    assert "service -s /world/ses_ros/control" in calls.read_text()
    heard.clear()
    run(lambda: not is_paused(), gate=False)
    assert Twist() in heard
