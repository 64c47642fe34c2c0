"""One robot under the real follower, on routes of several shapes."""

import math
import random
from collections import deque
from itertools import pairwise

from ses_ros.drivers.follower import STOP, Follower
from ses_ros.fleet.messages import Permission, Pose
from ses_ros.fleet.settings import RobotSettings

STEP_S = 0.05
STRAIGHT = [(float(x), 0.0) for x in range(12)]
CORNERS = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 2), (2, 2), (3, 2)]
THERE_AND_BACK = [(0, 0), (1, 0), (2, 0), (1, 0), (2, 0), (2, 1), (2, 0), (1, 0), (0, 0)]
LOOP = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 0), (1, -1)]
CROSSING = [(0, 0), (4, 0), (4, 2), (2, 2), (2, -2)]
ARC = [(6 * math.sin(n / 6), 6 - 6 * math.cos(n / 6)) for n in range(12)]
ROUTES = [STRAIGHT, CORNERS, THERE_AND_BACK, LOOP, CROSSING, ARC]


def permission(route, first, last, plan_id=1):
    points = tuple(route[first : last + 1])
    return Permission(plan_id, "r", first, points, tuple(map(str, points)), last == len(route) - 1)


def distance_to(points, x, y):
    nearest = math.dist(points[0], (x, y))
    for start, end in pairwise(points):
        lane, offset = complex(*end) - complex(*start), complex(x, y) - complex(*start)
        nearest = min(nearest, abs(offset - lane * min(1, max(0, (offset / lane).real))))
    return nearest


class Drive:
    """One robot, and a stand-in for the fleet that releases `ahead` locations past each arrival."""

    def __init__(
        self, route, *, ahead=2, pose_every=2, late=0, noise_m=0.0, lag=0, seed=0, **robot
    ):
        self.route, self.ahead, self.settings = route, ahead, RobotSettings(**robot)
        self.pose_every, self.late, self.noise_m, self.lag = pose_every, late, noise_m, lag
        self.random = random.Random(seed)
        (self.x, self.y), self.yaw, self.speed = route[0], 0.0, 0.0
        self.steps = self.reached = self.released = 0
        self.limit = len(route) - 1
        self.stalled = False
        self.sense = lambda pose: pose
        self.poses, self.in_flight = deque(), deque([STOP] * lag)
        self.commands, self.speeds, self.worst_m = [], [], 0.0
        self.restart()

    def restart(self):
        top_speed = self.settings.max_speed_mps[0]
        self.follower = Follower(self.settings, top_speed, STEP_S, self.lag * STEP_S)

    def run(self, seconds, until=lambda: False):
        for _ in range(round(seconds / STEP_S)):
            if until():
                break
            self.step()
        return self

    def finish(self):
        self.run(300, lambda: self.reached == self.limit and self.commands[-20:] == [STOP] * 20)
        assert self.reached == self.limit
        assert math.dist((self.x, self.y), self.route[self.limit]) < 0.1 + self.noise_m
        return self

    def step(self):
        self.steps += 1
        now_s = self.steps * STEP_S
        if self.steps % self.pose_every == 0:
            dx, dy, dyaw = (self.random.uniform(-0.7, 0.7) * self.noise_m for _ in range(3))
            pose = Pose(now_s, self.x + dx, self.y + dy, self.yaw + dyaw)
            self.poses.append((self.steps + self.late, self.sense(pose)))
        if self.poses and self.poses[0][0] <= self.steps:
            self.follower.observe(self.poses.popleft()[1], now_s)
        self.release()
        self.commands.append(self.follower.step(now_s))
        self.in_flight.append(self.commands[-1])
        speed, turn_rate = self.in_flight.popleft()
        self.move(*((0.0, turn_rate * bool(self.speed)) if self.stalled else (speed, turn_rate)))
        lanes = self.route[max(0, self.reached - 1) : self.released + 1]
        self.worst_m = max(self.worst_m, distance_to(lanes, self.x, self.y))

    def release(self):
        if self.reached < self.released:
            distance_m = math.dist((self.x, self.y), self.route[self.reached + 1])
            self.reached += distance_m <= self.settings.arrival_tolerance_m
        while self.released < min(self.limit, self.reached + self.ahead) and (
            self.route[self.released + 1] not in self.route[self.reached : self.released + 1]
        ):
            self.released += 1
        self.follower.permit(permission(self.route, self.reached, self.released))

    def move(self, speed, turn_rate):
        change = self.settings.max_acceleration_mps2 * STEP_S
        speed = min(max(speed, self.speed - change), self.speed + change)
        heading, distance_m = self.yaw + turn_rate * STEP_S / 2, (speed + self.speed) / 2 * STEP_S
        self.x += distance_m * math.cos(heading)
        self.y += distance_m * math.sin(heading)
        self.yaw, self.speed = self.yaw + turn_rate * STEP_S, speed
        self.speeds.append(speed)


def follower_at(x, y, yaw, route):
    follower = Follower(RobotSettings(), 1.0, STEP_S)
    follower.permit(permission(route, 0, len(route) - 1))
    show(follower, x, y, yaw, 1.0)
    return follower


def show(follower, x, y, yaw, now_s):
    """Poses that agree for a second."""
    for stamp_s in (now_s - 1.02, now_s - 1.01, now_s):
        follower.observe(Pose(stamp_s, x, y, yaw), stamp_s)
