import json

import pytest

from ses_ros.cli.main import main
from ses_ros.resources import share_path
from support.referee import referee_cost

EXAMPLE = share_path("resource/warehouse.txt")


def simulate(capsys, *words):
    assert main(["simulate", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_seed_gives_the_same_delays_with_and_without_rescheduling(capsys, tmp_path):
    words = (EXAMPLE, "--seed", 3, "--delay-probability", 0.03, "--delay-range", 5, 25)
    best = simulate(capsys, *words, "--time-limit", "inf", "--output", tmp_path / "run.txt")
    kept = simulate(capsys, *words, "--algorithm", "none")
    assert best["unobstructed_cost"] == kept["unobstructed_cost"] <= best["cost"]
    assert best["fixed_order_cost"] == kept["fixed_order_cost"] == kept["cost"]
    assert best["swaps"] > kept["swaps"] == 0
    assert referee_cost(EXAMPLE, None, tmp_path / "run.txt") == best["cost"]


def test_the_referee_accepts_a_run(shared_data, capsys, tmp_path):
    plan = shared_data / "benchmark" / "plans" / "random-32-32-10-a60-i6.txt.gz"
    result = simulate(capsys, plan, "--output", tmp_path / "run.txt", "--time-limit", "inf")
    assert result["cost"] == referee_cost(plan, None, tmp_path / "run.txt")
    assert result["cost"] < result["fixed_order_cost"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--delay-probability 1.5", "the delay probability must be"),
        ("--delay-probability nan", "the delay probability must be"),
        ("--delay-range 9 3", "the delay range must be"),
        ("--delay-range -1 3", "the delay range must be"),
        ("--delay-range 1 99999999999999999999", "the delay range must be"),
        ("--seed -1", "the seed must be"),
        ("--report nowhere/run.html", "folder is missing"),
        ("--output run.txt --report run.txt", "would overwrite the output"),
    ],
)
def test_bad_input_is_refused(capsys, monkeypatch, tmp_path, words, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", str(EXAMPLE), *words.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
