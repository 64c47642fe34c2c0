import json
from pathlib import Path

import pytest

import ses_ros
from ses_ros.cli.main import main
from ses_ros.plan.placement import place
from ses_ros.resources import share_path
from support.referee import read_routes
from support.route_referee import goal_times, make_tasks

WAREHOUSE = share_path("resource/warehouse.map")
TWO_ROOMS = "type octile\nheight 2\nwidth 4\nmap\n..@.\n..@.\n"


@pytest.fixture
def lifelong(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("rooms.map").write_text(TWO_ROOMS)

    def run(site, tasks, *words):
        Path("tasks.json").write_text(json.dumps(tasks))
        words = ("lifelong", site, "tasks.json", "--output", "run.txt", "--json", *words)
        code = main(list(map(str, words)))
        out, error = capsys.readouterr()
        assert code == (0 if out else 2)
        return error if code else json.loads(out)

    return run


@pytest.mark.parametrize(("robots", "probability"), [(1, 0), (30, 0), (30, 0.05), (90, 0.01)])
def test_the_referee_counts_the_same_goals_and_every_robot_gets_on(lifelong, robots, probability):
    tasks = make_tasks(WAREHOUSE, robots, seed=robots)
    result = lifelong(
        WAREHOUSE, tasks, "--steps", 250, "--delay-probability", probability, "--seed", 4
    )
    reached = goal_times(WAREHOUSE, tasks, read_routes(Path("run.txt")), probability, 4)
    assert (result["goals_reached"], result["steps"]) == (sum(map(len, reached)), 250)
    assert all(reached)
    assert max(map(max, reached)) <= 250
    assert bool(result["delays"]) == bool(probability)


def test_a_run_repeats_exactly_and_has_a_replay(lifelong):
    tasks, runs = json.loads(share_path("resource/warehouse-tasks.json").read_text()), set()
    for _ in range(2):
        result = lifelong(WAREHOUSE, tasks, "--steps", 9000, "--report", "run.html")
        runs.add(Path("run.txt").read_text())
    assert (len(runs), result["goals_reached"]) == (1, 240)
    assert result["steps"] < 9000
    assert "240 goals" in Path("run.html").read_text()


def test_a_goal_where_the_robot_stands_is_reached_at_once_and_an_idle_robot_makes_way(lifelong):
    tasks = {"starts": [[0, 0], [1, 0]], "goals": [[[0, 0], [1, 0], [1, 0]], []]}
    result = lifelong("rooms.map", tasks, "--steps", 50)
    assert (result["goals_reached"], result["steps"]) == (3, 2)


@pytest.mark.parametrize(
    ("changes", "steps", "cause"),
    [
        ({"goals": [[[1, 0], [2, 0]]]}, 9, "goal 2 of robot0, at x 2 and y 0, is blocked or"),
        ({"goals": [[[3, 1]]]}, 9, "goal 1 of robot0, at x 3 and y 1, cannot be reached"),
        ({"starts": [[9, 0]]}, 9, "the start of robot0, at x 9 and y 0, is blocked or outside"),
        ({"starts": [[0, 0]] * 2, "goals": [[], []]}, 9, "is also that of robot0"),
        ({"goals": []}, 9, "goals must be a list of 1 values"),
        ({"goals": [[1, 0]]}, 9, "goals[0][0] must be a list of 2 values"),
        ({"starts": []}, 9, "there are no robots"),
        ({"version": 2}, 9, "this is version 2"),
        ({}, -1, "the steps must be a whole number from 0"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(lifelong, changes, steps, cause):
    tasks = {"starts": [[0, 0]], "goals": [[]]} | changes
    assert cause in lifelong("rooms.map", tasks, "--steps", steps)
    assert not Path("run.txt").exists()


def test_the_replay_has_each_goal_where_and_when_it_was_reached():
    site, tasks = (share_path(f"resource/warehouse{end}") for end in (".map", "-tasks.json"))
    run, wanted = ses_ros.lifelong(site, tasks, steps=60), json.loads(tasks.read_text())["goals"]
    record = run.record(place(run.schedule))
    own = [span for span in record.live.goals if span.goal.robot == 1]
    assert len(record.live.goals) == run.goals_reached
    assert [span.end_s for span in own] == list(run.goal_times[1]) != []
    cells = [run.schedule.site.cells[span.goal.location].tolist() for span in own]
    assert cells == wanted[1][: len(own)]
