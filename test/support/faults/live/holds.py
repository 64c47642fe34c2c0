"""What the executor has promised about releases on live routes."""

import math

from ses_ros.fleet.live_messages import Presence
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane import Lane
from support.faults import holds
from support.faults.holds import BrokenPromiseError


class Holds(holds.Holds):
    """Judges each release in the event that makes it, by what the operator has been told."""

    def __init__(self, world):
        super().__init__(world)
        self.closed = set()
        """Each a set of one place, or of the two ends of a lane."""
        self._before, self._permitted = [], {}

    def prepare(self, executor):
        """Before each event."""
        self._before = list(executor.graph.released)
        self._world.goals.prepare(executor)

    def check(self, executor):
        self._world.goals.check(executor)
        graph = executor.graph
        if graph.released != self._before:
            self._check_shared_space(graph)
        for robot, before in enumerate(self._before):
            # A robot's index also rises when it joins, with no move.
            for index in range(max(before, graph.reached[robot]), graph.released[robot]):
                name, lane = graph.plan.robots[robot], executor.lane_into(robot, index + 1)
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

    def _check_way_on(self, graph, robot):
        """Only a robot's own progress may keep it at a pass-through point."""
        index, at = graph.released[robot] + 1, graph.held_points(robot)[-1]
        if at in self._world.site.passed_through:
            head = tuple(graph.plan.site.positions_m[graph.location(robot, index)].tolist())
            if self._is_closed(at, head) or graph.blocker(robot, index) not in (NOBODY, robot):
                name = graph.plan.robots[robot]
                raise BrokenPromiseError(f"{self._world}: {name} is released to wait at {at}")

    def _is_closed(self, tail, head):
        """A lane is also closed if it leads close to a closed place."""
        lane, gap_m = Lane.between(tail, head), self._world.rules.robots.room.gap_m
        places = (at for ends in self.closed if len(ends) == 1 for at in ends)
        return frozenset({tail, head}) in self.closed or any(
            lane.distance_m(*at) < min(gap_m, math.dist(tail, at)) - 0.01 for at in places
        )

    def _objection(self, name, tail, head):
        if self.is_paused:
            return "during a pause"
        if head not in self._world.site.onward[tail]:
            return f"from {tail} to {head}, where there is no lane"
        if self._is_closed(tail, head):
            return f"from {tail} to {head}, which is closed"
        if other := self._removed_robot_on(Lane.between(tail, head)):
            return f"from {tail} to {head}, though the removed {other} is seen to stand there"
        return self._world.goals.objection_to_leaving(name, tail)

    def _removed_robot_on(self, lane):
        world = self._world
        for robot in world.robots:
            if (
                lane.distance_m(*robot.pose[:2]) < 2 * world.rules.robots.robot_radius_m
                and world.executor.presence(robot.name) is Presence.GONE
                and world.sightings.is_in_sight(robot.name)
            ):
                return robot.name
        return None
