"""A program with a `FollowPath` server and odometry for each robot. It prints each event as JSON.

Its argument is JSON too: {"starts": {robot: [x, y]}, "speed_mps": v, "faults": {robot: [...]}}.
A robot's faults, "reject" or "abort", befall its first goals in turn.
"""

import json
import sys

import rclpy
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future

from support.nav2_controller import Controller

PERIOD_S = 0.025


class Robot:
    """As in Nav2, a new goal aborts the one before it while the robot drives on."""

    def __init__(self, node, name, start, faults):
        self.name, self.controller, self.faults = name, Controller(tuple(start)), faults
        self.handle = None
        self.ended = None
        self.odometry = node.create_publisher(Odometry, f"/{name}/odom", qos_profile_sensor_data)
        node.create_subscription(
            SpeedLimit, f"/{name}/speed_limit", lambda m: self.say("limit", mps=m.speed_limit), 10
        )
        ActionServer(
            node,
            FollowPath,
            f"/{name}/follow_path",
            self.execute,
            goal_callback=self.judge,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def say(self, event, **details):
        record = {"robot": self.name, "event": event, "at": self.controller.position, **details}
        print(json.dumps(record), flush=True)

    def judge(self, _):
        if self.faults[:1] == ["reject"]:
            self.say(self.faults.pop(0) + "ed")
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    async def execute(self, handle):
        if self.handle:
            self.end("pre-empted")
        path = handle.request.path
        self.controller.path = [(p.pose.position.x, p.pose.position.y) for p in path.poses]
        frames = sorted({path.header.frame_id, *(pose.header.frame_id for pose in path.poses)})
        controller = handle.request.controller_id
        self.say("goal", path=self.controller.path, frames=frames, controller=controller)
        self.handle, self.ended = handle, Future(executor=rclpy.get_global_executor())
        outcome = await self.ended
        {"succeeded": handle.succeed, "cancelled": handle.canceled}.get(outcome, handle.abort)()
        return FollowPath.Result()

    def end(self, outcome):
        self.say(outcome)
        self.handle = None
        self.ended.set_result(outcome)

    def step(self, distance_m):
        if self.handle:
            outcome = self.controller.step(distance_m)
            if self.faults[:1] == ["abort"]:
                outcome = self.faults.pop(0) + "ed"
            if self.handle.is_cancel_requested:
                outcome = "cancelled"
            self.say("moved")
            self.handle.publish_feedback(FollowPath.Feedback())
            if outcome:
                self.end(outcome)
        message = Odometry()
        message.header.frame_id = "map"
        message.pose.pose.position.x, message.pose.pose.position.y = self.controller.position
        self.odometry.publish(message)


def main():
    options = json.loads(sys.argv[1])
    rclpy.init()
    node = rclpy.create_node("controller_servers")
    robots = [
        Robot(node, name, start, options["faults"].get(name, []))
        for name, start in options["starts"].items()
    ]
    node.create_timer(PERIOD_S, lambda: [r.step(options["speed_mps"] * PERIOD_S) for r in robots])
    rclpy.spin(node)


if __name__ == "__main__":
    main()
