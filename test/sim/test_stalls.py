import numpy as np
import pytest

from ses_ros.errors import InputError
from ses_ros.plan.model import Plan
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.sim.stalls import Stalls


def stalls(lengths, robots=None, **settings):
    paths = [[(x, y) for x in range(length)] for y, length in enumerate(lengths)]
    plan = Plan.from_paths(paths, robots)
    planned = Stalls(plan, SimulatorSettings(**settings))
    return [
        np.array([0, *(planned.before(robot, move) for move in range(1, length))])
        for robot, length in enumerate(lengths)
    ]


def test_random_stalls_follow_the_probability_and_the_range():
    (drawn,) = stalls([5001], delay_probability=0.1)
    lengths_s = drawn[drawn > 0]
    assert 420 < len(lengths_s) < 580
    assert 10 <= lengths_s.min() < 10.5
    assert 19.5 < lengths_s.max() <= 20


def test_a_draw_depends_only_on_seed_robot_and_move():
    first, second = stalls([50, 50], delay_probability=0.5, seed=3)
    assert stalls([7, 80], delay_probability=0.5, seed=3)[1][:50].tolist() == second.tolist()
    assert first.tolist() != second.tolist()
    assert first.tolist() != stalls([50], delay_probability=0.5, seed=4)[0].tolist()


def test_scripted_stalls_add_up_and_a_name_may_hold_colons():
    found = stalls([1, 4], ["a", "b:c"], stalls=("b:c:1:5", " b:c : 3 : 0.5", "b:c:1:2"))
    assert [row.tolist() for row in found] == [[0], [0, 7, 0, 0.5]]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("robot0:2", "write ROBOT:MOVE:SECONDS"),
        ("robot0:1.5:2", "write ROBOT:MOVE:SECONDS"),
        ("robot9:1:2", "no robot 'robot9'"),
        ("robot0:0:2", "3 moves, counted from 1"),
        ("robot0:4:2", "3 moves, counted from 1"),
        ("robot0:1:-2", "not -2"),
        ("robot0:1:nan", "not nan"),
    ],
)
def test_a_bad_script_is_refused(script, cause):
    with pytest.raises(InputError, match=f"stalls has '{script}'.*{cause}"):
        stalls([4], stalls=(script,))


@pytest.mark.parametrize("span", [(5.0,), (9.0, 3.0)])
def test_a_bad_range_is_refused(span):
    with pytest.raises(InputError, match="delay_range_s"):
        SimulatorSettings(delay_range_s=span)
