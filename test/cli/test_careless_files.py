"""Files that other tools really write, and that are easily taken for something else."""

import io
import json

import numpy as np
import pytest
from PIL import Image

from ses_ros.cli.main import main
from ses_ros.plan.formats.detection import Source
from ses_ros.plan.loading import load_floor, load_plan
from support.plan_files import (
    MAP,
    PLANS,
    PROBLEM,
    ROUTES,
    SCENARIO,
    SITUATION,
    nav2_map,
    saved,
    timed_routes,
)
from support.site_files import LANES, ROADMAPS, lanes_of, read_roadmap

TITLES = [
    "Hall 2: early shift: plan",
    "[draft] hall 2",
    "- hall 2 -",
    "*** Hall 2 ***",
    '"Hall 2',
    "Zoë's robots, 'v2'",
    "{hall 2}",
    "<Hall 2>",
    "% hall 2",
    "@hall &2 !final ?",
    "Map of hall 2",
    "Agents (3) of hall 2",
    "Version 3 of the plan",
    "2026-12-19 08:00:00",
    "Title: map",
    "robots = 3",
    "hall;2;;;",
]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside some files. Gives its result, or None, and all else that it says."""
    monkeypatch.chdir(tmp_path)

    def run(words, **files):
        for name, content in files.items():
            saved(tmp_path, content, name)
        code = main([*words.split(), "--json"])
        out, said = capsys.readouterr()
        assert code == (0 if out else 2)
        return json.loads(out or "null"), said

    return run


def trip(start, goal):
    return f"ses_ros_tasks: 1\nrobots:\n  Ada: {{start: {start}, goal: {goal}}}\n"


@pytest.mark.parametrize("title", TITLES)
def test_any_title_above_any_format_changes_nothing(tmp_path, title):
    def titled(text, name="file"):
        return saved(tmp_path, f"{title}\n{text}", name)

    for name, text in PLANS.items():
        scenario = None if name == "site" else titled(SCENARIO, "scenario")
        given = {"map": titled(MAP, "map"), "scenario": scenario}
        assert timed_routes(load_plan(titled(text), **given)) == ROUTES, name
    for name, text in ROADMAPS.items():
        assert lanes_of(read_roadmap(titled(text))[0]) == LANES, name
    assert len(Source(titled(PROBLEM)).tasks().robots) == 3
    assert Source(titled(trip("a", "b"))).tasks().robots == ("Ada",)
    assert Source(titled(SITUATION)).kind.value == "a situation"


def test_unexplored_grey_is_no_floor_unless_the_user_says_so(run, tmp_path):
    shades = np.full((30, 50), 254, np.uint8)
    shades[10:, 20:30] = 205
    nav2_map(tmp_path, shades, free_thresh=0.25)
    words, tasks = "plan floor.yaml tasks --output plan.yaml", trip([0.5, 0.5], [4.5, 0.5])
    result, said = run(words, tasks=tasks)
    assert (result["cost"], "--grey-is-floor" in said) == (8, True)
    assert run(f"{words} --grey-is-floor")[0]["cost"] == 4
    assert "leads through the grey of unexplored" in run("check plan.yaml --map floor.yaml")[1]
    assert run("check plan.yaml --map floor.yaml --grey-is-floor")[1] == ""


@pytest.mark.parametrize("image_mode", ["RGBA", "LA", "P", "L", "RGB"])
@pytest.mark.parametrize("mode", ["trinary", "scale"])
def test_a_transparent_pixel_is_never_floor(tmp_path, image_mode, mode):
    image, png = Image.fromarray(np.array([[254, 255]], np.uint8)).convert(image_mode), io.BytesIO()
    if "A" in image_mode:
        image.putalpha(Image.fromarray(np.array([[255, 0]], np.uint8)))
        image.save(png, "PNG")
    else:
        image.save(png, "PNG", transparency=image.getpixel((1, 0)))
    path = nav2_map(tmp_path, np.zeros((1, 2), np.uint8), mode=mode)
    saved(tmp_path, png.getvalue(), "floor.pgm")
    assert load_floor(path, 0.1).free.tolist() == [[True, False]]


@pytest.mark.parametrize("output", ["plan.yaml", "plan.txt"])
def test_a_goal_is_not_moved_through_a_wall(run, tmp_path, output):
    shades = np.full((10, 50), 254, np.uint8)
    shades[:, 22] = 0
    nav2_map(tmp_path, shades)
    words = f"plan floor.yaml tasks --robot-radius 0.11 --output {output}"
    result, said = run(words, tasks=trip([4.5, 0.5], [2.0, 0.5]))
    assert result is None
    assert "no way leads" in said
    assert "Ada goal at (2.00, 0.50)" in said


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ([1.5, 2.5], "(1.50, 2.50) is blocked in floor.yaml"),
        ([0.5, 2.5], "(0.50, 2.50) is unexplored in floor.yaml"),
        ([1.5, 1.9], "(1.50, 1.90) is too close to an obstacle in floor.yaml for a robot's radius"),
        ([7.0, 1.0], "(7.00, 1.00) is outside floor.yaml"),
    ],
)
def test_a_place_that_no_robot_fits_is_named_with_one_cause(run, tmp_path, goal, cause):
    shades = np.full((30, 30), 254, np.uint8)
    shades[:10, :10], shades[:10, 10:20] = 205, 0
    nav2_map(tmp_path, shades)
    _, said = run("plan floor.yaml tasks --output plan.yaml", tasks=trip([0.5, 0.5], goal))
    assert f"tasks: Ada goal at {cause}" in said
    assert "axes" not in said


def test_a_map_s_yaw_is_warned_of(run, tmp_path):
    nav2_map(tmp_path, np.full((30, 40), 254, np.uint8), origin=[0, 0, 1.57])
    result, said = run("convert plan --map floor.yaml --output plan.yaml", plan=PLANS["agent"])
    assert result["robots"] == 3
    assert "AMCL and Nav2's costmaps ignore it" in said


def test_a_robot_that_the_plan_lacks_is_named(run):
    plan = PLANS["schedule"].replace("  agent2: [{x: 3, y: 2, t: 0}]\n", "")
    said = run("check plan --scenario problem", plan=plan, problem=PROBLEM)[1]
    assert "it has no route for agent2" in said


@pytest.mark.parametrize(
    "row",
    [
        lambda fields: ";".join(fields) + ";",
        lambda fields: ",".join(fields) + ",,,",
        lambda fields: ";".join(fields).replace(".0", ",0"),
        lambda fields: ",".join(f'"{field}"' for field in fields),
        lambda fields: "\t".join(fields).replace("yard.map", "yard 2, east.map"),
        lambda fields: " ".join(fields).replace("yard.map", "yard 2 4.map"),
    ],
)
def test_a_scenario_is_read_however_a_spreadsheet_saves_it(tmp_path, row):
    text = "".join(row(line.split("\t")) + "\n" for line in SCENARIO.splitlines())
    scenario = Source(saved(tmp_path, text)).scenario()
    assert scenario.starts.tolist() == [[0, 1], [1, 0], [3, 2]]
    assert scenario.goals.tolist() == [[3, 1], [1, 2], [3, 2]]


@pytest.mark.parametrize(
    ("rows", "is_tied"),
    [("...\n.@.\n@@@", False), ("@@@\n.@.\n...", False), ("...\n.#.\n...", True)],
)
def test_the_map_decides_which_way_a_tracker_s_u_points(run, rows, is_tied):
    result, said = run(
        "check plan --scenario scenario --map map",
        plan="agents,solution_plan\n1,u2rd\n",
        scenario="version 1\n0\tm.map\t3\t3\t0\t1\t2\t1\t4\n",
        map=f"type octile\nheight 3\nwidth 3\nmap\n{rows}\n",
    )
    assert (result["cost"], "whichever way u points" in said) == (4, is_tied)


def test_a_hash_is_a_wall_even_at_the_start_of_a_row(tmp_path):
    hashed = load_floor(saved(tmp_path, "# A yard\n" + MAP.replace("@", "#") + "# the end\n"))
    assert hashed.free.tolist() == load_floor(saved(tmp_path, MAP)).free.tolist()


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("statistics:\n  success: 0\n", "the solver found no plan"),
        ("schedule:\n  a0: [{x: 0, y: 0, t: 0}]\n  a1: []\n", "the solver found no plan for a1"),
        ("schedule:\n  a0: [{v: A, t: 0}]\n", "roadmap schedules, whose states name a vertex"),
        ("Agent 0: (1,0,0)->(1,1,0)->(1,1,90)->\n", "the third number of a cell is read as a time"),
        ("Agent 0: (1,10000001)->\n", "a coordinate is at most 10000000"),
    ],
)
def test_what_a_solver_writes_in_place_of_a_plan_is_named(run, plan, cause):
    assert cause in run("check plan", plan=plan)[1]


@pytest.mark.parametrize(
    "fields",
    [
        {"actionModel": "MAPF", "start": [[1, 0, "N/A"]], "actualPaths": ["R,R,W"]},
        {"agentMaxCounter": 10, "start": [[1, 0, "E"]], "actualPaths": ["[(0,1,0,0,0):(F 20)]"]},
    ],
)
def test_the_other_forms_of_the_league_of_robot_runners(tmp_path, fields):
    assert timed_routes(load_plan(saved(tmp_path, json.dumps(fields)))) == [ROUTES[0][:3]]
