"""`ses-ros doctor` over DDS. The tests of the Nav2 and VDA 5050 drivers have their parts."""

import json

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from ses_ros.nodes.common.runtime import SENSOR


def test_it_names_each_robot_s_faults_and_commands_none(harness):
    def publish():
        for robot, x, frame in (("ada", 1.0, "map"), ("max", 5.0, "odom")):
            message = Odometry()
            message.header.stamp = harness.node.get_clock().now().to_msg()
            message.header.frame_id, message.pose.pose.position.x = frame, x
            harness.publish(f"/{robot}/odom", message, SENSOR)

    harness.node.every(0.02, publish)
    harness.node.create_publisher(Clock, "/clock", 1)
    harness.node.create_publisher(PoseStamped, "/kim/odom", 1)
    commands = harness.record(Twist, "/ada/cmd_vel")
    harness.record(TwistStamped, "/max/cmd_vel")
    words = "driver:=cmd_vel cmd_vel_type:=Twist robot_names:=ada,max,kim pose_timeout_s:=60"
    doctor = harness.python(
        "-m", "ses_ros", "doctor", *words.split(), "--seconds=2", "--timeout=4", "--json"
    )
    assert harness.exit_code(doctor) == 1
    found = json.loads(doctor.output())
    ada, max_, kim = (" ".join(robot["faults"]) for robot in found["robots"].values())
    assert (ada, commands, found["robots"]["ada"]["x"]) == ("", [], 1.0)
    assert "in the frame 'odom'" in max_
    assert "is read as TwistStamped but sent as Twist" in max_
    assert "carries PoseStamped, and not Odometry" in kim
    assert "nobody listens to /kim/cmd_vel" in kim
    assert "add use_sim_time:=true" in found["faults"][0]
