"""What a roadmap's rules and a map's places mean to plans and to a running fleet."""

import json
from contextlib import closing
from itertools import pairwise
from xml.etree import ElementTree as ET

import numpy as np
import pytest

from ses_ros.cli.main import main
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.plan_loading import load_fleet_plan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.plan.loading import load_placed_plan
from ses_ros.resources import share_path
from support.live_harness import LiveHarness, idle, idle_fleet
from support.plan_files import nav2_map, refusal, saved
from support.site_files import ROADMAPS
from support.zone_cases import Judge

WORKSHOP = str(share_path("resource/workshop.yaml"))
CROSSING = """\
ses_ros_site: 1
places: {west: [-2, 0], east: [2, 0], south: [0, -2], north: [0, 2]}
lanes: [[west, east], [south, north]]
"""
PLACES_AS_A_PLAN = """\
ses_ros_plan: 1
locations: {dock: [0.37, 3.61], bench: [7.12, 0.83]}
routes: {Ada: {0: dock, 1: bench}}
"""


def lanes_of(roadmap, **settings):
    return Site.read(PlanSettings(roadmap=str(roadmap), **settings), RobotSettings()).lanes()


def tasks(folder, **trips):
    robots = {name: {"start": start, "goal": goal} for name, (start, goal) in trips.items()}
    return saved(folder, json.dumps({"ses_ros_tasks": 1, "robots": robots}), "tasks")


def routes_of(path):
    plan = load_placed_plan(path)
    return [list(map(plan.site.name, plan.route(robot))) for robot in range(len(plan.robots))]


def given(folder, roadmap, **routes):
    places = lanes_of(roadmap).site
    document = {
        "ses_ros_plan": 1,
        "locations": dict(zip(places.names, places.positions_m.tolist(), strict=True)),
        "routes": {name: dict(enumerate(route)) for name, route in routes.items()},
    }
    plan = saved(folder, json.dumps(document), "plan")
    return load_fleet_plan(PlanSettings(plan=str(plan), roadmap=str(roadmap)), RobotSettings())


def test_a_plan_on_a_roadmap_keeps_to_its_lanes_and_can_be_checked_and_exported(tmp_path):
    trips = tasks(
        tmp_path, ada=("store", "press"), max=("south 2", "south 1"), kim=("west", "store")
    )
    plan = tmp_path / "plan.yaml"
    assert main(["plan", WORKSHOP, str(trips), "--output", str(plan)]) == 0
    routes, lanes = routes_of(plan), lanes_of(WORKSHOP)
    assert [(route[0], route[-1]) for route in routes][1] == ("south 2", "south 1")
    assert "north-west" in routes[1]
    for tail, head in (ends for route in routes for ends in pairwise(route)):
        assert lanes.numbers(lanes.by_name[tail], lanes.by_name[head]) >= 0
    assert main(["check", str(plan), "--roadmap", WORKSHOP]) == 0
    export = [
        "export-gazebo",
        str(plan),
        "--roadmap",
        WORKSHOP,
        "--output",
        str(tmp_path / "world"),
    ]
    assert main(export) == 0
    poses = ET.parse(tmp_path / "world/world.sdf").findall("world/model[plugin]/pose")
    assert [[float(x) for x in pose.text.split()[:2]] for pose in poses] == [
        [20, 8],
        [3, 0],
        [0, 4],
    ]
    assert "workshop.yaml" in (tmp_path / "world/params.yaml").read_text()


@pytest.mark.parametrize(
    ("trip", "message"),
    [
        (("store", "door"), "no robot may stop at door"),
        (("store", "canteen"), "the site has no place 'canteen'"),
        (("store", [5, 5]), "ada goal at (5.00, 5.00) is not a place of the roadmap; the nearest"),
    ],
)
def test_a_task_that_the_roadmap_forbids_is_refused(tmp_path, capsys, trip, message):
    output = str(tmp_path / "plan.yaml")
    assert main(["plan", WORKSHOP, str(tasks(tmp_path, ada=trip)), "--output", output]) == 2
    assert message in capsys.readouterr().err


def test_a_given_plan_may_not_drive_against_a_one_way_lane(tmp_path):
    roadmap = saved(tmp_path, ROADMAPS["site"])
    plan = given(tmp_path, roadmap, ada=["hall", "gate"]).plan
    assert plan.site.limit_along_mps(*plan.points(0)) == 0.5
    assert "from gate to hall, but no lane" in refusal(
        given, tmp_path, roadmap, ada=["gate", "hall"]
    )


def test_robots_take_turns_at_a_crossing_without_a_node_also_after_a_restart(tmp_path):
    roadmap = saved(tmp_path, CROSSING)
    live = given(tmp_path, roadmap, robot0=["west", "east"], robot1=["south", "south", "north"])
    with closing(JournalFile(tmp_path)) as journal:
        fleet = LiveHarness(live, journal)
        fleet.judge, fleet.searches = Judge(live.plan.site), False
        fleet.stalled.add(0)
        fleet.step(5).restart()
        fleet.step(5)
        assert (fleet.where(1), fleet.state(1).waits_for) == ("south", "robot0")
        fleet.stalled.clear()
        fleet.finish()


def test_a_mutex_takes_one_robot_though_there_is_room_for_two(tmp_path):
    text = CROSSING.replace("south: [0, -2], north: [0, 2]", "south: [-2, 9], north: [2, 9]")
    text = text.replace("[[west, east], [south, north]]", "\n- {through: [west, east], zone: z}")
    lanes = lanes_of(saved(tmp_path, text + "- {through: [south, north], zone: z}\n"))
    with closing(JournalFile(tmp_path)) as journal:
        fleet = LiveHarness(idle(lanes, 2), journal)
        fleet.standing = {"robot0": (-2, 0), "robot1": (-2, 9)}
        fleet.step().go(0, "east")
        fleet.stalled.add(0)
        fleet.step(2).go(1, "north")
        fleet.step(3).restart()
        assert fleet.step(3).where(1) == "south"
        fleet.stalled.clear()
        fleet.until(lambda: (fleet.where(0), fleet.where(1)) == ("east", "north"))


def test_no_robot_waits_or_rests_on_a_pass_through_point():
    fleet = idle_fleet(lanes_of(WORKSHOP), "store", "north-east")
    assert "door" in refusal(fleet.go, 0, "door")
    fleet.go(0, "lathe")
    fleet.go(1, "store")
    while (fleet.where(0), fleet.where(1)) != ("lathe", "store"):
        assert fleet.time_s < 300
        fleet.step()
        assert "door" not in [
            fleet.executor.state.graph.reserved_names(robot)[-1] for robot in (0, 1)
        ]


def test_a_robot_that_makes_way_goes_to_a_parking_place():
    fleet = idle_fleet(lanes_of(WORKSHOP), "south 3", "south 1")
    fleet.go(1, "south-east")
    fleet.until(lambda: fleet.where(1) == "south-east")
    assert fleet.where(0).startswith("charger")


@pytest.fixture
def hall(tmp_path):
    """Two rooms. The door between them fits no cell of a metre that begins at the map's corner."""
    shades = np.full((40, 80), 254, np.uint8)
    shades[:16, 38:42] = shades[24:, 38:42] = 0
    return nav2_map(tmp_path, shades)


def test_places_in_metres_keep_their_names_and_positions(tmp_path, hall):
    places = "places: {dock: [0.37, 3.61], bench: {at: [7.12, 0.83], parking: true}}\n"
    roadmap = saved(tmp_path, f"ses_ros_site: 1\nmap: {hall.name}\n{places}")
    fleet = idle_fleet(lanes_of(roadmap), "dock")
    fleet.go(0, "bench")
    fleet.until(lambda: fleet.where(0) == "bench")
    assert fleet.executor.state.graph.reserved_points(0)[0] == (7.12, 0.83)

    plan = tmp_path / "plan.yaml"
    trips = saved(tmp_path, PLACES_AS_A_PLAN, "tasks")
    assert main(["plan", str(hall), str(trips), "--output", str(plan)]) == 0
    (route,), points = routes_of(plan), load_placed_plan(plan, map=hall).points(0)
    assert (route[0], route[-1], points[0], points[-1]) == (
        "dock",
        "bench",
        (0.37, 3.61),
        (7.12, 0.83),
    )


def test_the_grid_passes_the_door_even_with_a_cell_size_that_misses_it(hall):
    def parts(**settings):
        lanes = Site.read(PlanSettings(map=str(hall), **settings), RobotSettings()).lanes()
        return len(set(lanes.parts.tolist()))

    assert (parts(), parts(cell_size_m=1.0001)) == (1, 1)
