"""The simulator with random goals, noting how long its goals and arrivals wait for an answer."""

from __future__ import annotations

import sys
import time
from collections import defaultdict
from functools import partial
from typing import Any

from benchmarks.fleet.probes import save
from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.messages import Permission
from ses_ros.nodes.common.runtime import LATCHED, run_node
from ses_ros.nodes.simulator import Simulator


class GoalProbe(Simulator):
    """Ends the run when the time for goals is over. Each note is a time and a value."""

    def __init__(self) -> None:
        super().__init__()
        self._notes: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._clock_s: list[tuple[float, float]] = []
        self._held: dict[int, Permission] = {}
        self._asked_s: dict[int, float] = {}
        self._arrived_s: dict[int, float] = {}
        operator, answers = self._operator, self._executor_answers
        operator._give_goal = partial(self._note_goal, operator._give_goal)  # type: ignore[method-assign]
        answers.expect = self._note_arrival  # type: ignore[method-assign,assignment]
        self.create_subscription(msg.FleetStatus, topics.STATUS, self._note_status, LATCHED)
        self.every(1.0, self._look)

    def on_shutdown(self) -> None:
        """Saves the notes."""
        super().on_shutdown()
        save("simulator", self._notes | {"clock": self._clock_s})

    @property
    def _run_s(self) -> float:
        return self._world.now_s - self._operator._began_s

    def _look(self) -> None:
        run_s = self._run_s
        if run_s >= 0:
            self._clock_s.append((run_s, time.time()))
        if run_s >= self._settings.random_goals_s:
            self._end(None)

    def _note_goal(self, give: partial[None], robot: int) -> None:
        give(robot)
        # The first goals all come at once.
        if (held := self._held.get(robot)) and held.first_index > 1:
            self._notes["asked"].append((time.time(), robot))
            # A robot that still has a way to drive would be released with no new route.
            if held.ends_at_goal:
                self._asked_s[robot] = time.time()

    def _note_status(self, status: Any) -> None:
        if self._run_s > 0:
            waiting = sum(robot.state in ("waiting", "blocked") for robot in status.robots)
            self._notes["waiting"].append((self._run_s, waiting / len(status.robots)))

    def _note_arrival(self, robot: int, _now_s: float) -> None:
        self._arrived_s.setdefault(robot, time.time())

    def _on_permission(self, permission: Permission) -> None:
        robot = self._numbers[permission.robot]
        if (held := self._held.get(robot)) and permission.supersedes(held):
            for kind, since_s, is_answered in (
                ("goals", self._asked_s, permission.released_index > held.released_index),
                ("arrivals", self._arrived_s, permission.first_index > held.first_index),
            ):
                if is_answered and robot in since_s:
                    self._notes[kind].append((self._world.now_s, time.time() - since_s.pop(robot)))
        self._held[robot] = permission
        super()._on_permission(permission)


if __name__ == "__main__":
    sys.exit(run_node(GoalProbe))
