"""Decides when a simulated run is over, and says why it failed."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from rclpy.serialization import deserialize_message

from ses_ros.fleet import topics
from ses_ros.fleet.executor.status import REPORTED_DELAY
from ses_ros.msg import FleetStatus
from ses_ros.nodes.common.runtime import LATCHED, FleetNode
from ses_ros.sim.kinematic_world import World

_PERIOD_S = 0.05
_LONGEST_COUNTED_GAP_S = 0.5
"""Time during which this process was suspended does not count as the fleet standing still."""
_LAST_ARRIVALS_WAIT_S = 10.0
_STANDSTILL_S = 5.0
_UNREMARKABLE = ("moving", "waiting", "arrived", "idle")
_AS_ASKED = ("dwelling", "holding")


class RunOutcome:
    """Calls `end` with the cause of a failure, or with none once all have arrived."""

    def __init__(
        self, node: FleetNode, world: World, give_up_s: float, end: Callable[[str | None], None]
    ) -> None:
        self.has_work: Callable[[], bool] | None = None
        """Set once routes are live: whether more is to come, even if all robots have arrived."""
        self._node, self._world, self._give_up_s, self._end = node, world, give_up_s, end
        self._idle_s, self._looked_s = 0.0, time.monotonic()
        self._status_bytes = b""
        self._decode = lru_cache(1)(partial(deserialize_message, message_type=FleetStatus))
        # A large fleet's status is costly to decode, and matters only in a standstill.
        node.create_subscription(FleetStatus, topics.STATUS, self._on_status, LATCHED, raw=True)
        node.every(_PERIOD_S, self._look)

    @property
    def swaps(self) -> int:
        """The number of swaps in the last status."""
        return self._decode(self._status_bytes).swaps if self._status_bytes else 0

    def after_step(self) -> None:
        """Notices motion and collisions."""
        world = self._world
        if not world.idle:
            self._idle_s = 0.0
        if world.collisions:
            one, other = world.collisions[0]
            x, y, _ = world.bodies.poses[one]
            names = f"{world.names[one]!r} and {world.names[other]!r}"
            self._end(f"{names} collided near ({x:.2f}, {y:.2f}) at {world.now_s:.2f} s")

    def _look(self) -> None:
        wall_s = time.monotonic()
        self._idle_s += min(wall_s - self._looked_s, _LONGEST_COUNTED_GAP_S)
        self._looked_s = wall_s
        if self.has_work and self._world.finished and not self.has_work() and self._is_over():
            self._end(None)
        elif self._world.finished and not self.has_work:
            # The journal is complete once the executor has seen every robot at its goal.
            if self._world.seen_at_goals or self._idle_s > _LAST_ARRIVALS_WAIT_S:
                self._end(None)
        elif self._idle_s > min(_STANDSTILL_S, self._give_up_s):
            status = self._status()
            if status and _is_meant_to_stand(status):
                self._idle_s = 0.0
            elif self._idle_s > self._give_up_s:
                self._end(f"nothing has moved for {self._give_up_s:g} s: {self._why_stuck(status)}")

    def _is_over(self) -> bool:
        return (status := self._status()) is not None and status.state in ("finished", "idle")

    def _on_status(self, data: Any) -> None:
        self._status_bytes = data

    def _status(self) -> Any:
        """The status of a living executor, if there is one."""
        alive = self._status_bytes and self._node.count_publishers(topics.STATUS)
        return self._decode(self._status_bytes) if alive else None

    def _why_stuck(self, status: Any) -> str:
        if status is None:
            return "no executor is running"
        causes = [status.detail] if status.detail else []
        causes += [
            f"{robot.robot!r} is {robot.state.replace('_', ' ')} ({robot.detail})"
            for robot in status.robots
            if robot.state not in _UNREMARKABLE
        ]
        late = self._world.under_way
        count = f"{len(late)} of {len(self._world.names)} robots are under way"
        return f"{count}, and {causes[0]}" if causes else f"{count}, among them {late[0]!r}"


def _is_meant_to_stand(status: Any) -> bool:
    return status.state in ("paused", "idle") or any(
        item.detail == REPORTED_DELAY or item.state in _AS_ASKED for item in status.robots
    )
