import random
from itertools import combinations

import numpy as np
import pytest

from ses_ros.errors import InputError
from ses_ros.site import zones
from ses_ros.site.layout import lay_out
from ses_ros.site.zones import stretches, zone_matrix
from support.live_harness import floor_of, site_of
from support.zone_cases import GAP_M, Judge, random_roadmap


def assert_exact(lanes, judge):
    ends = stretches(lanes)
    shared = (zone_matrix(lanes.site, ends) @ zone_matrix(lanes.site, ends).T).toarray() > 0
    for (i, ours), (j, theirs) in combinations(enumerate(map(tuple, ends.tolist())), 2):
        assert (shared[i, j] or bool({*ours} & {*theirs})) == judge.clash(ours, theirs), (
            ours,
            theirs,
        )


@pytest.mark.parametrize("piece_m", [0.0, 1.0])
def test_two_stretches_share_a_zone_exactly_if_robots_on_them_could_touch(piece_m):
    for seed in range(25):
        roadmap = random_roadmap(random.Random(seed), 12, 7)
        roadmap.groups.clear()
        lanes = lay_out(roadmap, GAP_M, piece_m, 1.0)
        assert_exact(lanes, Judge(lanes.site))


@pytest.mark.parametrize("cell_size_m", [0.5, 0.7, 0.99])
def test_so_do_small_cells(cell_size_m):
    lanes = site_of(
        floor_of("......", "..@...", "......", "......", cell_size_m=cell_size_m)
    ).lanes()
    assert_exact(lanes, Judge(lanes.site))


def test_robots_can_follow_each_other_on_a_lane_that_is_cut():
    roadmap = random_roadmap(random.Random(0), 2, 50)
    lanes = lay_out(roadmap, GAP_M, 1.5, 1.0)
    lengths_m = np.hypot(*(lanes.segments[:, 1] - lanes.segments[:, 0]).T)
    assert len(lanes.site) > 10
    assert 1.5 <= lengths_m.min() <= lengths_m.max() < 3
    assert not lanes.site.traffic.has_zones


def test_too_many_close_lanes_are_refused(monkeypatch):
    monkeypatch.setattr(zones, "MAX_CLOSE_PAIRS", 50)
    with pytest.raises(InputError, match="more pairs of lanes than the limit of 50"):
        site_of(floor_of(*["......"] * 4, cell_size_m=0.5)).lanes()
