import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ses_ros.errors import InputError
from ses_ros.fleet.monitor.transforms import Chain, Transform, TransformTree
from ses_ros.fleet.settings import RobotSettings

CHAIN = Chain(["base", "odom"], [])


def at(stamp_s, x):
    return Transform(stamp_s, (x, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))


def tree_of(corrections, odometry):
    tree = TransformTree()
    for parent, child, links in (("map", "odom", corrections), ("odom", "base", odometry)):
        for link in links:
            tree.add(parent, child, link)
    return tree


@pytest.mark.parametrize("seed", range(10))
def test_links_are_composed_in_three_dimensions(seed):
    rng = np.random.default_rng(seed)
    turns, shifts = Rotation.from_quat(rng.normal(size=(2, 4))), rng.normal(size=(2, 3))
    links = [[Transform(1.0, tuple(shifts[n]), tuple(turns[n].as_quat()))] for n in (0, 1)]
    x, y, _ = turns[0].apply(shifts[1]) + shifts[0]
    ahead = (turns[0] * turns[1]).apply([1, 0, 0])
    assert tree_of(*links).pose(CHAIN) == pytest.approx((1, x, y, math.atan2(ahead[1], ahead[0])))


def test_a_pose_is_as_old_as_its_oldest_transform():
    odometry = [at(time_s, time_s) for time_s in range(1, 9)]
    assert tree_of([at(3, 100)], odometry).pose(CHAIN)[:2] == (3, 103)
    assert tree_of([at(8, 100), at(9, 200)], odometry).pose(CHAIN)[:2] == (8, 108)
    assert tree_of([at(math.inf, 100)], odometry).pose(CHAIN)[:2] == (8, 108)


@pytest.mark.parametrize(("correction_s", "odometry_s"), [(math.inf, math.inf), (5, 900), (0, 7)])
def test_there_is_no_pose_without_a_common_time(correction_s, odometry_s):
    assert tree_of([at(correction_s, 0)], [at(odometry_s, 0)]).pose(CHAIN) is None


def test_a_clock_that_jumps_back_is_followed():
    tree = tree_of([at(50, 100), at(2, 200)], [at(50, 1), at(2, 2)])
    assert tree.pose(CHAIN)[:2] == (2, 202)


def test_a_ring_of_frames_leads_nowhere():
    tree = tree_of([], [at(1, 0)])
    tree.add("base", "odom", at(1, 0))
    assert tree.chain("base", "map") is None


def test_two_robots_must_not_share_a_frame():
    with pytest.raises(InputError, match="would share the frame base_link on /tf"):
        RobotSettings(pose_type="tf", tf_topic="/tf").check_names(["ada", "max"])


def test_a_correction_from_before_an_outage_is_not_given_a_new_stamp():
    """AMCL dates each correction a second ahead, so its first new one lies in the future."""
    tree = tree_of([at(3, 100), at(61, 200)], [at(3, 2), at(60, 0)])
    assert tree.pose(CHAIN)[:2] == (60, 200)


def test_unstamped_transforms_give_no_pose():
    assert tree_of([at(0, 100)], [at(0, 1)]).pose(CHAIN) is None


@pytest.mark.parametrize("seed", range(5))
def test_the_map_need_only_share_an_ancestor_with_the_robot(seed):
    rng, tree = np.random.default_rng(seed), TransformTree()
    turns, shifts = Rotation.from_quat(rng.normal(size=(3, 4))), rng.normal(size=(3, 3))
    for n, ends in enumerate((("world", "site"), ("site", "map"), ("world", "base"))):
        tree.add(
            *ends, Transform(math.inf if n < 2 else 7, tuple(shifts[n]), tuple(turns[n].as_quat()))
        )
    back = (turns[0] * turns[1]).inv()
    x, y, _ = back.apply(shifts[2] - turns[0].apply(shifts[1]) - shifts[0])
    ahead = (back * turns[2]).apply([1, 0, 0])
    pose = tree.pose(tree.chain("base", "map"))
    assert pose == pytest.approx((7, x, y, math.atan2(ahead[1], ahead[0])))


@pytest.mark.parametrize("parent", ["base", ""])
def test_a_transform_from_the_frame_itself_or_from_none_is_ignored(parent):
    tree = tree_of([at(1, 100)], [at(1, 2)])
    tree.add(parent, "base", at(2, 0))
    assert tree.pose(tree.chain("base", "map"))[:2] == (1, 102)
