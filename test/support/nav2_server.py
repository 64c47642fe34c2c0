"""A program with a `FollowPath` server and odometry for each robot. It prints each event as JSON.

Its argument is JSON too: {"starts": {robot: [x, y]}, "speed_mps": v, "faults": {robot: [...]}}.
A robot's faults, "reject" or "abort", befall its first goals in turn. With "tf": "own" or "shared"
poses come as transforms, as from a stock robot, until SIGUSR1 ends its localisation. "boxes" lists
positions that a robot stops for, if its costmap listens on its own scan: that is so unless
"scan_topic" names another.
"""

import json
import math
import signal
import sys

import rclpy
from geometry_msgs.msg import TransformStamped
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import ClearEntireCostmap
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from support.nav2_controller import Controller

PERIOD_S = 0.025


class Transforms:
    """The odometry frame lies at (2, 3), a quarter turn on. As AMCL does, it dates that ahead."""

    is_localised = True

    def __init__(self, node, name, kind):
        topic, self.prefix = ("/tf", f"{name}/") if kind != "own" else (f"/{name}/tf", "")
        self.odom = "odom" if kind == "one odom" else f"{self.prefix}odom"
        self.node, self.moving = node, node.create_publisher(TFMessage, topic, 100)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.static = node.create_publisher(TFMessage, f"{topic}_static", latched)
        self.send(self.static, f"{self.prefix}base_footprint", f"{self.prefix}base_link", 0.0, 0.0)

    def publish(self, x, y):
        if Transforms.is_localised:
            self.send(self.moving, "map", self.odom, 2.0, 3.0, turn=1.0, ahead_s=1.0)
        self.send(self.moving, self.odom, f"{self.prefix}base_footprint", y - 3.0, 2.0 - x)

    def send(self, publisher, parent, child, x, y, turn=0.0, ahead_s=0.0):
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id = parent
        link.header.stamp = (self.node.get_clock().now() + Duration(seconds=ahead_s)).to_msg()
        link.transform.translation.x, link.transform.translation.y = x, y
        link.transform.rotation.z = link.transform.rotation.w = turn * 0.5**0.5
        link.transform.rotation.w += 1 - turn
        publisher.publish(TFMessage(transforms=[link]))


class Robot:
    """As in Nav2, a new goal aborts the one before it while the robot drives on."""

    def __init__(self, node, name, start, faults, options):
        tf, tolerance_m = options.get("tf"), options.get("tolerance_m", 0.1)
        self.transforms = tf and Transforms(node, name, tf)
        self.own_mps = self.speed_mps = options["speed_mps"]
        self.server = rclpy.create_node("controller_server", namespace=name)
        for key, value in {
            "goal_checker_plugins": ["goal_checker"],
            "goal_checker.xy_goal_tolerance": tolerance_m,
            "controller_plugins": ["FollowPath"],
            "FollowPath.desired_linear_vel": self.own_mps,
        }.items():
            self.server.declare_parameter(key, value)
        self.costmap = rclpy.create_node("local_costmap", namespace=f"{name}/local_costmap")
        heard = options.get("scan_topic", f"/{name}/scan")
        self.costmap.create_subscription(LaserScan, heard, lambda _: None, qos_profile_sensor_data)
        self.lidar = node.create_publisher(LaserScan, f"/{name}/scan", qos_profile_sensor_data)
        node.create_timer(0.2, lambda: self.lidar.publish(LaserScan()))
        self.marks = options.get("boxes", ()) if heard == f"/{name}/scan" else ()
        costmap = f"/{name}/local_costmap/clear_entirely_local_costmap"
        node.create_service(
            ClearEntireCostmap, costmap, lambda _, done: self.say("cleared") or done
        )
        self.name, self.controller, self.faults = (
            name,
            Controller(tuple(start), fits=self.fits),
            faults,
        )
        self.handle = None
        self.ended = None
        self.odometry = node.create_publisher(Odometry, f"/{name}/odom", qos_profile_sensor_data)
        node.create_subscription(SpeedLimit, f"/{name}/speed_limit", self.limit, 10)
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

    def fits(self, position):
        return all(math.dist(position, mark) > 0.3 for mark in self.marks)

    def limit(self, message):
        """As regulated pure pursuit does, it drives at a limit, also at one above its own speed."""
        self.speed_mps = message.speed_limit or self.own_mps
        self.say("limit", mps=message.speed_limit)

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
        return FollowPath.Result(error_code=105 * (outcome == "aborted"))

    def end(self, outcome):
        self.say(outcome)
        self.handle = None
        self.ended.set_result(outcome)

    def step(self):
        if self.handle:
            outcome = self.controller.step(self.speed_mps * PERIOD_S)
            if self.faults[:1] == ["abort"]:
                outcome = self.faults.pop(0) + "ed"
            if self.handle.is_cancel_requested:
                outcome = "cancelled"
            self.say("moved")
            self.handle.publish_feedback(FollowPath.Feedback())
            if outcome:
                self.end(outcome)
        if self.transforms:
            self.transforms.publish(*map(float, self.controller.position))
            return
        message = Odometry()
        message.header.frame_id = "map"
        message.pose.pose.position.x, message.pose.pose.position.y = self.controller.position
        self.odometry.publish(message)


def main():
    options = json.loads(sys.argv[1])
    # With rclpy's own handler, the process sometimes hangs on SIGTERM.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    signal.signal(signal.SIGUSR1, lambda *_: setattr(Transforms, "is_localised", False))
    node = rclpy.create_node("controller_servers")
    robots = [
        Robot(node, name, start, options["faults"].get(name, []), options)
        for name, start in options["starts"].items()
    ]
    node.create_timer(PERIOD_S, lambda: [robot.step() for robot in robots])
    for robot in robots:
        rclpy.get_global_executor().add_node(robot.server)
        rclpy.get_global_executor().add_node(robot.costmap)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
