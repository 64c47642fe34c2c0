import numpy as np
import pytest

from ses_ros.plan.loading import load_placed_plan, load_plan
from ses_ros.site.floor import Grid
from support.plan_files import MAP, PLANS, PROBLEM, ROUTES, SCENARIO, refusal, saved, timed_routes

TRANSPOSED = "Agent 0: (0,1)->(1,1)->(2,1)->(3,1)->\n"


def test_row_0_is_on_top_and_cells_keep_the_files_spelling(tmp_path):
    options = {"cell_size_m": 2.0, "origin_m": (10.0, -1.0), "robot_names": ("a", "b", "c")}
    for kind, name in (("agent", "(1,0)"), ("visualizer", "(0,1)")):
        plan = load_placed_plan(saved(tmp_path, PLANS[kind]), **options)
        assert plan.points(1) == [(13, 4), (13, 2), (13, 0)]
        assert (plan.robots, plan.place_of(0), len(plan.walls_m)) == (("a", "b", "c"), name, 0)


def test_the_maps_height_places_a_plan_that_leaves_rows_unused(tmp_path):
    plan = load_placed_plan(saved(tmp_path, "Agent 0: (0,1)"), map=saved(tmp_path, MAP, "map"))
    assert plan.points(0) == [(1.5, 2.5)]


def test_wall_rectangles_are_few_and_cover_each_blocked_cell_once():
    mask = np.random.default_rng(0).random((12, 17)) < 0.5
    grid = Grid(17, 12, 0.5, (3.0, -2.0))
    walls = grid.rectangles(mask)
    centres = grid.centres(np.indices(mask.shape)[::-1].reshape(2, -1).T)
    covers = (np.abs(centres[:, None] - walls[:, :2]) < walls[:, 2:4] / 2).all(axis=2).sum(axis=1)
    assert covers.tolist() == mask.ravel().tolist()
    assert grid.rectangles(mask | True).tolist() == [[7.25, 1.0, 8.5, 6.0, 0.0]]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("Agent 0: (1,0)->(1,0)->(0,0)", "robot0 is in (0,0) at time 2, but that is blocked in"),
        ("Agent 0: (1,3)->(1,4)", "outside {map}, which has 3 rows and 4 columns"),
        ("Agent 0: (1,0)->(1,-1)", "(1,-1) at time 1, but that is outside"),
        (PLANS["site"].replace("{0: bay}", "{0: bay, 9: gate}"), "meets an obstacle in {map}"),
    ],
)
def test_a_plan_must_stay_on_the_maps_free_ground(tmp_path, plan, message):
    floor = saved(tmp_path, MAP, "map")
    found = refusal(load_plan, saved(tmp_path, plan), map=floor)
    assert message.format(map=floor) in found
    assert "transposed" not in found


@pytest.mark.parametrize(
    "given",
    [{"map": MAP}, {"scenario": SCENARIO}, {"scenario": PROBLEM.split("  - {name: agent1")[0]}],
)
def test_swapped_axes_are_pointed_out_and_can_be_overridden(tmp_path, given):
    options = {name: saved(tmp_path, content, name) for name, content in given.items()}
    path = saved(tmp_path, TRANSPOSED)
    assert "transposed plan would fit: give --axes x-y" in refusal(load_plan, path, **options)
    assert timed_routes(load_plan(path, axes="x-y", **options)) == ROUTES[:1]


def test_a_scenario_shows_a_route_that_lost_its_end(tmp_path):
    path, scenario = saved(tmp_path, "Agent 0: (1,0)->(1,1)->"), saved(tmp_path, SCENARIO, "s")
    assert "robot0 ends in (1,1), but in (1,3) in" in refusal(load_plan, path, scenario=scenario)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axes": "yx"}, "axes must be one of"),
        ({"cell_size_m": float("nan")}, "the cell size must be"),
        ({"origin_m": (float("inf"), 0)}, "the origin"),
        ({"robot_names": ("a",)}, "robot_names has 1 names, but the plan has 3 robots"),
        ({"robot_names": ("a", "b", "a")}, "names must differ"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, message):
    assert message in refusal(load_placed_plan, saved(tmp_path, PLANS["agent"]), **options)
