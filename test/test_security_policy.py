"""Holds config/sros2_policy.xml against what running nodes really use."""

from fnmatch import fnmatchcase
from pathlib import Path
from xml.etree import ElementTree as ET

import pytest
from rclpy.qos import QoSProfile
from visualization_msgs.msg import MarkerArray

from ses_ros.bringup.process import Process
from ses_ros.bringup.programs import PROGRAMS
from ses_ros.resources import share_path
from support.mosquitto import Mosquitto
from support.node_harness import open_harness
from support.stand_in_interfaces import provide_interfaces

SIMULATED = ("simulator", "cmd_vel_gate", "gazebo_watchdog")
REAL = [program for program in PROGRAMS if program not in SIMULATED]
ONLY_SOMETIMES = ("/clock", "/*/tf", "/*/tf_static", "/tf", "/tf_static", "/*/speed_limit")


def allowed(enclave):
    root = ET.parse(share_path("config/sros2_policy.xml")).getroot()
    (profile,) = root.findall(f"enclaves/enclave[@path='{enclave}']/profiles/profile")
    return {
        (way, name.text.replace("~", "/" + profile.get("node")))
        for rule in profile
        for way in rule.attrib
        for name in rule
    }


def used(node, name):
    found = set()
    for way, action_way, listed in (
        ("publish", None, node.get_publisher_names_and_types_by_node),
        ("subscribe", None, node.get_subscriber_names_and_types_by_node),
        ("reply", "execute", node.get_service_names_and_types_by_node),
        ("request", "call", node.get_client_names_and_types_by_node),
    ):
        for full_name, _ in listed(name, "/") if name in node.get_node_names() else ():
            action, is_action, _ = full_name.partition("/_action/")
            found.add((action_way, action) if is_action else (way, full_name))
    return {use for use in found if use[0]}


def covers(rule, use):
    return rule[0] == use[0] and fnmatchcase(use[1], rule[1])


def unused(node, name):
    uses, rules = used(node, name), allowed(f"/ses/{name}")
    idle = (rule for rule in rules if not any(covers(rule, use) for use in uses))
    return {rule for rule in idle if rule[1] not in ONLY_SOMETIMES}


def test_each_node_may_do_all_that_it_does_and_no_more(
    ros_domain, tmp_path, pytestconfig, monkeypatch
):
    provide_interfaces(pytestconfig, monkeypatch)
    with Mosquitto(tmp_path) as mosquitto, open_harness(tmp_path) as harness:
        broker = {
            "mqtt_broker": f"mqtt://127.0.0.1:{mosquitto.port}",
            "vda5050_manufacturer": "Acme",
        }
        harness.use_plan([[(0, 0), (1, 0)]], use_sim_time=True, **broker)
        for program in REAL:
            harness.start(program)
        node = harness.node
        harness.record(MarkerArray, "/ses/markers", QoSProfile(depth=1))
        try:
            harness.until(lambda: not any(unused(node, name) for name in REAL), poll_s=0.3)
        finally:
            assert {name: rules for name in REAL if (rules := unused(node, name))} == {}
        for name in REAL:
            rules = allowed(f"/ses/{name}")
            assert [use for use in used(node, name) if not any(covers(r, use) for r in rules)] == []


def test_the_operator_may_call_all_that_the_executor_serves_and_publish_nothing_of_the_fleets():
    executor, operator = allowed("/ses/executor"), allowed("/ses/operator")
    served = {name for way, name in executor if way in ("reply", "execute")} - {"/executor/*"}
    assert {name for way, name in operator if way in ("request", "call")} == served
    assert {name for way, name in operator if way == "publish"} == {"/rosout", "/parameter_events"}


@pytest.mark.parametrize("has_enclave", [True, False])
def test_a_launch_puts_a_node_in_its_enclave_if_the_keystore_has_it(
    has_enclave, tmp_path, monkeypatch
):
    (tmp_path / "enclaves" / "ses" / ("monitor" if has_enclave else "other")).mkdir(parents=True)
    monkeypatch.setenv("ROS_SECURITY_KEYSTORE", str(tmp_path))
    words = Process.node("monitor", Path("m.yaml")).ros_arguments
    assert words == ["--enclave", "/ses/monitor"] * has_enclave + ["--params-file", "m.yaml"]
