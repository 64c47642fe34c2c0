"""Notes when the executor takes each splice. The simulator is too busy to hear of that at once."""

from __future__ import annotations

import sys
import time
from typing import Any

from benchmarks.fleet.probes import save
from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.nodes.common.runtime import REQUESTS, FleetNode, run_node
from ses_ros.planner.router import NO_GOAL


class SpliceProbe(FleetNode):
    """Its notes have the wall time, the verdict, the size and the routed robots of each splice."""

    def __init__(self) -> None:
        super().__init__("splice_probe")
        self._proposed: dict[int, tuple[int, list[int]]] = {}
        self._answers: dict[int, tuple[float, bool]] = {}
        self.listen(msg.TimedSplice, topics.TIMED_SPLICE, self._note_splice, REQUESTS)
        self.listen(msg.RouteNews, topics.ROUTE_NEWS, self._note_answer, REQUESTS)

    def on_shutdown(self) -> None:
        """Saves the notes."""
        known = (token for token in self._answers if token in self._proposed)
        save("splices", [(*self._answers[token], *self._proposed[token]) for token in known])

    def _note_splice(self, splice: Any) -> None:
        leads = zip(splice.robots, splice.goals, strict=True)
        routed = [robot for robot, goal in leads if goal != NO_GOAL]
        self._proposed[splice.token] = len(splice.robots), routed

    def _note_answer(self, news: Any) -> None:
        self._answers[news.token] = time.time(), news.is_taken


def waits_for_routes(asked: list[tuple[float, int]], splices: list[Any]) -> list[float]:
    """For each goal, given as a wall time and a robot, the seconds until it had its route."""
    routed: dict[int, list[float]] = {}
    for taken_s, is_taken, _, robots in splices:
        for robot in robots if is_taken else ():
            routed.setdefault(robot, []).append(taken_s)
    firsts = (
        next((at_s - asked_s for at_s in routed.get(robot, ()) if at_s > asked_s), None)
        for asked_s, robot in asked
    )
    return [waited_s for waited_s in firsts if waited_s is not None]


if __name__ == "__main__":
    sys.exit(run_node(SpliceProbe))
