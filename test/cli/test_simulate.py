import json
from pathlib import Path

import pytest

import ses_ros
from ses_ros.cli.main import main
from ses_ros.resources import share_path
from support.referee import read_routes, referee_cost
from support.route_referee import rerouted_cost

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


@pytest.mark.parametrize("seed", range(4))
def test_rerouting_meets_the_same_delays_and_beats_reordering(capsys, tmp_path, seed):
    site, run = share_path("resource/warehouse.map"), tmp_path / "run.txt"
    words = (
        EXAMPLE,
        "--map",
        site,
        "--seed",
        seed,
        "--delay-probability",
        0.03,
        "--time-limit",
        "inf",
    )
    reordered = simulate(capsys, *words)
    rerouted = simulate(capsys, *words, "--reroute", "--output", run, "--report", tmp_path / "page")
    routes = read_routes(Path(EXAMPLE)), read_routes(run)
    assert rerouted["cost"] == rerouted_cost(site, *routes, 0.03, seed) < reordered["cost"]
    assert rerouted["fixed_order_cost"] == reordered["fixed_order_cost"]
    assert rerouted["swaps"] > 0
    assert "With rerouting" in (tmp_path / "page").read_text()


def test_rerouting_needs_a_map_on_which_the_plan_has_room(capsys, tmp_path):
    assert main(["simulate", str(EXAMPLE), "--reroute"]) == 2
    assert "--reroute needs the --map" in capsys.readouterr().err
    (site := tmp_path / "walls.map").write_text("type octile\nheight 1\nwidth 2\nmap\n.@\n")
    with pytest.raises(ses_ros.InputError, match="the map has no room there"):
        ses_ros.simulate(ses_ros.build_tpg(ses_ros.load_plan(EXAMPLE)), reroute_on=site)
    clinic = ses_ros.build_tpg(ses_ros.load_plan(share_path("resource/clinic.yaml")))
    with pytest.raises(ses_ros.InputError, match="only a plan of grid cells"):
        ses_ros.simulate(clinic, reroute_on=site)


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
