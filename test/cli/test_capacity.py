import json
import re

import pytest

from ses_ros.cli.main import main
from ses_ros.resources import share_path
from support.fleet_commands import write_map
from support.plan_files import saved

WORKSHOP = str(share_path("resource/workshop.yaml"))
LINE = (
    "ses_ros_site: 1\nplaces: {'<b>&a': [0, 0], b: [10, 0], c: [10, 3]}\nlanes: [['<b>&a', b, c]]"
)


def capacity(capsys, *words):
    assert main(["capacity", *map(str, words), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    for fleet in result["fleets"]:
        assert fleet.pop("times_real_time") > 0
    return result


def test_a_seed_gives_one_result_and_another_seed_another(capsys):
    words = WORKSHOP, "--robots", 3, 1, "--minutes", 3, "--delay-probability", 0.03
    first = capacity(capsys, *words)
    assert capacity(capsys, *words) == first != capacity(capsys, *words, "--seed", 1)
    alone, three = first["fleets"]
    assert (alone["robots"], three["robots"], first["enough_robots"]) == (1, 3, None)
    assert three["goals_an_hour"] > 1.5 * alone["goals_an_hour"] > 0
    assert three["waiting_share"] > alone["waiting_share"]


def test_one_dock_is_full_with_two_robots(tmp_path, capsys):
    site = write_map(tmp_path, *["....."] * 4)
    words = "--robots", 2, 4, "--minutes", 5, "--places", "(0,0)", "--dwell", 20
    result = capacity(capsys, site, *words)
    assert result["enough_robots"] == 2
    assert all(140 < fleet["goals_an_hour"] <= 180 for fleet in result["fleets"])


def test_a_parameter_file_sets_the_speed_unless_the_flag_does(tmp_path, capsys):
    (file := tmp_path / "fleet.yaml").write_text("/**: {ros__parameters: {max_speed_mps: [0.3]}}")
    words = WORKSHOP, "--robots", 1, "--minutes", 3
    slow, usual = capacity(capsys, *words, "--params-file", file), capacity(capsys, *words)
    assert slow == capacity(capsys, *words, "--max-speed", 0.3) != usual
    assert capacity(capsys, *words, "--params-file", file, "--max-speed", 1) == usual


def test_the_page_has_a_point_and_a_map_for_each_fleet_and_names_stay_text(tmp_path, capsys):
    page, words = tmp_path / "size.html", ("--robots", "1", "2", "--minutes", "3", "--dwell", "5")
    site = saved(tmp_path, LINE).rename(tmp_path / "<i>.yaml")
    assert main(["capacity", str(site), *words, "--report", str(page)]) == 0
    text = page.read_text()
    assert (text.count('class="point"'), text.count("<figure>")) == (2, 2)
    assert 'class="spot"' in text
    assert "&lt;i&gt;.yaml" in text
    assert not re.search("<[bi]>|<script|nan", text)
    assert capsys.readouterr().out.startswith("robots  goals an hour")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--robots 0", "--robots takes numbers from 1"),
        ("--robots 2 900", "the site has room for"),
        ("--minutes nan", "--minutes must be"),
        ("--places nowhere", "nowhere"),
        ("--dwell -1", "dwell_s must be"),
        ("--max-speed 0", "max_speed_mps"),
        ("--delay-probability 2", "delay_probability"),
        ("--seed -1", "seed"),
    ],
)
def test_bad_arguments_are_named(capsys, words, cause):
    assert main(["capacity", WORKSHOP, "--robots", "2", *words.split()]) == 2
    assert cause in capsys.readouterr().err
