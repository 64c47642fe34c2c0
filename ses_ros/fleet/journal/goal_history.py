"""Collects when each goal was taken, began and ended, from a journal's states."""

from __future__ import annotations

from ses_ros.fleet.journal.run_record import OPEN, GoalSpan
from ses_ros.fleet.state.goals import Ending, Goal, GoalBook


class GoalHistory:
    """Keeps its own list, since a `GoalBook` forgets old goals and their ids may be reused."""

    def __init__(self) -> None:
        self._open: dict[str, tuple[Goal, float]] = {}
        self._started_s: dict[str, float] = {}
        self._ended: list[GoalSpan] = []

    def follow(self, book: GoalBook, time_s: float) -> None:
        """Notes how the book has changed. It must see every change."""
        for goal_id in self._open.keys() - book.open.keys():
            self._ended.append(self._span(book.ended[goal_id], time_s))
            del self._open[goal_id]
            self._started_s.pop(goal_id, None)
        for goal_id, goal in book.open.items():
            # A plan's robots were bound for their goals before the routes went live.
            _, taken_s = self._open.get(goal_id, (goal, 0.0 if goal.of_plan else time_s))
            self._open[goal_id] = goal, taken_s
        for goal, *_ in book.queues.values():
            self._started_s.setdefault(goal.goal_id, 0.0 if goal.of_plan else time_s)

    def until(self, end_s: float) -> tuple[GoalSpan, ...]:
        """The goals in the order in which they ended, and then the open ones."""
        lasting = (self._span(Ending(goal, OPEN, ""), end_s) for goal, _ in self._open.values())
        return (*self._ended, *lasting)

    def _span(self, ending: Ending, end_s: float) -> GoalSpan:
        goal, taken_s = self._open[ending.goal.goal_id]
        start_s = self._started_s.get(goal.goal_id, end_s)
        return GoalSpan(goal, taken_s, start_s, end_s, ending.state, ending.reason)
