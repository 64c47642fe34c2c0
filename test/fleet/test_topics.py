import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.settings import RobotSettings


@pytest.mark.parametrize(
    ("robot", "topic"),
    [
        ("amr_7", "/amr_7/odom"),
        ("Zoë 2", "/Zoe_2/odom"),
        ("7", "/robot_7/odom"),
        ("../a/{b}", "/a_b/odom"),
        ("車", "/u8eca/odom"),
    ],
)
def test_any_name_gives_one_level_of_a_topic(robot, topic):
    assert RobotSettings().topics("/{robot}/odom", [robot]) == [topic]


def test_two_robots_never_share_a_topic():
    with pytest.raises(InputError, match="'Zoë' and 'Zoe' would share the topic /Zoe/odom"):
        RobotSettings().topics("/{robot}/odom", ["Zoë", "Zoe"])


def test_a_misspelt_template_is_refused():
    with pytest.raises(InputError, match="not a valid ROS topic name"):
        RobotSettings().topics("/{robt}/odom", ["a"])
