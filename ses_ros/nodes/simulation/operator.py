"""The simulated operator, who sends random goals and clears broken robots away.

It uses the public services and topics alone, and repeats each request until it is answered.
"""

from __future__ import annotations

import json
import math
import secrets
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ses_ros import msg, srv
from ses_ros.fleet import topics
from ses_ros.fleet.executor.goal_status import QUEUED
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.refusals import Code
from ses_ros.fleet.state.goals import ENDED, FAILED, REACHED, plan_goal_id
from ses_ros.nodes.common.runtime import LATCHED, RELIABLE, REQUESTS, FleetNode
from ses_ros.nodes.common.service_client import reply_of
from ses_ros.sim.floor_hand import FloorHand, usable_places
from ses_ros.sim.kinematic_world import World
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.site.lane_graph import LaneGraph

_REPEAT_S = 2.0
_RETRY_S = 0.2
_MOST_OPEN_CALLS = 100
_PASSING = (Code.TOO_FAST, Code.TOO_MANY, Code.JOURNAL_FAULT, Code.NOT_SAVED, Code.OTHER_EXECUTOR)


@dataclass
class _Call:
    client: Any
    request: Any
    due_s: float = 0.0
    """The wall time at which it is sent, or sent again."""
    answer: Any = None


@dataclass
class _Errand:
    goal_id: str
    call: _Call
    position: list[float]
    sent_s: float
    nearest_m: float = math.inf
    """How close the robot has truly come to its goal."""


class Operator:
    """Also checks that a robot really was at each goal that is reported as reached."""

    def __init__(
        self,
        node: FleetNode,
        world: World,
        hand: FloorHand,
        given: FleetPlan,
        settings: SimulatorSettings,
        reach_m: float,
    ) -> None:
        self.failure: str | None = None
        self._world, self._hand, self._reach_m = world, hand, reach_m
        self._until_s, self._began_s = settings.random_goals_s, math.inf
        self._places = usable_places(given.require_lanes()) if self._until_s else np.zeros((0, 2))
        self._random = np.random.default_rng([settings.seed, 3])
        self._errands: dict[int, _Errand] = {}
        self._breakdowns = sorted(world.planned.breakdowns)
        self._repairs: dict[int, tuple[float, _Call]] = {}
        self._reached = self._failed = 0
        self._longest_s = 0.0
        self._own = secrets.token_hex(4)
        """The ids of its own goals begin with this."""
        self._others_s: dict[str, float] = {}
        """Since when each goal that somebody else has sent is its robot's next."""
        if self._until_s or self._breakdowns:
            self._goto: Any = node.create_client(srv.Command, topics.COMMAND, qos_profile=REQUESTS)
            self._remove: Any = node.create_client(srv.RemoveRobot, topics.REMOVE)
            self._add: Any = node.create_client(srv.AddRobot, topics.ADD)
        node.listen(msg.GoalState, topics.GOAL_ENDS, self._on_end, RELIABLE)
        node.listen(msg.Goals, topics.GOALS, self._on_goals, LATCHED)

    @property
    def is_done(self) -> bool:
        """Whether it has nothing more to send or to wait for."""
        is_sending = self._until_s and self._world.now_s < self._began_s + self._until_s
        return not (is_sending or self._errands or self._breakdowns or self._repairs)

    def on_lanes(self, lanes: LaneGraph) -> None:
        """Takes the places of an edited site."""
        self._places = usable_places(lanes)

    def summary(self) -> dict[str, object]:
        """A goal that is still open counts with its time until now."""
        open_s = [self._world.now_s - errand.sent_s for errand in self._errands.values()]
        open_s += (self._world.now_s - since_s for since_s in self._others_s.values())
        return {
            "goals_reached": self._reached,
            "goals_failed": self._failed,
            "longest_goal_s": round(max([self._longest_s, *open_s]), 3),
        }

    def step(self) -> None:
        """Call it with each set of poses. Its times count from when all robots are present."""
        world, presence = self._world, self._hand.roster.presence
        if self._began_s == math.inf:
            if Presence.JOINING in presence or not world.has_heard:
                return
            self._began_s = world.now_s
        if world.now_s < self._began_s + self._until_s:
            for robot in (
                set(self._hand.roster.those(Presence.PRESENT))
                - self._errands.keys()
                - self._repairs.keys()
            ):
                self._give_goal(robot)
        wall_s, positions = time.monotonic(), world.bodies.poses[:, :2].tolist()
        for robot, errand in self._errands.items():
            errand.nearest_m = min(errand.nearest_m, math.dist(positions[robot], errand.position))
        calls = [errand.call for errand in self._errands.values() if errand.call.due_s < math.inf]
        for call in calls[:_MOST_OPEN_CALLS]:
            self._send(call, wall_s)
        self._tend_breakdowns(wall_s)

    def _give_goal(self, robot: int) -> None:
        x, y = position = self._random.choice(self._places).tolist()
        name, goal_id = self._world.names[robot], self._own + secrets.token_hex(6)
        goal = {"robot": name, "place": f"{x},{y}", "goal_id": goal_id, "queue": True}
        request = srv.Command.Request(
            name=topics.command_name(topics.GOTO), arguments=json.dumps(goal)
        )
        self._errands[robot] = _Errand(
            goal_id, _Call(self._goto, request), position, self._world.now_s
        )

    def _tend_breakdowns(self, wall_s: float) -> None:
        world, presence = self._world, self._hand.roster.presence
        while self._breakdowns and self._began_s + self._breakdowns[0].start_s <= world.now_s:
            _, robot, duration_s = self._breakdowns.pop(0)
            world.switch_off(robot, math.inf)
            call = _Call(self._remove, srv.RemoveRobot.Request(robot=world.names[robot]))
            self._repairs[robot] = world.now_s + duration_s, call
        for robot, (from_s, call) in list(self._repairs.items()):
            if call.client is self._remove and presence[robot] is Presence.GONE:
                self._repairs[robot] = (
                    0,
                    _Call(self._add, srv.AddRobot.Request(robot=world.names[robot])),
                )
            elif call.client is self._add and presence[robot] is Presence.PRESENT:
                del self._repairs[robot]
            elif world.now_s >= from_s:
                self._send(call, wall_s)

    def _send(self, call: _Call, wall_s: float) -> None:
        if wall_s >= call.due_s and call.client.service_is_ready():
            if call.answer is not None:
                call.client.remove_pending_request(call.answer)
            call.due_s, call.answer = wall_s + _REPEAT_S, call.client.call_async(call.request)
            call.answer.add_done_callback(partial(self._on_answer, call))

    def _on_answer(self, call: _Call, answer: Any) -> None:
        if (response := answer.result()) is None or answer is not call.answer:
            return
        call.answer = None
        call.due_s = math.inf if response.success else time.monotonic() + _RETRY_S
        if call.client is not self._goto:
            return
        if response.success:
            self._on_goal(msg.GoalState(**reply_of(response)["goal"]))
        elif Code(response.code) not in _PASSING:
            goal = json.loads(call.request.arguments)
            self._on_goal(msg.GoalState(goal_id=goal["goal_id"], robot=goal["robot"], state=FAILED))

    def _on_goals(self, message: Any) -> None:
        known, self._others_s = self._others_s, {}
        for goal in message.goals:
            self._on_goal(goal)
            if self._is_anothers(goal) and goal.state not in (*ENDED, QUEUED):
                self._others_s[goal.goal_id] = known.get(goal.goal_id, self._world.now_s)

    def _on_end(self, goal: Any) -> None:
        self._on_goal(goal)
        if self._is_anothers(goal):
            now_s = self._world.now_s
            self._count(goal, now_s - self._others_s.pop(goal.goal_id, now_s))

    def _is_anothers(self, goal: Any) -> bool:
        return not goal.goal_id.startswith((self._own, plan_goal_id("")))

    def _count(self, goal: Any, took_s: float) -> None:
        self._failed += goal.state == FAILED
        if goal.state == REACHED:
            self._reached += 1
            self._longest_s = max(self._longest_s, took_s)

    def _on_goal(self, goal: Any) -> None:
        world = self._world
        if goal.state not in ENDED or goal.robot not in world.names:
            return
        robot = world.names.index(goal.robot)
        errand = self._errands.get(robot)
        if errand is None or errand.goal_id != goal.goal_id:
            return
        del self._errands[robot]
        self._count(goal, world.now_s - errand.sent_s)
        # A goal follows its place when the site changes.
        is_as_sent = math.dist((goal.x, goal.y), errand.position) < self._reach_m
        if goal.state == REACHED and is_as_sent and errand.nearest_m > self._reach_m:
            self.failure = (
                f"{goal.robot!r} is said to have reached {goal.place}, but was never there"
            )
