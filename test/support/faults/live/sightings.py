"""Whether the executor has been told, without a break, that a robot is seen."""

from ses_ros.fleet.messages import Tracking

OUT_OF_SIGHT = (Tracking.UNSEEN, Tracking.SILENT, Tracking.BAD_POSE)
LONGEST_GAP_S = 1.4
SURELY_S = 1.0


class Sightings:
    def __init__(self, world):
        self._world, self._spells = world, {}

    def note(self, progress):
        now_s = self._world.now_s
        for report in progress.robots:
            since_s, last_s = self._spells.get(report.robot, (now_s, now_s))
            if report.tracking in OUT_OF_SIGHT:
                self._spells.pop(report.robot, None)
            else:
                since_s = now_s if now_s - last_s > LONGEST_GAP_S else since_s
                self._spells[report.robot] = since_s, now_s

    def is_in_sight(self, name):
        now_s = self._world.now_s
        since_s, last_s = self._spells.get(name, (now_s, now_s))
        return now_s - since_s >= SURELY_S and now_s - last_s <= LONGEST_GAP_S
