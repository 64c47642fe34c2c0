"""One odd lane does not refuse a site, and a roadmap is brought into its map's frame."""

import json
import math

import numpy as np
import pytest

from ses_ros.bringup.request import read_request
from ses_ros.site.geometry import close_pairs
from support.plan_files import nav2_map, refusal, saved
from support.site_files import ROADMAPS, laid_out, lif_layout, named_lanes

PAIRS = "{rmf: [[4, 0], [8, 3]], robot: [[10, 5], [7, 9]]}"
HEAD = "ses_ros_site: 2\n"


def chain(tmp_path, *points, one_way=False, **settings):
    places = {chr(ord("a") + number): list(point) for number, point in enumerate(points)}
    lanes = [{"through": list(places), "one_way": one_way}]
    text = f"{HEAD}places: {json.dumps(places)}\nlanes: {json.dumps(lanes)}\n"
    return laid_out(saved(tmp_path, text), lane_piece_m=0, **settings)


def test_two_nodes_on_one_spot_are_one_place_with_two_names(tmp_path):
    lanes, warnings = chain(tmp_path, (0, 0), (4, 0), (4, 0), (4, 3))
    assert (len(lanes.site), lanes.by_name["c"], warnings) == (3, lanes.by_name["b"], "")
    assert lanes.in_main_part.all()


def test_a_short_spur_straight_on_keeps_its_place(tmp_path):
    lanes, warnings = chain(tmp_path, (0, 0), (4, 0), (4.45, 0))
    assert named_lanes(lanes) == {"a b", "b a", "a c", "c a"}
    assert "too close to the next is driven past (b)" in warnings


def test_a_finely_drawn_one_way_bend_can_still_be_driven(tmp_path):
    bend = [(3 * math.sin(step / 10), 3 - 3 * math.cos(step / 10)) for step in range(16)]
    lanes, _ = chain(tmp_path, (-3, 0), *bend, one_way=True)
    first, last = lanes.by_name["a"], lanes.by_name["q"]
    assert (lanes.leads_to(first, last), lanes.leads_to(last, first)) == (True, False)
    middles = lanes.segments.mean(axis=1)
    assert (abs(np.hypot(*(middles[middles[:, 0] > 0] - (0, 3)).T) - 3) <= 0.1).all()


def test_a_binding_layout_gains_no_lane(tmp_path):
    lanes, warnings = chain(tmp_path, (0, 0), (4, 0), (4.45, 0), vehicles_know_layout="true")
    assert (named_lanes(lanes), "(b to c)" in warnings) == ({"a b", "b a"}, True)


def test_a_site_in_the_wrong_unit_is_refused_at_once(tmp_path):
    found = refusal(chain, tmp_path, (0, 0), (0.003, 0), (0.003, 0.003))
    assert "the limit for a lane is 2 x" in found


def test_lanes_that_all_overlap_come_in_batches_that_fit_the_memory():
    segments = np.random.default_rng(0).random((20_000, 2, 2))
    ours, _, _ = next(close_pairs(segments, segments, 1.0))
    assert len(ours) <= 500_000


@pytest.mark.parametrize(
    "change",
    [
        {"trajectory": {"controlPoints": [{"x": 0, "y": 0}, {"x": 2, "y": 1}, {"x": 4, "y": 0}]}},
        {"vehicleOrientation": 3.1416},
        {"actions": [{"actionType": "beep", "requirementType": "REQUIRED"}]},
    ],
)
def test_vehicles_are_not_sent_along_an_edge_that_they_would_drive_otherwise(tmp_path, change):
    lif = lif_layout()
    layout = lif["layouts"][0]
    layout["edges"][0]["vehicleTypeEdgeProperties"][0] |= change
    layout["edges"][1]["vehicleTypeEdgeProperties"][0]["actions"] = [{"actionType": "blink"}]
    layout["nodes"][0]["mapId"] = "hall 2"
    launch = {"sim": "none", "driver": "vda5050", "robots": "1"}
    launch["roadmap"] = str(saved(tmp_path, json.dumps(lif)))
    for given, is_kept in (({}, False), ({"vehicles_know_layout": "false"}, True)):
        values = read_request(launch | given).values
        knows = values["vehicles_know_layout"]
        lanes = named_lanes(
            laid_out(launch["roadmap"], lane_piece_m=0, vehicles_know_layout=knows)[0]
        )
        assert ("dock hall" in lanes, "hall dock" in lanes) == (is_kept, True)
    assert values["vda5050_map_id"] == "hall 2"
    assert read_request(launch | {"vda5050_map_id": "map"}).values["vda5050_map_id"] == "map"


@pytest.fixture
def works(tmp_path):
    """A building whose dock lies at (10, 1) on its map, turned by a right angle."""
    saved(tmp_path, ROADMAPS["building"], "works.yaml")
    shades = np.full((100, 110), 254, np.uint8)
    return nav2_map(tmp_path, shades), shades


@pytest.mark.parametrize(
    ("roadmap", "settings"),
    [
        ("works.yaml", {"roadmap_origin": (10, 1, math.pi / 2)}),
        ("{file: works.yaml, origin: [10, 1, 1.5707963268]}", {}),
        (
            f"{{file: works.yaml, reference_coordinates: {PAIRS}}}",
            {},
        ),
        (
            f"{{file: works.yaml, reference_coordinates: {{L1: {PAIRS}}}}}",
            {},
        ),
    ],
)
def test_a_roadmap_is_moved_into_the_map_s_frame(tmp_path, works, roadmap, settings):
    text = f"{HEAD}map: floor.yaml\nroadmap: {roadmap}\n"
    text += "places: {bay: [2, 5]}\nlanes: [[gate, bay]]\n" * (not settings)
    lanes, warnings = laid_out(saved(tmp_path, text), **settings)
    assert lanes.site.positions_m[lanes.by_name["store"]] == pytest.approx((7, 9))
    assert (lanes.in_main_part.all(), "bay" in lanes.by_name, warnings) == (True, not settings, "")


def test_lanes_outside_the_map_get_the_advice_to_move_them(tmp_path, works):
    found = refusal(laid_out, tmp_path / "works.yaml", map=str(works[0]), roadmap_origin=(-5, 0, 0))
    assert "lies outside" in found
    assert "roadmap_origin:=X,Y,YAW" in found


def test_pairs_that_do_not_agree_get_a_warning(tmp_path, works):
    pairs = "{rmf: [[0, 0], [4, 0], [4, 3]], robot: [[1, 1], [5, 1], [5, 5]]}"
    text = f"{HEAD}roadmap: {{file: works.yaml, reference_coordinates: {pairs}}}\n"
    assert "fit only within" in laid_out(saved(tmp_path, text))[1]


def test_a_roadmap_whose_file_is_left_empty_says_so(tmp_path):
    assert "roadmap has no file" in refusal(laid_out, saved(tmp_path, f"{HEAD}roadmap:\n  file:\n"))


def test_a_site_cannot_take_itself_as_its_roadmap(tmp_path):
    assert "not another site" in refusal(laid_out, saved(tmp_path, f"{HEAD}roadmap: a\n", "a"))


@pytest.mark.parametrize("kind", ["map", "keepout"])
def test_one_lane_through_a_rack_is_left_out(tmp_path, works, kind):
    works[1][58:62, 68:72] = 0
    file = str(nav2_map(tmp_path, works[1]))
    lanes, warnings = laid_out(tmp_path / "works.yaml", roadmap_origin=(1, 1, 0), **{kind: file})
    assert "are left out (gate to store)" in warnings
    assert not lanes.leads_to(lanes.by_name["gate"], lanes.by_name["store"])
    assert lanes.leads_to(lanes.by_name["dock"], lanes.by_name["gate"])
