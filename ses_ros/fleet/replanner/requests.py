"""What one search is asked, and how much of the routes it must leave as they are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.messages import Snapshot
from ses_ros.fleet.motion import delay_ticks
from ses_ros.fleet.replanner.pace import Timing
from ses_ros.fleet.replanner.rerouter import Rerouter
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.tpg import NOBODY


@dataclass(frozen=True)
class SearchRequest:
    """All that one search needs, so that it can run while events go on coming in."""

    routes: LiveRoutes
    snapshot: Snapshot
    arrivals_ahead: int
    """How many more arrivals of each robot to expect before the executor has the answer."""
    timing: Timing
    is_quick: bool
    """Whether this is the first search after a change, when a fast answer beats the best one."""
    rerouter: Rerouter | None = None
    """For the edition of the lanes that live routes lie on."""

    def delays(self, tick_s: float) -> Ints:
        """For each robot, the ticks by which its next move is put off.

        A move that is under way began before now, so all times count from the earliest of those.
        """
        under_way_s = self.timing.under_way_s
        behind_s = under_way_s.max(initial=0) - under_way_s
        return delay_ticks(self.snapshot.delays_s + behind_s, tick_s)

    def frozen(self, policy: ReleasePolicy, stops: Ints | None = None) -> Ints:
        """What is released, and what will be by the time the executor sees a proposal."""
        snapshot = self.snapshot
        graph = LiveGraph(self.routes, snapshot.reached.tolist(), snapshot.released.tolist())
        limits = graph.moves if stops is None else stops.tolist()
        moving = np.flatnonzero(snapshot.delays_s == 0).tolist()
        for _ in range(self.arrivals_ahead):
            for robot in moving:
                graph.reached[robot] = min(graph.reached[robot] + 1, graph.released[robot])
            for robot in moving:
                while (
                    (index := graph.released[robot] + 1) <= limits[robot]
                    and graph.blocker(robot, index) == NOBODY
                    and policy.wants_more(graph, robot)
                ):
                    graph.released[robot] = index
        return np.array(graph.released, np.int32)
