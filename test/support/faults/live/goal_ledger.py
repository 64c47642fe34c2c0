"""The caller's record of its goals: each ends once, truthfully, and no restart loses one."""

import math
from typing import NamedTuple

from ses_ros.fleet.state.goals import CANCELLED, FAILED, REACHED
from support.faults.holds import BrokenPromiseError

RECORD_ROUNDING_S = 0.01
FURTHEST_MOVE_M = 4.0
BLIND_S = 6.0
"""For this long the fleet may not know that a robot has been moved by hand."""


class Stay(NamedTuple):
    goal_id: str
    until_s: float
    holds: bool


class GoalLedger:
    def __init__(self, world):
        self.requests = {}
        self.may_fail = False
        """Whether the operator has forced a change of site."""
        self._world, self._core, self._plan_id = world, None, None
        self._acknowledged, self._droppable, self._announced = set(), set(), set()
        self._ended, self._saved, self._stays = {}, set(), {}
        self._carried = set()
        """The goals whose stays have come from an earlier plan."""
        self._running_s, self._clock_s = 0.0, world.clock_s

    def note_request(self, request):
        """Before each try, since the executor may take it and die without an answer."""
        if request.goal_id not in self._core_knows():
            if not request.queue:
                self._may_drop(request.robot)
            if stay := self._stays.get(request.robot):
                self._stays[request.robot] = stay._replace(holds=False)
        self.requests.setdefault(request.goal_id, request)

    def note_answer(self, request):
        self._acknowledged.add(request.goal_id)

    def note_cancel(self, name, goal_id=""):
        """Before each try at a cancel or a removal."""
        if goal_id:
            self._droppable.add(goal_id)
        else:
            self._may_drop(name)
            self._stays.pop(name, None)

    def note_saved(self):
        if len(self._saved) < len(self._ended):
            self._saved = set(self._ended)

    def note_announced(self, ended):
        if ended.goal_id in self._announced:
            self._fail(f"the end of {ended.goal_id} is announced twice")
        self._announced.add(ended.goal_id)

    def has_ended(self, goal_id):
        return goal_id in self._ended

    def forget(self):
        """For a launch that starts afresh."""
        self._keep_only(set())
        self._stays = {}

    def _keep_only(self, ids):
        self.requests = {i: request for i, request in self.requests.items() if i in ids}
        self._ended = {i: ending for i, ending in self._ended.items() if i in ids}
        for known in (self._acknowledged, self._announced, self._saved):
            known &= ids  # noqa: PLW2901

    def prepare(self, executor):
        """Before each event. An executor that is new must know all that the last one has said."""
        clock_s = self._world.clock_s
        self._running_s, self._clock_s = self._running_s + max(clock_s - self._clock_s, 0), clock_s
        if executor is self._core:
            return
        if executor.state.given.plan_id != self._plan_id:
            if lost := self._acknowledged - self._saved:
                self._fail(f"the next plan has lost {sorted(lost)}")
            # The next plan's site may lack the places of ended goals, and its own ids are new.
            known = executor.state.goals.ended
            stays = {n: s for n, s in self._stays.items() if s.goal_id in self._saved}
            self._keep_only({goal_id for goal_id in known if goal_id in self._ended})
            self._ended = {goal_id: known[goal_id] for goal_id in self._ended}
            self._stays, self._carried = stays, self._carried | {s.goal_id for s in stays.values()}
        self._core, self._plan_id, book = (
            executor,
            executor.state.given.plan_id,
            executor.state.goals,
        )
        for goal_id, ending in list(self._ended.items()):
            if book.ended.get(goal_id) != ending:
                if goal_id in self._saved:
                    self._fail(f"a restart has undone the end of {goal_id}")
                del self._ended[goal_id]
        self._stays = {
            n: s for n, s in self._stays.items() if s.goal_id in {*self._ended, *self._carried}
        }

    def check(self, executor):
        """After each event."""
        book = executor.state.goals
        for goal_id in self._acknowledged:
            if (goal_id in book.open) == (goal_id in book.ended):
                self._fail(f"{goal_id} is {'taken twice' if goal_id in book.open else 'lost'}")
        if book.ended != self._ended:
            for goal_id, ending in book.ended.items():
                if goal_id not in self._ended:
                    self._ended[goal_id] = ending
                    self._judge(executor, ending)
                elif ending != self._ended[goal_id]:
                    self._fail(f"{goal_id} has ended twice")

    def objection_to_leaving(self, name, place):
        """Why a robot must not be released onward from a place, if it must not."""
        stay, core = self._stays.get(name), self._core
        if stay and (stay.holds or self._running_s < stay.until_s - RECORD_ROUNDING_S):
            return f"before its stay at {stay.goal_id} is over"
        goal = core.state.goals.current(core.state.numbers[name])
        # A route that must end at its goal may have to pass there first, to let others by.
        if goal and not core.state.ends_route(goal) and self.place_of(goal) == place:
            return f"past {goal.goal_id}"
        return ""

    def place_of(self, goal):
        return tuple(self._core.state.lanes.site.positions_m[goal.location].tolist())

    def _judge(self, executor, ending):
        world, (goal, state, reason) = self._world, ending
        name, request = executor.state.plan.robots[goal.robot], self.requests.get(goal.goal_id)
        world.tally[f"goals {state}"] += 1
        place = tuple(map(float, request.place.split(","))) if request else self.place_of(goal)
        if world.was_edited:
            # It follows its place, or becomes the nearest one.
            asked, place = place, self.place_of(goal)
            if math.dist(asked, place) > FURTHEST_MOVE_M:
                self._fail(f"{goal.goal_id} at {asked} has become one at {place}")
        if request and request.robot != name:
            self._fail(f"{goal.goal_id} has gone to {name}")
        if state == REACHED:
            self._check_is_there(name, place, goal.goal_id)
            if request:
                holds = request.hold and goal.robot not in executor.state.goals.queues
                self._stays[name] = Stay(goal.goal_id, self._running_s + request.dwell_s, holds)
        elif state == CANCELLED and request and goal.goal_id not in self._droppable:
            self._fail(f"nobody has cancelled {goal.goal_id}, but {reason}")
        elif state == FAILED and not (world.site.locations_apart or self.may_fail):
            self._fail(f"{goal.goal_id} has failed, since {reason}")

    def _check_is_there(self, name, place, goal_id):
        world, robot = self._world, self._world.robot_named(name)
        robots, positions = world.rules.robots, [robot.pose[:2]]
        positions += [at for at_s, at in world.lifted_from[name] if world.now_s < at_s + BLIND_S]
        if min(math.dist(at, place) for at in positions) > robots.corridor_m + robots.pose_error_m:
            self._fail(f"{goal_id} at {place} is reached, but {name} is at {positions[0]}")

    def _core_knows(self):
        book = self._world.executor.core.state.goals
        return book.open.keys() | book.ended.keys()

    def _may_drop(self, name):
        self._droppable.update(i for i, request in self.requests.items() if request.robot == name)

    def _fail(self, text):
        raise BrokenPromiseError(f"{self._world}: {text}")
