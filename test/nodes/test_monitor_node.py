from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.monitor import MonitorNode
from support.fleet_plans import fleet_plan


def test_a_pose_that_cannot_wait_goes_first_and_none_is_lost_or_out_of_turn(harness):
    node, robots, judged = MonitorNode(), range(30), []
    harness.executor.add_node(node)
    node._on_plan(fleet_plan([[(0, y), (1, y)] for y in robots]), RobotSettings())
    node._monitor.can_wait = lambda robot, _: robot != 20
    node._monitor.on_pose = lambda robot, pose, _: judged.append((robot, pose.stamp_s))
    for robot in robots:
        node._on_pose(robot, Pose(1, 0, robot, 0))
    node._on_pose(5, Pose(2, 0, 5, 0))
    assert judged == [(20, 1), (5, 1)]
    harness.until(lambda: len(judged) == len(robots) + 1)
    assert sorted(judged) == sorted([(robot, 1) for robot in robots] + [(5, 2)])
    harness.executor.remove_node(node)
    node.destroy_node()
