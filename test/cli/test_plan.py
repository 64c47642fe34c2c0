import json
import math

import numpy as np
import pytest

from ses_ros.cli.main import main
from ses_ros.plan.loading import load_placed_plan, load_plan
from support.plan_files import MAP, PLANS, PROBLEM, SCENARIO, nav2_map, saved, timed_routes
from support.referee import referee_cost


@pytest.fixture
def plan(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder of small files, and gives its result or its refusal."""
    files = {"map": MAP, "scen": SCENARIO, "problem": PROBLEM, **PLANS}
    for name, content in files.items():
        saved(tmp_path, content, name)
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main(["plan", "--output", "out.txt", "--json", *map(str, words)])
        out, error = capsys.readouterr()
        assert code == (0 if out else 2)
        return error if code else json.loads(out)

    return run


@pytest.mark.parametrize(
    "words", ["map scen", "problem", "map lacam", "map site", "map tracker --scenario scen"]
)
def test_starts_and_goals_come_from_any_file_that_has_them(plan, words):
    result = plan(*words.split(), "--optimal")
    assert (result["robots"], result["cost"], result["optimal"]) == (3, 7, True)
    assert len(load_plan("out.txt", map="map", scenario="scen").robots) == 3


def test_a_ring_is_planned_afresh(plan, tmp_path):
    ring = "0:(1,0),(2,0),(2,1),(1,1),\n1:(2,0),(2,1),(1,1),(1,0),\n"
    assert plan("map", saved(tmp_path, ring))["robots"] == 4
    goals = [route[-1][0] for route in timed_routes(load_plan("out.txt", map="map"))]
    assert goals == [(2, 0), (2, 1), (1, 1), (1, 0)]


def test_a_situation_moves_and_delays_the_starts(plan, tmp_path):
    situation = saved(tmp_path, '{"states": [1, 0, 0], "delay_steps": [5, 0, 9]}')
    assert plan("map", "agent", "--situation", situation, "--optimal")["cost"] == 7 + 8
    assert timed_routes(load_plan("out.txt"))[0][:2] == [((1, 1), 0), ((2, 1), 6)]
    assert "states must all be 0" in plan("map", "scen", "--situation", situation)


def test_a_plan_on_a_nav2_map_takes_the_door_that_the_robot_fits(plan, tmp_path):
    shades = np.full((30, 30), 254, np.uint8)
    shades[:3, 15] = shades[7:20, 15] = 0
    floor = nav2_map(tmp_path, shades, origin=[-1, -1, 0])
    tasks = saved(tmp_path, "Agent 0: (0,0)->(0,2)")
    assert plan(floor, tasks, "--robot-radius", 0.15)["cost"] == 2
    assert plan(floor, tasks, "--output", "out.yaml")["cost"] == 6
    assert load_placed_plan("out.yaml", map=floor).points(0)[3] == (0.5, -0.5)
    assert "is for 4 x 3 cells, but" in plan(floor, "scen")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("map", "this is a MovingAI map, not a scenario"),
        ("scen map", "this is a MovingAI scenario, not a map"),
        ("map scen --robots 4", "scen has 3 robots, so 4 cannot be selected"),
        ("map scen --robots 0", "0 cannot be selected"),
        ("map scen --time-limit nan", "the time limit must be a positive number"),
        ("map scen --robot-radius -1", "robot_radius_m must be at least"),
        ("map scen --output gone/out.txt", "its folder is missing"),
    ],
)
def test_bad_input_writes_nothing(plan, tmp_path, words, message):
    assert message in plan(*words.split())
    assert not (tmp_path / "out.txt").exists()


@pytest.mark.parametrize("words", ["--robots 150", "--robots 20 --optimal"])
def test_the_referee_accepts_a_warehouse_plan(plan, shared_data, words):
    stem = shared_data / "benchmark/maps/warehouse-10-20-10-2-1"
    result = plan(f"{stem}.map", f"{stem}-even-1.scen", "--time-limit", 250, *words.split())
    assert referee_cost("out.txt", None, "out.txt") == result["cost"]
    assert result["cost"] <= 1.1 * result["shortest_paths_cost"]


def test_real_time_trades_moves_for_turns(plan, tmp_path):
    rows = "..@@@@\n...@@@\n.@..@@\n.@@..@\n.@@@..\n.@@@@.\n......\n"
    floor = saved(tmp_path, f"type octile\nheight 7\nwidth 6\nmap\n{rows}", "stairs")
    tasks = saved(tmp_path, "Agent 0: (0,0)->(4,5)")
    assert plan(floor, tasks)["cost"] == 9
    result = plan(floor, tasks, "--real-time")
    assert (result["cost"], result["shortest_paths_cost"]) == (13, 9)
    # Three right angles, the first at the start, and each with a stop.
    assert result["travel_time_s"] == pytest.approx(13 + 3 * (math.pi / 4 + 1), abs=0.1)
    assert len(timed_routes(load_plan("out.txt", map=floor))[0]) == 14
    assert plan(floor, tasks, "--real-time", "--speed", 0.1)["cost"] == 9
