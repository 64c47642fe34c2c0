"""The executor's decisions that have not been published yet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.operations.floor import LiveFloor
from ses_ros.fleet.live.closures import Closure, Closures
from ses_ros.fleet.live_messages import GoalState, Roster, RoutesLeft
from ses_ros.fleet.messages import Order, Permission, Snapshot
from ses_ros.fleet.notices import Notice
from ses_ros.graph.tpg import TPG
from ses_ros.site.lane_graph import LaneGraph

_ROBOTS_A_BEAT = 128


@dataclass
class Announcements:
    """What is to be published."""

    notices: list[Notice]
    withdrawn: list[str]
    """Robots whose last permission must no longer be handed to a client that starts later."""
    permissions: list[Permission] = field(default_factory=list)
    order: Order | None = None
    snapshot: Snapshot | None = None
    lanes: LaneGraph | None = None
    roster: Roster | None = None
    routes: RoutesLeft | None = None
    closures: list[Closure] | None = None
    ended_goals: list[GoalState] = field(default_factory=list)


class Outbox:
    """Notes only what is due, and builds each message from the graph at the time of sending."""

    def __init__(self, plan_id: int, graph: LiveGraph) -> None:
        self.robots = set(range(len(graph.moves)))
        """The robots whose permission is due."""
        self.order_due = self.snapshot_due = True
        self._plan_id, self._graph = plan_id, graph
        self._plan_order = TPG.from_plan(graph.plan)
        self._recently_sent: set[int] = set()
        self._turn = 0
        self._latched = set(self.robots)
        """Robots with a latched permission. At first all, since the last plan's may remain."""
        self._withdrawn: list[str] = []
        self._sent_roster: Roster | None = None
        self._sent_closures: Closures | None = None

    def note_move(self, robot: int) -> None:
        """The robot has arrived, or been released."""
        self.robots.add(robot)
        self.snapshot_due = True

    def repeat(self) -> None:
        """Makes the snapshot due, and each unfinished permission unsent since the last call.

        The robots of a large fleet take turns, since new permissions would queue behind repeats.
        """
        graph = self._graph
        turns = len(graph.released) // _ROBOTS_A_BEAT + 1
        self._turn = (self._turn + 1) % turns
        self.robots.update(
            robot
            for robot in range(self._turn, len(graph.released), turns)
            if graph.released[robot] > graph.reached[robot] and robot not in self._recently_sent
        )
        self._recently_sent.clear()
        self.snapshot_due = True

    def withdraw(self, robot: int) -> None:
        """Unlatches a robot's permission until it may be sent again. The robot keeps its copy."""
        if robot in self._latched:
            self._latched.remove(robot)
            self._withdrawn.append(self._graph.plan.robots[robot])
            self.robots.add(robot)

    def take_withdrawn(self) -> list[str]:
        """The robots whose permissions were withdrawn since the last call."""
        withdrawn, self._withdrawn = self._withdrawn, []
        return withdrawn

    def take_permissions(self, may_hear: Callable[[int], bool]) -> list[Permission]:
        """The due permissions of robots that `may_hear` accepts. The others stay due."""
        robots = set(filter(may_hear, self.robots))
        self.robots -= robots
        self._recently_sent |= robots
        self._latched |= robots
        return [self._permission(robot) for robot in robots]

    def take_order(self, version: int) -> Order | None:
        """The order, if it is due."""
        if not self.order_due:
            return None
        self.order_due = False
        return Order(self._plan_id, version, self._graph.tpg.changes_from(self._plan_order))

    def add_live_news(
        self, news: Announcements, floor: LiveFloor, roster: Roster, version: int
    ) -> None:
        """Adds the lanes, roster, closures and routes that are due. They replace the order."""
        if roster != self._sent_roster:
            news.lanes = None if self._sent_roster else floor.lanes
            news.roster = self._sent_roster = roster
        if floor.closures != self._sent_closures:
            news.closures, self._sent_closures = (
                floor.closures.listed(floor.lanes.site),
                floor.closures,
            )
        if self.order_due:
            news.routes, self.order_due = self._graph.routes.message(self._plan_id, version), False

    def _permission(self, robot: int) -> Permission:
        graph, plan = self._graph, self._graph.plan
        first, last = graph.reached[robot], graph.released[robot]
        return Permission(
            self._plan_id,
            plan.robots[robot],
            first,
            graph.held_points(robot),
            graph.held_names(robot),
            ends_at_goal=last == graph.moves[robot],
        )
