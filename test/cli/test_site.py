import json
import os
import subprocess
import sys
from xml.etree import ElementTree as ET

import pytest

from ses_ros.cli.main import main
from ses_ros.resources import share_path
from support.plan_files import MAP, saved
from support.site_files import ROADMAPS


def site(capsys, *words):
    assert main(["site", *map(str, words), "--json"]) == 0
    output = capsys.readouterr()
    return json.loads(output.out), output.err


@pytest.mark.parametrize(
    ("name", "words", "nodes", "lanes"),
    [
        ("rmf_demos/office.building.yaml", "", 29, 30),
        ("rmf_demos/hotel.building.yaml", "--level L1", 21, 20),
        ("rmf_demos/hotel.building.yaml", "--level L1 --graph 1", 20, 19),
        ("rmf_demos/hotel.building.yaml", "--level L1 --graph 2", 20, 19),
        ("rmf_ros2/office_nav.yaml", "", 24, 27),
        ("nav2/depot_graph.geojson", "", 34, 39),
        ("nav2/turtlebot3_graph.geojson", "", 20, 32),
        ("opentcs/Demo-01.xml", "", 59, 75),
        ("lifreader/example2.json", "", 15, 36),
    ],
)
def test_a_sample_has_its_known_size(shared_data, capsys, name, words, nodes, lanes):
    result, _ = site(capsys, shared_data / "samples/sites" / name, *words.split())
    assert (result["nodes"], result["lanes"]) == (nodes, lanes)
    if name.startswith("rmf_demos/office"):
        assert result["places"]["pantry"] == pytest.approx([16.85, -5.40], abs=0.005)


@pytest.mark.parametrize("radius_m", [0.11, 0.22])
def test_nav2_s_sandbox_gets_a_grid_from_the_radius_alone(shared_data, capsys, radius_m):
    sandbox = shared_data / "samples/nav2/tb3_sandbox.yaml"
    result, _ = site(capsys, sandbox, "--robot-radius", radius_m)
    assert result["well_formed"]
    assert result["well_formed_for_robots"] >= 3


def test_it_counts_lanes_before_they_are_cut_and_lists_the_places(tmp_path, capsys):
    result, warnings = site(capsys, saved(tmp_path, ROADMAPS["lif"]))
    assert (result["nodes"], result["lanes"], result["locations"], warnings) == (4, 4, 9, "")
    assert (result["well_formed"], result["places"]["shelf"]) == (True, [8, 3])


def test_a_place_without_a_way_back_is_named(tmp_path, capsys):
    text = ROADMAPS["site"].replace("zone: lock", "one_way: true")
    result, warnings = site(capsys, saved(tmp_path, text))
    assert not result["well_formed"]
    assert "no way leads both to and from store" in warnings


def test_a_lane_that_is_too_short_is_named(tmp_path, capsys):
    _, warnings = site(capsys, saved(tmp_path, ROADMAPS["site"].replace("[8, 3]", "[4.3, 3]")))
    assert "make arrival_tolerance_m plus pose_error_m 0.149 m or less (gate to store)" in warnings


def test_a_roadmap_that_does_not_fit_its_map_is_refused(tmp_path, capsys):
    roadmap, floor = saved(tmp_path, ROADMAPS["site"]), saved(tmp_path, MAP, "map")
    assert main(["site", str(roadmap), "--map", str(floor)]) == 2
    assert "from dock at (0.00, 0.00) to" in capsys.readouterr().err


def test_the_drawing_shows_names_as_text(tmp_path, capsys):
    name = "<script>&Zoë</script>"
    path = saved(tmp_path, ROADMAPS["site"].replace("hall", f"'{name}'"))
    site(capsys, path, "--output", tmp_path / "site.svg")
    texts = [each.text for each in ET.parse(tmp_path / "site.svg").findall(".//{*}text")]
    assert {name, "dock", "gate", "store"} <= {*texts}


def test_a_name_that_the_locale_lacks_is_still_printed(tmp_path):
    path = saved(tmp_path, ROADMAPS["site"].replace("hall", "Tür"), "site")
    command = [sys.executable, "-m", "ses_ros", "site", path]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert rb"T\xfcr" in output


def test_a_fleets_parameter_file_gives_the_robots_size_unless_a_flag_does(tmp_path, capsys):
    (fleet := tmp_path / "fleet.yaml").write_text("/**: {ros__parameters: {robot_radius_m: 0.9}}")
    workshop = share_path("resource/workshop.yaml")
    small, large = (site(capsys, workshop, "--robot-radius", r)[0] for r in (0.25, 0.9))
    assert small != large
    assert site(capsys, workshop, "--params-file", fleet)[0] == large
    assert site(capsys, workshop, "--params-file", fleet, "--robot-radius", 0.25)[0] == small
