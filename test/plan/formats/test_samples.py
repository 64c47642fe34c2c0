"""Files that other tools wrote."""

import csv

import pytest

from ses_ros.graph.execution import execution_cost
from ses_ros.graph.tpg import TPG
from ses_ros.plan.loading import load_floor, load_plan, load_situation
from support.plan_files import refusal, timed_routes

RANDOM_MAP, RANDOM_SCENARIO = (
    "movingai/random-32-32-20.map",
    "movingai/random-32-32-20-random-1.scen",
)


@pytest.fixture
def samples(shared_data):
    return shared_data / "samples"


@pytest.mark.parametrize(
    ("name", "floor", "expected"),
    [
        ("smart/example_paths_xy.txt", None, (50, 1198, 1352)),
        ("smart/example_paths_yx.txt", RANDOM_MAP, (50, 1198, 1352)),
        ("mapf-visualizer/demo_2x2.txt", "mapf-visualizer/2x2.map", (1, 3, 2)),
        ("mapf-visualizer/demo_tunnel.txt", "mapf-visualizer/tunnel.map", (4, 53, 88)),
        ("mapf-visualizer/demo_random-32-32-20.txt", RANDOM_MAP, (10, 263, 272)),
        ("atb033/cbs_output.yaml", "atb033/cbs_input.yaml", (2, 8, 10)),
        ("planviz/warehouse_small_2023.json", "planviz/warehouse_small.map", (60, 3994, 4432)),
    ],
)
def test_a_sample_gives_its_known_result(samples, name, floor, expected):
    plan = load_plan(samples / name, map=floor and samples / floor)
    assert (len(plan.robots), len(plan.locations), execution_cost(TPG.from_plan(plan))) == expected


def test_the_samples_that_cannot_be_executed_are_refused(samples):
    swap = refusal(load_plan, samples / "atb033/sipp_output.yaml")
    assert "agent0 and agent1 swap (1,1) and (1,2) between times 2 and 3" in swap
    export = samples / "planviz/random-32-32-20_random_1_300.csv"
    assert "rotate in a ring" in refusal(load_plan, export, scenario=samples / RANDOM_SCENARIO)


def test_smarts_two_spellings_are_one_plan(samples):
    xy, yx = (samples / f"smart/example_paths_{axes}.txt" for axes in ("xy", "yx"))
    assert "--axes x-y" in refusal(load_plan, xy, map=samples / RANDOM_MAP)
    turned = load_plan(xy, map=samples / RANDOM_MAP, axes="x-y")
    assert timed_routes(turned) == timed_routes(load_plan(yx))


def test_a_row_of_a_tracker_export_costs_what_it_states(samples):
    export, scenario = samples / "planviz/random-32-32-20.csv", samples / RANDOM_SCENARIO
    plan = load_plan(export, map=samples / RANDOM_MAP, scenario=scenario, row=10)
    assert (len(plan.robots), plan.times[plan.goals].sum()) == (5, 132)
    assert "from another scenario?" in refusal(load_plan, export, scenario=scenario, row=5)


def test_nav2s_own_maps_have_their_size(samples):
    depot, sandbox = (
        load_floor(samples / f"nav2/{name}.yaml") for name in ("depot", "tb3_sandbox")
    )
    assert (depot.grid.width, depot.grid.height) == (30, 15)
    assert sandbox.pixels.origin_m == (-10, -10)
    assert sandbox.free.sum() < (~sandbox.free & ~sandbox.occupied).sum()


def test_the_benchmarks_files_fit_their_maps(shared_data):
    folder = shared_data / "benchmark"
    for row in list(csv.DictReader((folder / "cases.csv").read_text().splitlines()))[::7]:
        case = row["case"]
        floor = folder / "maps" / f"{case.rsplit('-', 2)[0]}.map"
        plan = load_plan(folder / "plans" / f"{case}.txt.gz", map=floor)
        assert len(load_situation(folder / "situations" / f"{case}.json").delays) == len(
            plan.robots
        )
