"""What the executor has promised about releases on live routes."""

import math
from itertools import pairwise, permutations

from ses_ros.fleet.live_messages import Presence
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane import Lane
from support.faults import holds
from support.faults.holds import BrokenPromiseError
from support.faults.live.edits import runs_along


class Holds(holds.Holds):
    """Judges each release in the event that makes it, by what the operator has been told."""

    def __init__(self, world):
        super().__init__(world)
        self.closed = set()
        """Each a set of one place, or of the two ends of a lane."""
        self.removed = set()
        """The robots whose removal is confirmed, and that nobody has added since."""
        self.was_edited_at_launch = False
        self._before, self._permitted = [], {}

    def prepare(self, executor):
        """Before each event."""
        self._world.follow_site(executor.state)
        self._before = list(executor.state.graph.released)
        self._world.goals.prepare(executor)

    def check(self, executor):
        self._world.follow_site(executor.state)
        self._world.goals.check(executor)
        for name in self.removed:
            if executor.state.presence(name) in (Presence.PRESENT, Presence.JOINING):
                raise BrokenPromiseError(f"{self._world}: {name} is back, but nobody has added it")
        graph = executor.state.graph
        if graph.released != self._before:
            self._check_shared_space(graph)
        for robot, before in enumerate(self._before):
            # A robot's index also rises when it joins, with no move.
            for index in range(max(before, graph.reached[robot]), graph.released[robot]):
                name, lane = (
                    graph.names[robot],
                    executor.state.graph.lane_into(robot, index + 1),
                )
                if objection := self._objection(name, *map(tuple, lane)):
                    raise BrokenPromiseError(f"{self._world}: {name} is released {objection}")
            if max(before, graph.reached[robot]) < graph.released[robot] < graph.moves[robot]:
                self._check_way_on(graph, robot)

    def check_permission(self, permission):
        """Safety rule 1: what a robot has once been told stays true."""
        for index, point in enumerate(permission.points, permission.first_index):
            key = permission.plan_id, permission.robot, index
            if self._permitted.setdefault(key, point) != point:
                raise BrokenPromiseError(f"{self._world}: {permission} takes another back")
        for lane in pairwise(permission.points) if self.was_edited_at_launch else ():
            if not self._world.site.covers(*lane):
                raise BrokenPromiseError(f"{self._world}: {permission} ignores the edited site")

    def reopen(self, ends):
        pieces = self._world.site.pieces(ends)
        self.closed = {each for each in self.closed if not any(_are_alike(each, p) for p in pieces)}

    def _check_way_on(self, graph, robot):
        """Only a robot's own progress may keep it at a pass-through point."""
        index, at = graph.released[robot] + 1, graph.reserved_points(robot)[-1]
        if at in self._world.site.passed_through:
            head = tuple(graph.site.positions_m[graph.location(robot, index)].tolist())
            if self._is_closed(at, head) or graph.blocker(robot, index) not in (NOBODY, robot):
                name = graph.names[robot]
                raise BrokenPromiseError(f"{self._world}: {name} is released to wait at {at}")

    def _is_closed(self, tail, head):
        """A lane is also closed if it leads close to a closed place."""
        lane, gap_m = Lane.between(tail, head), self._world.rules.robots.room.gap_m
        places = (at for ends in self.closed if len(ends) == 1 for at in ends)
        return any(self._closes(ends, tail, head) for ends in self.closed) or any(
            lane.distance_m(*at) < min(gap_m, math.dist(tail, at)) - 0.01 for at in places
        )

    def _closes(self, closed, tail, head):
        """Two lanes of one site may overlap, and each is closed alone. An edit cuts one anew."""
        onward = self._world.site.onward
        is_lane = any(to in onward.get(at, ()) for at, to in permutations(closed, 2))
        return closed == {tail, head} or (
            not (is_lane and tail in onward) and _are_alike(closed, {tail, head})
        )

    def _objection(self, name, tail, head):
        if self.is_paused:
            return "during a pause"
        site = self._world.site
        is_link = tail not in site.onward and head in site.onward and site.covers(tail, head)
        if not (is_link or head in site.onward.get(tail, ())):
            return f"from {tail} to {head}, where there is no lane"
        if self._is_closed(tail, head):
            return f"from {tail} to {head}, which is closed"
        if other := self._removed_robot_on(Lane.between(tail, head)):
            return f"from {tail} to {head}, though the removed {other} is seen to stand there"
        return self._world.goals.objection_to_leaving(name, tail)

    def _removed_robot_on(self, lane):
        world = self._world
        for robot in world.robots:
            at, room = robot.pose[:2], world.rules.robots.room
            # A robot may drive as far beside its lane as the tolerance allows.
            near_m = min(
                2 * room.radius_m + room.tolerance_m, abs(lane.start - complex(*at)) - 0.25
            )
            if (
                lane.distance_m(*at) < max(near_m, 2 * room.radius_m)
                and world.executor.presence(robot.name) is Presence.GONE
                and world.sightings.is_in_sight(robot.name)
            ):
                return robot.name
        return None


def _are_alike(closed, other):
    """A place, or a lane however it is cut."""
    return closed == other or (len(closed) == len(other) == 2 and runs_along(closed, other))
