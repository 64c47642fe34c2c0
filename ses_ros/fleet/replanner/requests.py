"""What one search is asked, and how much of the routes it must leave as they are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.live.routes import LiveRoutes
from ses_ros.fleet.messages import Snapshot


@dataclass(frozen=True)
class SearchRequest:
    """All that one search needs, so that it can run while events go on coming in."""

    routes: LiveRoutes
    snapshot: Snapshot
    arrivals_ahead: int
    """How many more arrivals of each robot to expect before the executor has the answer."""
    is_urgent: bool = False
    """Whether a robot may be standing for want of a route, so that a quick answer is best."""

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
                graph.released[robot] = policy.extent(graph, robot, limits[robot])
        return np.array(graph.released, np.int32)
