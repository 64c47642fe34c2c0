"""Holds docs/ros.md against what running nodes really offer."""

import re
from pathlib import Path

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from support.node_harness import open_harness

PAGE = Path(__file__).parents[1] / "docs" / "ros.md"
PROGRAMS = ("executor", "monitor", "replanner", "markers", "simulator")
ROS_OWN = ("/clock", "/rosout", "/parameter_events")


def documented(heading, columns):
    section = PAGE.read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = (line.split("|")[1 : columns + 1] for line in section.splitlines() if "| `/" in line)
    return {tuple(cell.strip(" `").replace("{robot}", "robot0") for cell in row) for row in rows}


def short(kind):
    return re.sub("/(msg|srv)/", "/", kind)


def quality(profile):
    if profile.reliability == ReliabilityPolicy.BEST_EFFORT:
        return "best effort"
    return "latched" if profile.durability == DurabilityPolicy.TRANSIENT_LOCAL else "reliable"


def topics_of(node):
    return {
        (
            topic,
            short(publisher.topic_type),
            quality(publisher.qos_profile),
            publisher.node_name.replace("simulator", "robot"),
        )
        for topic, _ in node.get_topic_names_and_types()
        if topic not in ROS_OWN and "/_action/" not in topic
        for publisher in node.get_publishers_info_by_topic(topic)
    }


def services_of(node):
    return {
        (service, short(kinds[0]), name)
        for name in node.get_node_names()
        for service, kinds in node.get_service_names_and_types_by_node(name, "/")
        if not service.startswith(f"/{name}/") and "/_action/" not in service
    }


def test_the_tables_list_exactly_the_topics_and_services(ros_domain, tmp_path):
    with open_harness(tmp_path) as harness:
        harness.use_plan([[(0, 0), (1, 0)]], stalls=("robot0:1:900",), use_sim_time=True)
        for program in PROGRAMS:
            harness.start(program)
        node, topics, services = harness.node, documented("Topics", 4), documented("Services", 3)
        try:
            harness.until(lambda: topics_of(node) >= topics and services_of(node) >= services)
        finally:
            assert topics_of(node) == topics
            assert services_of(node) == services
