"""The benchmark's bookkeeping, on cases of our own. Its figures are no business of a test."""

import csv
import json
from collections import Counter

import pytest

from benchmarks.search.__main__ import main
from benchmarks.search.cases import find_cases
from benchmarks.search.reading import there_and_back
from ses_ros.plan.checks import check_plan
from ses_ros.plan.model import Plan
from ses_ros.plan.writing import write_plan
from support.search_cases import random_plan

PLAN = Plan.from_paths([[(0, 1), (1, 1), (2, 1)], [(1, 0), (1, 0), (1, 0), (1, 1), (1, 2)]])
SITUATION = json.dumps({"states": [0, 0], "delay_steps": [5, 0]})
PEER = """#!/usr/bin/env python3
import json, sys
flags = dict(zip(sys.argv[1::2], sys.argv[2::2]))
assert open(flags["-p"]).read().startswith("Agent 0")
statistics = dict(status="Succ", search_time=9e6, grouping_time=0, cost=9, original_cost=16)
with open(flags["-o"], "w") as file:
    json.dump(dict(statistics, explored_node=2, pruned_node=0), file)
"""


def add_case(plan, situation):
    for path in (plan, situation):
        path.parent.mkdir(parents=True, exist_ok=True)
    write_plan(PLAN, plan)
    situation.write_text(SITUATION)


def listed(folder, *lines):
    (folder / "cases.csv").write_text("\n".join(["case,set,lower_bound,optimal_cost", *lines]))
    for name in (line.split(",")[0] for line in lines):
        add_case(folder / "plans" / f"{name}.txt.gz", folder / "situations" / f"{name}.json")


def run(folder, *words):
    return main([str(folder), "--output", str(folder / "out"), *map(str, words)])


def rows(folder, part):
    return list(csv.DictReader((folder / "out" / f"{part}.csv").read_text().splitlines()))


def test_a_listed_folder_with_a_peer(tmp_path, capsys):
    listed(tmp_path, "cross-a2-i1,paper,9,9", "cross-a2-i2,large,2,")
    peer = tmp_path / "peer"
    peer.write_text(PEER)
    peer.chmod(0o755)
    assert run(tmp_path, "--parts", "solving", "--peer", peer) == 0
    summary = " ".join(capsys.readouterr().out.split())
    assert "proved by peer-improved-gses in 16 s 1 of 1" in summary
    assert "gap closed in 1 s 50.0%" in summary
    assert "Times faster than peer-improved-gses" in summary
    assert Counter(row["set"] for row in rows(tmp_path, "solving")) == {"paper": 5, "large": 2}
    for plot in ("solved.png", "fleet-size.png"):
        assert (tmp_path / "out" / plot).read_bytes().startswith(b"\x89PNG")


def test_an_answer_that_contradicts_the_known_optimum_fails_the_run(tmp_path):
    listed(tmp_path, "cross-a2-i1,paper,8,8")
    assert run(tmp_path, "--parts", "solving") == 1


def test_the_public_layout_through_the_other_parts(tmp_path):
    data, name = tmp_path / "benchmark" / "delay_p01", "map_hall_ins_1_an_2"
    add_case(data / "path" / f"{name}.path", data / "sit" / f"{name}_sit_0.json")
    (tmp_path / "hall.map").write_text("type octile\nheight 7\nwidth 7\nmap\n" + ".......\n" * 7)
    tasks = [(0, 3, 6, 3), (3, 0, 3, 6), (0, 2, 6, 2), (2, 0, 2, 6), (6, 4, 0, 4)]
    lines = ("\t".join(map(str, (0, "hall.map", 7, 7, *task, 6))) for task in tasks)
    (tmp_path / "hall-even-1.scen").write_text("\n".join(["version 1", *lines, ""]))
    parts = "durations", "anytime", "reading", "simulating", "rerouting", "experiment"
    assert run(tmp_path, "--parts", *parts) == 0
    assert 4 <= int(rows(tmp_path, "rerouting")[0]["cost"]) <= 6
    assert [row["visits"] for row in rows(tmp_path, "reading")] == ["6", "42"]
    assert all(float(row["gain_s"]) > 0 for row in rows(tmp_path, "durations"))
    assert rows(tmp_path, "simulating")[0]["case"] == f"delay_p01/{name}_sit_0"
    methods = {row["method"] for row in rows(tmp_path, "experiment")}
    assert methods == {"none", "eses", "gses", "lazy-gses", "cbs"}
    assert [row["time_limit_s"] for row in rows(tmp_path, "anytime")] == ["0.01", "0.1"]
    for plot in ("rerouting.png", "experiment.png"):
        assert (tmp_path / "out" / plot).read_bytes().startswith(b"\x89PNG")


def test_the_list_may_be_saved_by_a_spreadsheet(tmp_path):
    lines = ["Case; Set; Lower_Bound; Optimal_Cost", ";;;", "hall-a2-i1; Large; 7;"]
    (tmp_path / "cases.csv").write_text("\r\n".join(lines), encoding="utf-16")
    (case,) = find_cases(tmp_path)
    assert (case.map, case.robots, case.is_large) == ("hall", 2, True)
    assert (case.known_bound, case.known_optimum) == (7, None)


@pytest.mark.parametrize("words", [(), ("--peer", "nowhere"), ("--sample", "0")])
def test_bad_input_is_refused(tmp_path, capsys, words):
    assert run(tmp_path, *words) == 2
    assert capsys.readouterr().err.startswith("benchmark: ")


def test_a_plan_driven_there_and_back_is_still_a_plan():
    for seed in range(10):
        plan = random_plan(seed, robots=6, side=5, steps=12)
        longer = there_and_back(plan, 3)
        check_plan(longer)
        assert len(longer.locations) - 6 == 6 * (len(plan.locations) - 6)
