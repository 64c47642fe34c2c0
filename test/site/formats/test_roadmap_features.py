"""What only one format of a roadmap has."""

import json

import pytest
import yaml

from ses_ros.site.layout import lay_out
from ses_ros.site.traffic import Role
from support.plan_files import refusal, saved
from support.site_files import LANES, ROADMAPS, lanes_of, lif_layout, read_roadmap, route_graph


def test_another_level_is_fitted_to_the_reference_by_its_fiducials(tmp_path):
    building = yaml.safe_load(ROADMAPS["building"])
    ground = building["levels"]["ground"]
    ground["fiducials"] = [[0, 0, "a"], [100, 0, "b"], [0, 70, "c"]]
    # Its drawing is twice as fine, turned by a right angle, and shifted.
    building["levels"]["attic"] = {"lanes": ground["lanes"]} | {
        key: [[30 - 2 * y, 5 + 2 * x, *rest] for x, y, *rest in ground[key]]
        for key in ("vertices", "fiducials")
    }
    path = saved(tmp_path, yaml.safe_dump(building | {"reference_level_name": "ground"}))
    assert "it has 2 levels: give --level" in refusal(read_roadmap, path)
    assert lanes_of(read_roadmap(path, level="attic")[0]) == LANES


def test_a_building_in_metres_is_not_scaled_or_mirrored(tmp_path):
    text = ROADMAPS["building"].replace("name: works", "coordinate_system: cartesian_meters")
    assert read_roadmap(saved(tmp_path, text))[0].places()["gate"] == (80, -60)


def test_each_graph_of_a_building_is_a_roadmap_of_its_own(tmp_path):
    text = ROADMAPS["building"].replace("[2, 3, {graph_idx: [2, 0]", "[2, 3, {graph_idx: [2, 1]")
    roadmap, warnings = read_roadmap(saved(tmp_path, text), graph=1)
    assert lanes_of(roadmap) == {("hall", "gate"): 0.5}
    assert "robots of other graphs are not known to this fleet (graph 0)" in warnings


def test_rmf_s_points_have_their_roles_and_unnamed_ones_their_index(tmp_path):
    text = ROADMAPS["nav graph"].replace("name: hall", "name: '', is_passthrough_point: true")
    nodes = read_roadmap(saved(tmp_path, text.replace("gate", "gate, is_holding_point: 1")))[
        0
    ].nodes
    assert [(node.name, node.role) for node in nodes[1:3]] == [
        ("1", Role.PASS_THROUGH),
        ("gate", Role.PARKING),
    ]


def test_nav2_s_speed_limit_is_a_percentage_of_the_robots_speed(tmp_path):
    graph = route_graph()
    graph["features"][0]["properties"]["metadata"] = {"speed_limit": 40}
    lanes = lay_out(read_roadmap(saved(tmp_path, json.dumps(graph)))[0], 1.0, 0.0, 2.0)
    ends = lanes.site.positions_m[[[0, 1], [1, 0], [1, 2]]].tolist()
    limits = [0.8, float("inf"), 0.5]
    assert [lanes.site.limit_along_mps(*lane) for lane in ends] == limits
    names = [map(lanes.site.name, lane) for lane in ((0, 1), (1, 0), (1, 2))]
    assert [lanes.site.speed_limit_mps(*lane) for lane in names] == limits


def test_a_lif_vehicle_gets_only_its_own_edges(tmp_path):
    lif = lif_layout()
    layout = lif["layouts"][0]
    for node in layout["nodes"][:2]:
        node["vehicleTypeNodeProperties"].append({"vehicleTypeId": "fork"})
    layout["edges"][0]["vehicleTypeEdgeProperties"].append({"vehicleTypeId": "fork", "maxSpeed": 2})
    path = saved(tmp_path, json.dumps(lif))
    assert "it has 2 vehicle types" in refusal(read_roadmap, path)
    assert lanes_of(read_roadmap(path, vehicle_type="cart")[0]) == LANES
    assert lanes_of(read_roadmap(path, vehicle_type="fork")[0]) == {("dock", "hall"): 2}


@pytest.mark.parametrize(
    ("speeds", "lanes"),
    [
        ('"500" maxReverseVelocity="200"', {("hall", "gate"): 0.5, ("gate", "hall"): 0.2}),
        ('"0" maxReverseVelocity="200"', {("gate", "hall"): 0.2}),
    ],
)
def test_an_opentcs_path_has_a_speed_for_each_direction(tmp_path, speeds, lanes):
    text = ROADMAPS["plant model"].replace('"500"\n        maxReverseVelocity="0"', speeds)
    found = lanes_of(read_roadmap(saved(tmp_path, text))[0])
    assert {ends: limit for ends, limit in found.items() if {*ends} == {"hall", "gate"}} == lanes
