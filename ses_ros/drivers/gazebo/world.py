"""The SDF world: a floor, the map's walls, and a robot at each start."""

from __future__ import annotations

from copy import deepcopy
from xml.etree import ElementTree as ET

from ses_ros.arrays import Floats
from ses_ros.drivers.gazebo.names import model_name, odometry_topic, wheels_topic
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.errors import InputError
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.resources import share_path
from ses_ros.settings import for_each_robot

_MODEL_RADIUS_M = 0.25
"""The radius of the circle that covers `resource/robot.sdf`."""
_LENGTH_POWERS = {
    **dict.fromkeys(("radius", "length", "size", "wheel_radius", "wheel_separation"), 1),
    **dict.fromkeys(("ixx", "iyy", "izz"), 2),
}
_FLOOR_MARGIN_M = 5.0
_WALL_HEIGHT_M = 0.5


def world_sdf(
    given: FleetPlan,
    starts: Floats,
    site: PlanSettings,
    robots: RobotSettings,
    cmd_vel: CmdVelSettings,
    *,
    fortress: bool,
) -> str:
    """The `sdf` element. With `fortress`, system plugins get the old names that 6.17 needs."""
    for name, frame in (("frame_id", site.frame_id), ("base_frame_id", cmd_vel.base_frame_id)):
        if not frame.isprintable() or frame != frame.strip():
            raise InputError(f"parameter {name} must be a printable name, not {frame!r}")
    plan = given.plan
    root = ET.parse(share_path("resource/empty_world.sdf")).getroot()
    world = _find(root, "world")
    _lay_out_site(_find(world, "model/link"), given)
    template = _find(ET.parse(share_path("resource/robot.sdf")).getroot(), "model")
    _scale(template, robots.robot_radius_m / _MODEL_RADIUS_M)
    speeds_mps = for_each_robot("max_speed_mps", robots.max_speed_mps, len(plan.robots))
    for robot, (x, y, yaw), speed_mps in zip(plan.robots, starts, speeds_mps, strict=True):
        model = deepcopy(template)
        model.set("name", model_name(robot))
        _add(model, "pose", x, y, 0, 0, 0, yaw)
        drive, odometry = model.findall("plugin")
        _add(drive, "topic", wheels_topic(robot))
        # The wheel odometry starts at zero and drifts, so keep it off the true pose's topic.
        _add(drive, "odom_topic", f"/model/{model_name(robot)}/wheel_odometry")
        for quantity, limit in (
            ("linear_velocity", speed_mps),
            ("linear_acceleration", robots.max_acceleration_mps2),
            ("angular_velocity", robots.max_turn_rate_radps),
        ):
            _add(drive, f"min_{quantity}", -limit)
            _add(drive, f"max_{quantity}", limit)
        _add(odometry, "odom_topic", odometry_topic(robot))
        _add(odometry, "odom_frame", site.frame_id)
        _add(odometry, "robot_base_frame", cmd_vel.base_frame(robots.namespace(robot)))
        world.append(model)
    for plugin in root.iter("plugin") if fortress else ():
        plugin.set("filename", plugin.attrib["filename"].replace("gz-sim", "ignition-gazebo"))
        plugin.set("name", plugin.attrib["name"].replace("gz::sim", "ignition::gazebo"))
    ET.indent(root)
    return ET.tostring(root, encoding="unicode")


def _lay_out_site(link: ET.Element, given: FleetPlan) -> None:
    plan = given.plan
    positions_m = (given.lanes or plan).site.positions_m
    low_m, high_m = positions_m.min(axis=0), positions_m.max(axis=0)
    for floor in list(link):
        _add(floor, "pose", *(low_m + high_m) / 2, 0, 0, 0, 0)
        _add(_find(floor, "geometry/plane"), "size", *(high_m - low_m + 2 * _FLOOR_MARGIN_M))
    for number, (x, y, width, depth, yaw) in enumerate(plan.walls_m):
        for role in ("collision", "visual"):
            wall = ET.SubElement(link, role, name=f"wall{number}_{role}")
            _add(wall, "pose", x, y, _WALL_HEIGHT_M / 2, 0, 0, yaw)
            box = ET.SubElement(ET.SubElement(wall, "geometry"), "box")
            _add(box, "size", width, depth, _WALL_HEIGHT_M)
        _add(ET.SubElement(wall, "material"), "diffuse", 0.4, 0.4, 0.45, 1)


def _scale(model: ET.Element, factor: float) -> None:
    """Resizes a model, and keeps its mass."""
    for element in model.iter():
        if element.tag == "pose":
            factors = [factor] * 3 + [1.0] * 3
        elif element.tag in _LENGTH_POWERS:
            factors = [factor ** _LENGTH_POWERS[element.tag]] * 3
        else:
            continue
        numbers = map(float, (element.text or "").split())
        element.text = _text(*(n * by for n, by in zip(numbers, factors, strict=False)))


def _find(parent: ET.Element, path: str) -> ET.Element:
    return parent.findall(path)[0]


def _add(parent: ET.Element, tag: str, *values: float | str) -> None:
    ET.SubElement(parent, tag).text = _text(*values)


def _text(*values: float | str) -> str:
    return " ".join(value if isinstance(value, str) else f"{value:.12g}" for value in values)
