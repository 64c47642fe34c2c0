"""The lanes that are laid on a Nav2 map."""

import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.plan.clearance import check_lane_clearance
from ses_ros.resources import share_path
from ses_ros.site.geometry import lengths, run_along, touch
from support.plan_files import nav2_map, refusal, saved
from support.site_files import laid_out

LAB = str(share_path("resource/lab.yaml"))
DOORWAYS_Y = (1.3, 4.3)


def on_map(file, radius_m=0.25, **settings):
    site = Site.read(
        PlanSettings(map=str(file), **settings), RobotSettings(robot_radius_m=radius_m)
    )
    lanes = site.lanes()
    check_lane_clearance(lanes, site.robots.room)
    assert site.floor.fits(lanes.segments, radius_m).all()
    return site.floor, lanes


def way_m(lanes, start, end):
    moves = lanes.moves.copy()
    moves.data = lengths(lanes.segments)
    return dijkstra(moves, indices=lanes.nearest(start)[0])[lanes.nearest(end)[0]]


def hall(width_m=12, height_m=12):
    return np.full((height_m * 20, width_m * 20), 254, np.uint8)


@pytest.mark.parametrize("radius_m", [0.11, 0.25, 0.35])
def test_the_laboratory_s_lanes_keep_the_margin_and_pass_both_doorways(radius_m):
    floor, lanes = on_map(LAB, radius_m)
    assert floor.fits(lanes.segments, radius_m + 0.075).all()
    assert floor.fits(lanes.segments, radius_m + 0.15).mean() > 0.8
    assert lanes.in_main_part.all()
    for y in DOORWAYS_Y:
        assert way_m(lanes, (5.2, y), (6.8, y)) < 4.5


@pytest.mark.parametrize("seed", [*range(8), 11, 22, 31, 40])
def test_a_second_doorway_gets_a_lane_wherever_it_lies_and_however_its_wall_runs(tmp_path, seed):
    rng, shades = np.random.default_rng(seed), hall()
    slope, door_y, width_m = rng.uniform(-0.5, 0.5) * (seed % 2), rng.uniform(8, 10), 0.75
    rows, columns = np.indices(shades.shape)
    x, y = (columns + 0.5) / 20, 12 - (rows + 0.5) / 20
    door = complex(6 + slope * (door_y - 6), door_y)
    local = (x + 1j * y - door) / np.exp(1j * math.atan2(1, slope))
    shades[(abs(local.imag) < 0.15) & (abs(local.real) > width_m / 2) & (y > 2.5)] = 0
    _, lanes = on_map(nav2_map(tmp_path, shades, resolution=0.05))
    assert way_m(lanes, (door.real - 1.2, door_y), (door.real + 1.2, door_y)) < 7


@pytest.mark.parametrize(("width_m", "is_passed"), [(0.45, False), (0.6, True)])
def test_the_only_doorway_gets_a_lane_if_the_robot_fits_at_all(tmp_path, width_m, is_passed):
    shades = hall(8, 4)
    shades[:, 78:82] = 0
    shades[23 : 23 + round(width_m * 20), 78:82] = 254
    _, lanes = on_map(nav2_map(tmp_path, shades, resolution=0.05), cell_size_m=1.1)
    assert (way_m(lanes, (1, 1), (7, 1)) < math.inf) == is_passed


def test_an_aisle_that_is_too_narrow_for_the_margin_keeps_its_cells(tmp_path):
    shades = hall(12, 5)
    shades[:43, 80:] = shades[57:, 80:] = 0
    _, lanes = on_map(nav2_map(tmp_path, shades, resolution=0.05))
    assert lanes.nearest((11.3, 2.5))[1] < 0.7
    assert lanes.in_main_part.all()


@pytest.mark.parametrize("named_by", ["site", "parameter"])
def test_no_lane_leads_through_a_keep_out_mask_of_another_size_and_place(tmp_path, named_by):
    (folder := tmp_path / "mask").mkdir()
    shades = np.full((10, 30), 254, np.uint8)
    shades[4:6, :25], shades[:, 28:] = 0, 205
    mask = nav2_map(folder, shades, resolution=0.33, origin=[-1.0, 4.0, 0])
    nav2_map(tmp_path, hall(), resolution=0.05)
    text = "ses_ros_site: 2\nmap: floor.yaml\n" + "keepout: mask/floor.yaml\n" * (
        named_by == "site"
    )
    lanes, _ = laid_out(saved(tmp_path, text), keepout=str(mask) * (named_by == "parameter"))
    assert not touch(lanes.segments, np.array([[3.125, 5.65, 8.25, 0.66, 0]]), 0.25).any()
    assert 14 < way_m(lanes, (1, 4), (1, 7)) < 21
    assert lanes.nearest((8.6, 5.65))[1] < 0.8


def test_a_grid_lies_beside_drawn_lanes_and_offers_no_way_round_their_rules(tmp_path):
    nav2_map(tmp_path, hall(12, 6), resolution=0.05)
    text = """ses_ros_site: 2
map: floor.yaml
grid: true
places: {west: [1.2, 3.1], east: [10.7, 3.1], rack: [6, 5.2]}
lanes: [{through: [west, east], one_way: true, speed_limit_mps: 0.3}]
"""
    lanes, _ = laid_out(saved(tmp_path, text))
    main, ends = np.array([[[2.5, 3.1], [9.5, 3.1]]]), lanes.segments
    on_it = run_along(ends, main, 0.9)
    assert (ends[on_it, 0, 0] < ends[on_it, 1, 0]).all()
    assert set(lanes.limits_mps[on_it]) == {0.3}
    assert lanes.in_main_part.all()
    assert way_m(lanes, (6.5, 1), (6.5, 5)) < 5
    check_lane_clearance(lanes, RobotSettings().room)
    assert len(lanes.pieces(lanes.by_name["west"], lanes.by_name["east"])) == 6
    without_map = saved(tmp_path, text.replace("map: floor.yaml\n", ""))
    assert "asks for a grid, but has no map" in refusal(laid_out, without_map)
