from contextlib import ExitStack

import pytest

from ses_ros.bringup.network import lock_domain
from ses_ros.errors import InputError


def test_a_chosen_domain_takes_one_fleet_at_a_time(ros_domain):
    for _ in range(2):
        with ExitStack() as held:
            assert lock_domain(held, may_move=True) == ros_domain
            with pytest.raises(InputError, match=f"running in ROS domain {ros_domain}"):
                lock_domain(held, may_move=True)


def test_without_a_chosen_domain_simulations_keep_apart(monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    with ExitStack() as held:
        assert lock_domain(held, may_move=True) != lock_domain(held, may_move=True)
        with pytest.raises(InputError, match="ROS domain 0"):
            lock_domain(held, may_move=False)


@pytest.mark.parametrize("text", ["233", "-1", "one"])
def test_a_bad_domain_is_refused(monkeypatch, text):
    monkeypatch.setenv("ROS_DOMAIN_ID", text)
    with ExitStack() as held, pytest.raises(InputError, match="from 0 to 232"):
        lock_domain(held, may_move=True)
