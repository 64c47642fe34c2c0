"""Where each robot must stop for its goal, when it has reached that, and how long it stays."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ses_ros.fleet.executor.delay_estimates import LONGEST_ESTIMATE_S
from ses_ros.fleet.executor.live_graph import LiveGraph, UnsafeOrderError
from ses_ros.fleet.executor.recorder import Recorder
from ses_ros.fleet.live.goals import FAILED, REACHED, Ending, Goal, GoalBook
from ses_ros.fleet.live.lanes import lanes_of
from ses_ros.fleet.live_messages import GoalState, Tail
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.notices import Level
from ses_ros.fleet.settings import RoutingSettings
from ses_ros.planner.router import NO_GOAL


class GoalKeeper:
    """A goal's stop follows from the route and from what is released, so it needs no record."""

    def __init__(
        self,
        book: GoalBook,
        graph: LiveGraph,
        recorder: Recorder,
        live: LivePlan,
        settings: RoutingSettings,
    ) -> None:
        self.book = book
        self._graph, self._recorder, self._live, self._settings = graph, recorder, live, settings
        self._stops: dict[int, int | None] = {}
        self._ended: list[Ending] = []

    def add(self, goal: Goal) -> None:
        """Queues a goal for its robot."""
        fields = {name: value for name, value in vars(goal).items() if name != "of_plan"}
        self.book.apply(self._recorder.add("goal", **fields))
        self._stops.pop(goal.robot, None)

    def end(self, goal: Goal, state: str, reason: str = "") -> None:
        """Ends an open goal."""
        record = self._recorder.add("goal_end", goal_id=goal.goal_id, state=state, reason=reason)
        self.book.apply(record)
        self._stops.pop(goal.robot, None)
        self._ended.append(Ending(goal, state, reason))
        shown = self.state_of(goal, state, reason)
        self._recorder.say(
            Level.WARNING if state == FAILED else Level.DEBUG,
            f"the goal {shown.place} of {shown.robot} is {state}{': ' * bool(reason)}{reason}",
        )

    def end_stay(self, robot: int) -> None:
        """Lets a robot go on from its goal."""
        if robot in self.book.stays:
            self.book.apply(self._recorder.add("stay_over", robot=robot))

    def end_stays(self) -> list[int]:
        """Ends the stays whose time is up, and returns their robots."""
        robots = [robot for robot in self.book.stays if self.stay_s(robot) <= 0]
        for robot in robots:
            self.end_stay(robot)
        return robots

    def stay_s(self, robot: int) -> float:
        """How much longer a robot is expected to stay at its goal."""
        stay = self.book.stays.get(robot)
        left_s = stay.until_s - self._recorder.clock.now_s if stay else 0.0
        return max(left_s, LONGEST_ESTIMATE_S if stay and stay.holds else 0.0)

    def update(self, robot: int) -> None:
        """Ends the goals that a robot has reached or cannot reach. It must be seen on its route."""
        graph = self._graph
        while (goal := self.book.current(robot)) and robot not in self.book.stays:
            stop = self.stop(robot)
            if stop == graph.reached[robot]:
                self._recorder.add_arrivals()
                self.end(goal, REACHED)
            elif stop is None and (fault := self.unreachable(goal, None)):
                self.end(goal, FAILED, fault)
            else:
                return

    def unreachable(self, goal: Goal, after: Goal | None) -> str:
        """Why the goal is unreachable even with every lane open; empty if it is reachable.

        The way starts at the goal `after`, or else at the robot's last released location.
        """
        graph, lanes = self._graph, lanes_of(self._live)
        if not (after or graph.is_on_floor(goal.robot)):
            return ""
        start = after.location if after else graph.held(goal.robot).item(-1)
        if lanes.leads_to(start, goal.location):
            return ""
        return f"no way leads from {lanes.site.name(start)} to {lanes.site.name(goal.location)}"

    def ends_route(self, goal: Goal) -> bool:
        """Whether the robot will stay at this goal, so that all others must pass there first."""
        holds = goal.hold and len(self.book.queues[goal.robot]) == 1
        return holds or goal.of_plan or not self._settings.make_way

    def stop(self, robot: int) -> int | None:
        """The route index of a robot's next goal, if it has one and its route leads there."""
        if robot not in self._stops:
            goal = self.book.current(robot)
            self._stops[robot] = (
                self._find(goal) if goal and self._graph.is_on_floor(robot) else None
            )
        return self._stops[robot]

    def forget_stops(self) -> None:
        """Clears the cached stops. Call this when the routes have changed."""
        self._stops.clear()

    def limit(self, robot: int) -> int:
        """Nothing is released past a goal before the robot has reached it and stayed its time."""
        if robot in self.book.stays:
            return self._graph.released[robot]
        stop = self.stop(robot) if robot in self.book.queues else None
        return self._graph.moves[robot] if stop is None else stop

    def check_tails(self, tails: Iterable[Tail]) -> None:
        """Refuses a route to a goal that was cancelled or replaced during its search."""
        for tail in tails:
            goal = self.book.current(tail.robot)
            if tail.goal not in (NO_GOAL, goal and goal.location):
                raise UnsafeOrderError("a goal has changed since its search began")

    def state_of(
        self, goal: Goal, state: str, reason: str = "", arrival_s: float = -1.0
    ) -> GoalState:
        """A goal in the user's terms."""
        plan = self._graph.plan
        x, y = plan.site.positions_m[goal.location].tolist()
        place = plan.site.name(goal.location)
        return GoalState(
            goal.goal_id, plan.robots[goal.robot], place, x, y, state, reason, arrival_s
        )

    def take_ended(self) -> list[GoalState]:
        """The goals that have ended since the last call."""
        ended, self._ended = self._ended, []
        return [self.state_of(*ending) for ending in ended]

    def _find(self, goal: Goal) -> int | None:
        graph, robot = self._graph, goal.robot
        start, released, last = graph.starts[robot], graph.released[robot], graph.moves[robot]
        # A robot does not stop at a location that it is released beyond.
        ahead = graph.plan.locations[start + released : start + last + 1]
        stops = (released + np.flatnonzero(ahead == goal.location)).tolist()
        stands_there = graph.reached[robot] in stops and not goal.of_plan
        if self.ends_route(goal) and not stands_there:
            return last if last in stops else None
        return next(iter(stops), None)
