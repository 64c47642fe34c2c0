"""What a robot and its topics are called in Gazebo, for the world, the bridge and the gate."""

from ses_ros.fleet.topics import topic_token


def model_name(robot: str) -> str:
    """The robot's model. SDF reserves the name `world`."""
    token = topic_token(robot)
    return "world_" if token == "world" else token


def wheels_topic(robot: str) -> str:
    """The topic of the commands that have passed the gate. It is the same in ROS and Gazebo."""
    return f"/ses/gazebo/{model_name(robot)}/cmd_vel"


def odometry_topic(robot: str) -> str:
    """The Gazebo topic of the robot's true pose."""
    return f"/model/{model_name(robot)}/odometry"
