"""Chooses the one monitor whose reports on a robot count."""

from __future__ import annotations

import math

from ses_ros.fleet.clock import HEARTBEAT_S
from ses_ros.fleet.messages import Progress, Tracking

HANDOVER_S = 3 * HEARTBEAT_S
"""A monitor that has not reported for this long is considered dead."""
_OUT_OF_SIGHT = (Tracking.UNSEEN, Tracking.SILENT)


class MonitorChoice:
    """Safety rule 3 (one monitor at a time) is enforced here.

    Two monitors get a robot's poses at different times, so their reports would contradict each
    other. Another monitor takes over only when the chosen one is quiet or has lost the robot.
    """

    def __init__(self, wall_s: float) -> None:
        self.heard_s = wall_s
        """The wall time of the last report that counted."""
        self.has_rival = False
        """Whether a second monitor has been found running beside the chosen one."""
        self._source: int | None = None
        self._sequence, self._has_sight = -1, False
        self._blind_s: float | None = None
        """Since when the chosen monitor has reported, without a break, that no poses come."""
        self._refused: dict[int, float] = {}
        """The monitor that was refused last, and since when."""

    def admits(self, batch: Progress, tracking: Tracking, wall_s: float) -> bool:
        """Whether a report counts. An outdated one does not."""
        has_sight = tracking not in _OUT_OF_SIGHT
        if batch.source == self._source:
            if batch.sequence <= self._sequence:
                return False
        elif not self._may_take_over(wall_s, has_sight=has_sight):
            since_s = self._refused.get(batch.source, wall_s)
            self._refused = {batch.source: since_s}
            self.has_rival |= wall_s - since_s > 2 * HANDOVER_S
            return False
        is_unbroken = batch.source == self._source and wall_s - self.heard_s <= HANDOVER_S
        if has_sight:
            self._blind_s = None
        elif tracking is Tracking.SILENT:
            self._blind_s = -math.inf
        elif self._blind_s is None or not is_unbroken:
            self._blind_s = wall_s
        self._source, self._sequence = batch.source, batch.sequence
        self.heard_s, self._has_sight = wall_s, has_sight
        return True

    def misses_poses(self, wall_s: float, patience_s: float) -> bool:
        """Whether a running monitor says that the poses have stopped, or have long not come."""
        is_running = wall_s - self.heard_s <= HANDOVER_S
        return (
            is_running and self._blind_s is not None and self.heard_s - self._blind_s >= patience_s
        )

    def _may_take_over(self, wall_s: float, *, has_sight: bool) -> bool:
        is_quiet = self._source is None or wall_s - self.heard_s > HANDOVER_S
        return is_quiet or (has_sight and not self._has_sight)
