"""Poses that are noisy, slow, late, unstamped, missing, not numbers, frozen or wrong."""

import math

from ses_ros.fleet.messages import Pose
from support.faults.timetable import CALM_S, STEP_S, Spells

LONGEST_LIE_S = 0.8


class Sensor:
    """It keeps to the assumptions of docs/safety.md, and goes to their edge."""

    def __init__(self, rng, robots, speed_mps, *, may_lie):
        self.clock = rng.choice(("ours", "ours", "ours", "ours", "none", "ahead", "other"))
        self.lateness_s = rng.choice((0, 0, 0.3, 0.8))
        self._rng = rng
        self._period = rng.choice((1, 1, 2, 2, 5))
        self.noise_m = rng.choice((0, robots.pose_error_m / 2, robots.pose_error_m))
        self._silent = Spells(rng, 0.25, 6, may_open=True)
        self._nan = Spells(rng, 0.1, 3)
        # Between other wrong poses, a frozen one would be a lie of over a second.
        self._frozen = Spells(rng, 0.08 * may_lie, 5)
        may_lie = may_lie and not self._frozen
        self._kidnapped = Spells(rng, 0.08 * may_lie, 5)
        # Losses make the monitor's idea of the period longer, and so what it takes for a leap.
        self._leap_m = 3 * speed_mps * self._period * STEP_S + 4 * robots.pose_error_m
        self._lies = self._draw_lies(rng) if may_lie else []
        self._lie, self._last = None, None

    def read(self, robot, step, now_s, clock_s):
        if step % self._period:
            return None
        if self._silent.on(now_s):
            if self._lie:
                # Taken up again after the silence, it would be a lie of over a second.
                self._lies.clear()
            return None
        rng, (x, y, yaw) = self._rng, robot.pose
        if self.noise_m:
            angle = rng.random() * math.tau
            x, y = x + self.noise_m * math.cos(angle), y + self.noise_m * math.sin(angle)
        if now_s < CALM_S:
            if self._lies and now_s >= self._lies[0][0] and (wrong := self._wrong(robot)):
                x, y = wrong
                if math.isnan(x):
                    return None
            elif self._nan.on(now_s):
                x = math.nan
            elif self._kidnapped.on(now_s):
                x += 100
            elif self._frozen.on(now_s) and self._last:
                x, y, yaw = self._last
            else:
                self._last = x, y, yaw
        stamp_s = {"ours": clock_s, "none": 0.0, "ahead": clock_s + 2, "other": clock_s - 500}
        return Pose(stamp_s[self.clock], x, y, yaw)

    def thaw(self):
        """A driver cannot tell that a pose was frozen before it started."""
        self._last = None

    def _draw_lies(self, rng):
        """[when, for how many poses, after how many lost ones]: together under a second."""
        poses = round(LONGEST_LIE_S / STEP_S) // self._period + 1
        start_s, lost = rng.uniform(2, CALM_S - 5), rng.choice((0, 5, 10)) // self._period
        again = [[start_s + rng.uniform(1.5, 3), 1, 0]]
        return rng.choice(
            (
                [],
                [[start_s, 1, lost]],
                # At 2 Hz, one loss between the two would make them a lie of over a second.
                [[start_s, 1, lost], *(again if self._period < 5 else [])],
                [[start_s, rng.randint(2, poses), lost]],
            )
        )

    def _wrong(self, robot):
        """The most harmful lie is that the robot is further along than it is."""
        lie = self._lies[0]
        if lie[2]:
            lie[2] -= 1
            return math.nan, math.nan
        if self._lie is None:
            is_single = len(self._lies) == lie[1] == 1
            held = robot.permission.points if robot.permission else ()
            gaps_m = [math.dist(at, robot.pose[:2]) for at in held]
            ahead = held[1 if is_single or not held else gaps_m.index(min(gaps_m)) + 1 :]
            far = [at for at in ahead if is_single or math.dist(at, robot.pose[:2]) > self._leap_m]
            if not far:
                self._lies.clear()
                return None
            self._lie = self._rng.choice(far)
        lie[1] -= 1
        if not lie[1]:
            del self._lies[0]
        return self._lie
