"""Works out the status between the executor's other work."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial

from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.status import FleetStatus, StatusReporter
from ses_ros.nodes.common.runtime import FleetNode

_MOST_SHARE = 0.02
"""Of a core. A huge fleet gets its status less often."""
_TURN_S = 0.003
"""After so much work, the messages that have come meanwhile go first."""


class StatusTask:
    """Calls `publish` with a function that gives the status."""

    def __init__(
        self, node: FleetNode, publish: Callable[[Callable[[], FleetStatus]], None]
    ) -> None:
        self._node, self._publish = node, publish

    def follow(self, fleet: Executor) -> None:
        """Drops what it has worked out for an earlier plan."""
        self._fleet, self._reporter = fleet, StatusReporter(fleet)
        self._steps: Iterator[None] | None = None
        self._due_s = 0.0

    def begin_if_due(self) -> None:
        """It is always due once all robots have arrived."""
        if self._steps is None and (time.monotonic() >= self._due_s or self._fleet.state.finished):
            self._steps, self._due_s = self._all_steps(), time.monotonic()
            self._take_turn()

    def _all_steps(self) -> Iterator[None]:
        for forecast in self._reporter.forecaster.steps():
            yield
            if forecast:
                self._publish(partial(self._reporter.status, forecast))
        self._steps = None

    def _take_turn(self) -> None:
        began_s = time.thread_time()
        for _ in self._steps or ():
            if time.thread_time() - began_s > _TURN_S:
                self._node.soon(self._take_turn)
                break
        self._due_s += (time.thread_time() - began_s) / _MOST_SHARE
