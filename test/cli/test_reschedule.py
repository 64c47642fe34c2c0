import csv
import json
from pathlib import Path

import pytest

from ses_ros.cli.main import main
from ses_ros.plan.loading import load_plan
from support.referee import referee_cost

PLAN = (
    "Agent 0: (2,0)->(1,0)->(1,1)->(1,2)->\nAgent 1: (0,1)->(0,1)->(0,1)->(0,1)->(1,1)->(2,1)->\n"
)


@pytest.fixture
def reschedule(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("plan.txt").write_text(PLAN)

    def run(*words, states=(1, 0)):
        Path("delay.json").write_text(json.dumps({"states": states, "delay_steps": [4, 0]}))
        code = main(["reschedule", "plan.txt", "--situation", "delay.json", "--json", *words])
        printed = capsys.readouterr()
        return code, json.loads(printed.out) if code == 0 else printed.err

    return run


@pytest.mark.parametrize("algorithm", ["lazy-gses", "gses", "eses"])
def test_the_schedule_starts_at_the_situation(reschedule, algorithm):
    code, result = reschedule("--algorithm", algorithm, "--output", "new.txt")
    assert code == 0
    assert (result["cost"], result["fixed_order_cost"], result["lower_bound"]) == (8, 14, 8)
    assert result["optimal"] is True
    assert result["seconds"] > 0
    assert Path("new.txt").read_text().splitlines() == [
        "Agent 0: (1,0)->(1,0)->(1,0)->(1,0)->(1,0)->(1,1)->(1,2)->",
        "Agent 1: (0,1)->(1,1)->(2,1)->",
    ]


@pytest.mark.parametrize("words", [("--algorithm", "none"), ("--time-limit", "0")])
def test_no_search_keeps_the_order(reschedule, words):
    _, result = reschedule(*words)
    assert (result["cost"], result["optimal"]) == (14, False)


def test_a_yaml_schedule_reads_back(reschedule):
    reschedule("--output", "new.yaml")
    assert load_plan("new.yaml").times.tolist() == [0, 5, 6, 0, 1, 2]


@pytest.mark.parametrize(
    ("words", "states", "cause"),
    [
        ((), (0, 1), "delay.json: the plan cannot reach this situation"),
        ((), (9, 0), "delay.json: the situation has robot0 after 9 moves"),
        (("--time-limit", "-1"), (0, 0), "the time limit must be"),
        (("--time-limit", "nan"), (0, 0), "the time limit must be"),
        (("--output", "new.png"), (0, 0), "the name must end in"),
        (("--output", "nowhere/new.txt"), (0, 0), "folder is missing"),
        (("--output", "./plan.txt"), (0, 0), "would overwrite the plan"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(reschedule, words, states, cause):
    code, message = reschedule(*words, states=states)
    assert code == 2
    assert cause in message
    assert sorted(path.name for path in Path().iterdir()) == ["delay.json", "plan.txt"]
    assert Path("plan.txt").read_text() == PLAN


@pytest.mark.parametrize(
    ("case", "algorithm"),
    [
        ("random-32-32-10-a60-i7", "gses"),
        ("random-32-32-10-a60-i6", "lazy-gses"),
        ("warehouse-10-20-10-2-1-a110-i11", "lazy-gses"),
        ("lak303d-a41-i1", "lazy-gses"),
    ],
)
def test_the_referee_accepts_the_known_optimum(shared_data, tmp_path, capsys, case, algorithm):
    folder, schedule = shared_data / "benchmark", tmp_path / "new.txt"
    plan, situation = folder / "plans" / f"{case}.txt.gz", folder / "situations" / f"{case}.json"
    rows = csv.DictReader((folder / "cases.csv").read_text().splitlines())
    (known,) = (row for row in rows if row["case"] == case)
    words = [plan, "--situation", situation, "--algorithm", algorithm, "--output", schedule]
    assert main(["reschedule", *map(str, words), "--time-limit", "inf", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["cost"] == int(known["optimal_cost"])
    assert result["cost"] == referee_cost(plan, situation, schedule)
    assert result["fixed_order_cost"] == int(known["fixed_order_cost"])
