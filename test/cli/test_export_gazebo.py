import json
import math
import shutil
import subprocess
from xml.etree import ElementTree as ET

import pytest
import yaml

from ses_ros.bringup import gazebo
from ses_ros.bringup.request import read_request
from ses_ros.cli.main import main
from ses_ros.drivers.distribution import HUMBLE, JAZZY
from ses_ros.drivers.gazebo.names import wheels_topic
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.fleet.plan_loading import load_fleet_plan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.topics import topic_token
from ses_ros.resources import share_path

WAREHOUSE = [
    str(share_path("resource/warehouse.txt")),
    *("--map", str(share_path("resource/warehouse.map"))),
]
ODD_NAMES = ["</model><model name='x'> & \"Zoë\"", "world", "7: [a] #b $(true) {robot}"]
ODD_PARAMETERS = {
    "robot_names": ODD_NAMES,
    "frame_id": "<hall> & 1e3",
    "base_frame_id": "{robot}/base",
    "pose_topic": "/poses/{robot}",
    "robot_radius_m": 0.5,
    "max_speed_mps": [0.5, 1.0, 1.5],
    "start_yaw_rad": [0.0, 1.5, -3.0],
}


class Export:
    def __init__(self, folder, *arguments):
        assert main(["export-gazebo", *arguments, "--output", str(folder)]) == 0
        self.folder = folder
        self.world = ET.parse(folder / "world.sdf").find("world")
        self.robots = self.world.findall("model[plugin]")
        self.bridge = yaml.safe_load((folder / "bridge.yaml").read_text())
        self.request = read_request({"params_file": str(folder / "params.yaml"), "sim": "gazebo"})
        self.site, self.fleet = map(self.request.settings, (PlanSettings, RobotSettings))
        self.plan = load_fleet_plan(self.site, self.fleet).plan


def with_parameters(folder, **parameters):
    file = folder / "given.yaml"
    file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    return [str(share_path("resource/clinic.yaml")), "--params-file", str(file)]


@pytest.fixture(params=["warehouse", "odd names"])
def export(request, tmp_path):
    odd = request.param == "odd names"
    arguments = with_parameters(tmp_path, **ODD_PARAMETERS) if odd else WAREHOUSE
    return Export(tmp_path / "a site é", *arguments)


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


@pytest.mark.skipif(not shutil.which("ign"), reason="the SDF checker, ign sdf, is not installed")
def test_the_world_is_valid_sdf(export):
    def check():
        command = ["ign", "sdf", "-k", export.folder / "world.sdf"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        return result.stdout.strip(), "Warning" in result.stderr

    assert check() == ("Valid.", False)
    world = export.folder / "world.sdf"
    world.write_text(world.read_text().replace("<child>left_wheel", "<child>no_wheel"))
    assert check()[0] != "Valid."


def test_world_bridge_and_parameters_agree_on_every_topic_and_frame(export):
    expected = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    cmd_vel = export.request.settings(CmdVelSettings)
    pose_topics = export.fleet.topics(export.fleet.pose_topic, export.plan.robots)
    for name, poses, model in zip(export.plan.robots, pose_topics, export.robots, strict=True):
        drive, odometry = model.findall("plugin")
        truth, wheels = odometry.findtext("odom_topic"), drive.findtext("topic")
        expected += [
            (poses, truth, "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
            (wheels_topic(name), wheels, "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
        ]
        assert drive.findtext("odom_topic") not in (truth, None)
        assert odometry.findtext("odom_frame") == export.site.frame_id
        assert odometry.findtext("robot_base_frame") == cmd_vel.base_frame(topic_token(name))
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    assert export.bridge == [dict(zip(keys, row, strict=True)) for row in expected]
    assert len({row[0] for row in expected}) == len({row[1] for row in expected}) == len(expected)
    assert (export.fleet.pose_type, export.fleet.pose_frame) == ("Odometry", "map")
    assert export.request.values["use_sim_time"] is True


def test_robots_stand_at_their_starts_and_walls_where_the_map_has_them(tmp_path, capsys):
    export = Export(tmp_path, *WAREHOUSE, "--cell-size", "2", "--json")
    assert json.loads(capsys.readouterr().out)["world"] == str(tmp_path / "world.sdf")
    starts = [tuple(numbers(model, "pose")[:2]) for model in export.robots]
    assert starts == [export.plan.points(robot)[0] for robot in range(len(export.plan.robots))]

    walls = export.world.findall("model[static]/link/collision/geometry/box/../..")
    boxes = [(numbers(wall, "pose"), numbers(wall, "geometry/box/size")) for wall in walls]
    rows = share_path("resource/warehouse.map").read_text().splitlines()[4:]
    for y, row in enumerate(reversed(rows)):
        for x, cell in enumerate(row):
            inside = (
                abs(2 * x + 1 - at[0]) < size[0] / 2 and abs(2 * y + 1 - at[1]) < size[1] / 2
                for at, size in boxes
            )
            assert any(inside) == (cell != ".")


def test_names_stay_text_and_each_robot_has_its_size_heading_and_speed(tmp_path):
    export = Export(tmp_path, *with_parameters(tmp_path, **ODD_PARAMETERS))
    assert list(export.plan.robots) == ODD_NAMES
    assert [model.get("name") for model in export.robots] == [
        "model_model_name_x_Zoe",
        "world_",
        "robot_7_a_b_true_robot",
    ]
    assert [numbers(model, "pose")[5] for model in export.robots] == [0, 1.5, -3]
    assert [numbers(m, "plugin/max_linear_velocity") for m in export.robots] == [[0.5], [1], [1.5]]
    model = export.robots[0]
    left, right = model.findall("link")[1:]
    track_m = math.dist(numbers(left, "pose"), numbers(right, "pose"))
    assert numbers(model, "link/collision/geometry/cylinder/radius") == [0.5]
    assert numbers(model, "plugin/wheel_separation") == [track_m]
    assert numbers(model, "plugin/wheel_radius") == numbers(
        left, "collision/geometry/sphere/radius"
    )


@pytest.mark.parametrize(
    ("distribution", "library", "name"),
    [(HUMBLE, "ignition-gazebo-", "ignition::gazebo::"), (JAZZY, "gz-sim-", "gz::sim::")],
)
def test_systems_have_the_names_of_the_distributions_gazebo(
    tmp_path, monkeypatch, distribution, library, name
):
    monkeypatch.setattr(gazebo, "installed_distribution", lambda: distribution)
    plugins = list(Export(tmp_path, *with_parameters(tmp_path)).world.iter("plugin"))
    assert len(plugins) == 9
    assert all(plugin.get("filename").startswith(library) for plugin in plugins)
    assert all(plugin.get("name").startswith(f"{name}systems::") for plugin in plugins)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"pose_frame": "start"}, "Odometry in the map frame"),
        ({"frame_id": "a\x01b"}, "frame_id must be a printable name"),
        ({"robot_names": ["a b", "a-b", "c"]}, "would share the topic"),
    ],
)
def test_what_gazebo_cannot_run_is_refused(tmp_path, capsys, parameters, cause):
    arguments = with_parameters(tmp_path, **parameters)
    assert main(["export-gazebo", *arguments, "--output", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_it_replaces_its_own_files_and_no_others(tmp_path, capsys):
    Export(tmp_path, *WAREHOUSE)
    assert len(Export(tmp_path, *with_parameters(tmp_path)).robots) == 3
    (tmp_path / "params.yaml").write_text("mine")
    assert main(["export-gazebo", *WAREHOUSE, "--output", str(tmp_path)]) == 2
    assert "params.yaml is not from an earlier export" in capsys.readouterr().err
    assert (tmp_path / "params.yaml").read_text() == "mine"
    assert main(["export-gazebo", *WAREHOUSE, "--output", str(tmp_path / "params.yaml")]) == 2


@pytest.mark.parametrize(
    ("flag", "file"), [("--map", "warehouse.map"), ("--roadmap", "workshop.yaml")]
)
def test_a_fleet_without_a_plan_is_put_on_places_of_its_site(tmp_path, flag, file):
    export = Export(tmp_path, flag, str(share_path(f"resource/{file}")), "--robots", "3")
    lanes = load_fleet_plan(export.site, export.fleet).lanes
    starts = {tuple(map(float, robot.findtext("pose").split()[:2])) for robot in export.robots}
    assert export.request.is_idle_fleet
    assert [lanes.nearest(start)[1] for start in starts] == pytest.approx([0] * 3)
