import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.plan_loading import check_parameters
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from support.fleet_plans import crossing, fleet_plan


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"arrival_tolerance_m": 0.1, "pose_error_m": 0.1}, "never be seen to arrive"),
        ({"max_speed_mps": (1.0, 1.0, 1.0)}, "3 values"),
        ({"pose_topic": "/odom"}, "would share the topic /odom"),
    ],
)
def test_parameters_that_do_not_fit_the_plan_are_refused(values, reason):
    with pytest.raises(InputError, match=reason):
        check_parameters(fleet_plan(crossing()).plan, PlanSettings(), RobotSettings(**values))
