"""The lanes of a fleet whose routes are live, and which of them are closed."""

from __future__ import annotations

from ses_ros.fleet.executor.recorder import Recorder
from ses_ros.fleet.live.closures import Closures
from ses_ros.fleet.live.lanes import lanes_of
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.settings import RobotSettings


class LiveFloor:
    """The mask `closed` marks the lanes into which nothing may be released."""

    def __init__(
        self, live: LivePlan, closures: Closures, recorder: Recorder, robots: RobotSettings
    ) -> None:
        self.lanes, self._recorder, self._robots = lanes_of(live), recorder, robots
        self._take(closures)

    def close(self, closures: Closures) -> None:
        """Replaces the closures, so anything that `closures` does not list is opened."""
        if closures != self.closures:
            self._recorder.add("closures", **closures.fields())
            self._take(closures)

    def bars(self, tail: int, head: int) -> bool:
        """Whether the lane between two locations is closed."""
        return (tail, head) in self._barred

    def _take(self, closures: Closures) -> None:
        self.closures, self.closed = closures, closures.closed_lanes(self.lanes, self._robots)
        ends = self.lanes.tails[self.closed].tolist(), self.lanes.heads[self.closed].tolist()
        self._barred = frozenset(zip(*ends, strict=True))
