"""What only one format of a roadmap has."""

import json
import math
import re

import pytest
import yaml

from ses_ros.site.layout import lay_out
from ses_ros.site.traffic import Role
from support.live_harness import LiveHarness, idle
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


def test_a_path_that_leads_back_is_not_slowed_by_a_reverse_allowance(tmp_path):
    text = ROADMAPS["plant model"].replace('"p1" ', '"p1" maxReverseVelocity="1" ')
    roadmap, warnings = read_roadmap(saved(tmp_path, text))
    assert (lanes_of(roadmap), roadmap.edges[1, 0].name) == (LANES, "p2")
    assert "do not reverse where another path leads back (p1)" in warnings


def test_of_parallel_edges_the_plainest_and_fastest_is_taken_whole(tmp_path):
    lif = lif_layout()
    edges = lif["layouts"][0]["edges"]
    for name, more in (
        ("back", {"vehicleOrientation": 3.14, "maxSpeed": 3}),
        ("quick", {"maxSpeed": 2}),
    ):
        properties = [{"vehicleTypeId": "cart", **more}]
        edges.append(edges[2] | {"edgeId": name, "vehicleTypeEdgeProperties": properties})
    edge = read_roadmap(saved(tmp_path, json.dumps(lif)))[0].edges[1, 2]
    assert (edge.name, edge.limit_mps) == ("quick", 2)


def test_a_name_of_several_places_is_refused_as_a_goal_and_has_a_form_for_each(tmp_path):
    lif = lif_layout()
    lif["layouts"][0]["stations"] = [
        {"stationId": station, "stationName": "Charger", "interactionNodeIds": [node]}
        for station, node in (("dock", "store"), ("S2", "gate"))
    ]
    roadmap, warnings = read_roadmap(saved(tmp_path, json.dumps(lif)))
    assert "(station:dock or node:dock, dock:Charger or S2:Charger)" in warnings
    assert {"dock", "Charger"}.isdisjoint(roadmap.places())
    fleet = LiveHarness(idle(lay_out(roadmap, 1.0, 0.0, 1.0), 1))
    forms = "station:dock", "node:dock", "S2:Charger"
    assert list(map(fleet.position, forms)) == [(8, 3), (0, 0), (4, 3)]
    assert "give one of station:dock, node:dock" in refusal(fleet.go, 0, "dock")
    assert "'Charger' stands for several places" in refusal(fleet.go, 0, "Charger")


def test_rmf_vertices_of_one_name_go_by_their_index(tmp_path):
    text = ROADMAPS["nav graph"].replace("name: hall", "name: dock")
    places = read_roadmap(saved(tmp_path, text))[0].places()
    assert (places["0:dock"], places["1:dock"]) == ((0, 0), (4, 0))


def test_the_layouts_of_one_level_are_one_roadmap_and_name_its_map(tmp_path):
    lif = lif_layout()
    whole = lif["layouts"][0] | {"layoutLevelId": "0"}
    nodes = [
        node | {"mapId": "yard" if n == 3 else "hall"} for n, node in enumerate(whole["nodes"])
    ]
    lif["layouts"] = [
        whole | {"layoutId": name, "nodes": nodes[part], "edges": whole["edges"][part]}
        for name, part in (("west", slice(2)), ("east", slice(2, None)))
    ]
    for level in ("", "0"):
        roadmap, warnings = read_roadmap(saved(tmp_path, json.dumps(lif)), level=level)
        assert (lanes_of(roadmap), roadmap.map_id) == (LANES, "hall")
        assert "taken to be on the map hall (yard)" in warnings


def test_a_route_graph_s_names_are_places_and_its_floors_get_a_warning(tmp_path):
    graph = route_graph()
    for floor, feature in enumerate(graph["features"][-2:]):
        feature["properties"]["metadata"] = {"name": f"bay {floor}", "floor": floor}
    roadmap, warnings = read_roadmap(saved(tmp_path, json.dumps(graph)))
    assert roadmap.places()["bay 1"] == (8, 3)
    assert "several floors, but are all taken to be on one (0, 1)" in warnings


@pytest.mark.parametrize("kind", ["ELBOW", "SLANTED", "BEZIER_3", "POLYPATH"])
def test_every_bent_connection_of_opentcs_is_a_curve(tmp_path, kind):
    layout = f'><pathLayout connectionType="{kind}"/></path>'
    text = re.sub(
        r'(<path name="p4".*?)/>', rf"\1{layout}", ROADMAPS["plant model"], flags=re.DOTALL
    )
    roadmap, warnings = read_roadmap(saved(tmp_path, text))
    assert "drawn as a curve (p4)" in warnings
    assert [edge.name for edge in roadmap.edges.values() if edge.needs_more] == ["p4"]


def test_a_level_without_lanes_says_so(tmp_path):
    text = ROADMAPS["building"].replace("lanes:", "walls:")
    assert "the level 'ground' has no lanes" in refusal(read_roadmap, saved(tmp_path, text))


def test_longitudes_and_latitudes_are_projected(tmp_path):
    level = {"lanes": [[0, 1, {}]], "vertices": [[9, 50, 0, "gate"], [9.0002, 50, 0, "shed"]]}
    building = {"coordinate_system": "wgs84", "levels": {"L1": level}}

    def read(system):
        parameters = {"parameters": {"generate_crs": [1, system]}}
        return read_roadmap(saved(tmp_path, yaml.safe_dump(building | parameters)))[0].places()

    gate, shed = read("EPSG:32632").values()
    assert (gate[0], math.dist(gate, shed)) == pytest.approx((500_000, 14.33), abs=0.01)
    for wrong in ("EPSG:4326", "EPSG:1", "+init=file"):
        assert "must be the EPSG code of a projection in metres" in refusal(read, wrong)
