"""Whether the executor has been told, without a break, that a robot is seen."""

from ses_ros.fleet.messages import Tracking

OUT_OF_SIGHT = (Tracking.UNSEEN, Tracking.SILENT, Tracking.BAD_POSE)
LONGEST_GAP_S = 1.4
SURELY_S = 1.0


class Sightings:
    def __init__(self, world):
        self._world, self._spells = world, {}
        self._missed_s = {}

    def note(self, progress):
        now_s = self._world.now_s
        for report in progress.robots:
            since_s, last_s = self._spells.get(report.robot, (now_s, now_s))
            if report.tracking in OUT_OF_SIGHT:
                self._spells.pop(report.robot, None)
                self._missed_s[report.robot] = now_s
            else:
                since_s = now_s if now_s - last_s > LONGEST_GAP_S else since_s
                self._spells[report.robot] = since_s, now_s

    def is_in_sight(self, name):
        now_s = self._world.now_s
        since_s, last_s = self._spells.get(name, (now_s, now_s))
        return now_s - since_s >= SURELY_S and now_s - last_s <= LONGEST_GAP_S

    def was_missed(self, name):
        """Whether a monitor's last word is that it does not see the robot. Silence is no word."""
        is_recent = self._world.now_s - self._missed_s.get(name, -LONGEST_GAP_S) < LONGEST_GAP_S
        return is_recent or name not in self._spells
