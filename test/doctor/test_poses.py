import math

import pytest

from ses_ros.doctor.poses import Sample, faults_of, faults_of_places
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import RobotSettings
from support.live_harness import drawn

ROBOTS = RobotSettings()


def heard(period_s=0.1, change=lambda pose, n: pose, robots=ROBOTS, until_s=5.0):
    sample = Sample()
    for n in range(round(5 / period_s)):
        pose = Pose(1000 + n * period_s - 0.02, 1 + 0.01 * (n % 2), 2, 0)
        sample.add(change(pose, n), n * period_s, 1000 + n * period_s)
    return sample, list(faults_of(sample, until_s, robots))


def test_sound_poses_are_measured_and_have_no_fault():
    sample, faults = heard()
    assert faults == []
    assert sample.figures() == pytest.approx(
        {"x": 1.0, "y": 2, "rate_hz": 10, "age_s": 0.02, "noise_m": 0.005}, abs=0.011
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"period_s": 1.0}, "come at 1.0 Hz"),
        ({"period_s": 5.0}, "come at 0.0 Hz"),
        ({"until_s": 6.0}, "paused for 1.1 s"),
        ({"change": lambda p, n: p._replace(stamp_s=0.0)}, "no stamp"),
        ({"change": lambda p, n: p._replace(stamp_s=999.0)}, "the same stamp"),
        ({"change": lambda p, n: p._replace(stamp_s=p.stamp_s + 0.52)}, "0.50 s ahead"),
        ({"change": lambda p, n: p._replace(stamp_s=p.stamp_s - 1)}, "1.02 s old"),
        ({"change": lambda p, n: p._replace(y=2 + 0.08 * (n % 3 - 1))}, "stray by 0.08 m"),
        ({"change": lambda p, n: p._replace(y=2 + 0.01 * n)}, "has moved by 0.49 m"),
        ({"change": lambda p, n: p._replace(x=p.x if n else math.nan)}, "1 of its poses are not"),
    ],
)
def test_each_fault_is_named_with_its_figure(options, words):
    (fault,) = heard(**options)[1]
    assert words in fault


def test_stamps_do_not_count_where_their_age_is_given():
    robots = RobotSettings(pose_delay_s=0.2)
    assert heard(change=lambda p, n: p._replace(stamp_s=0.0), robots=robots)[1] == []


def test_robots_on_one_spot_or_on_no_place_are_named():
    lanes = drawn("places: {a: [0, 0], b: [2, 0]}\nlanes: [[a, b]]", 1).lanes
    positions = {"ada": (0.0, 0.0), "max": (0.0, 0.01), "kim": (2.0, 0.5)}
    (inside, one), (aside, other) = faults_of_places(positions, lanes, ROBOTS)
    assert (inside, "inside max" in one) == ("ada", True)
    assert (aside, "b at (2.00, 0.00), 0.50 m away" in other) == ("kim", True)
