"""The executor's decisions that have not been published yet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ses_ros.fleet.live_messages import GoalState, Presence, Roster, RouteNews, RoutesLeft, Tail
from ses_ros.fleet.messages import Permission, Snapshot
from ses_ros.fleet.notices import Notice
from ses_ros.fleet.state.closures import Closure, Closures
from ses_ros.fleet.state.records import Record
from ses_ros.fleet.state.splices import is_local
from ses_ros.fleet.state.state import FleetState
from ses_ros.site.lane_graph import LaneGraph

_ROBOTS_A_BEAT = 128


@dataclass
class Announcements:
    """What is to be published."""

    notices: list[Notice]
    withdrawn: list[str]
    """Robots whose last permission must no longer be handed to a client that starts later."""
    permissions: list[Permission] = field(default_factory=list)
    snapshot: Snapshot | None = None
    routes: RoutesLeft | None = None
    lanes: LaneGraph | None = None
    """This and the next two are announced only once routes are live."""
    roster: Roster | None = None
    closures: list[Closure] | None = None
    ended_goals: list[GoalState] = field(default_factory=list)
    route_news: list[RouteNews] = field(default_factory=list)


class Outbox:
    """Notes only what is due, and builds each message from the graph at the time of sending."""

    def __init__(self, state: FleetState) -> None:
        self.robots = set(state.numbers.values())
        """The robots whose permission is due."""
        self.snapshot_due = self.routes_due = self._lanes_due = True
        self._state, self._graph = state, state.graph
        self._recently_sent: set[int] = set()
        self._turn = 0
        self._latched = set(self.robots)
        """Robots with a latched permission. At first all, since the last plan's may remain."""
        self._withdrawn: list[str] = []
        self._ended: list[GoalState] = []
        self._route_news: list[RouteNews] = []
        self._version = state.order_version
        self._sent_roster: Roster | None = None
        self._sent_closures: Closures | None = None

    def note(self, applied: Record, token: int = 0) -> None:
        """Makes due what a record has changed. `token` is that of a splice with times."""
        state, kind = self._state, applied["type"]
        if kind in ("live", "splice", "robot", "site"):
            self.routes_due = True
            self.snapshot_due |= "times" not in applied
        if state.routes_are_live and state.order_version != self._version:
            tails = self._own_tails(applied)
            self._route_news.append(
                RouteNews(state.given.plan_id, state.order_version, token, tails=tails)
            )
        self._version = state.order_version
        if kind == "goal_end":
            self._ended.append(state.shown(*state.goals.ended[applied["goal_id"]]))
        elif kind == "robot":
            is_present = state.presence(applied["name"]) is Presence.PRESENT
            (self.note_move if is_present else self.withdraw)(state.numbers[applied["name"]])
        elif kind == "way_back":
            self.robots.add(applied["robot"])
        elif kind == "site":
            self._lanes_due, self._sent_closures = True, None
        # A robot must learn that its route now ends where it is released to.
        for robot in (
            state.numbers.values() if kind == "site" else (t[0] for t in applied.get("tails", ()))
        ):
            if self._graph.released[robot] == self._graph.moves[robot]:
                self.robots.add(robot)

    def note_rejection(self, token: int) -> None:
        """A splice with times gets an answer of its own, and any other only the count."""
        state = self._state
        self.snapshot_due = True
        if token:
            answer = RouteNews(state.given.plan_id, state.order_version, token, is_taken=False)
            self._route_news.append(answer)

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
            self._withdrawn.append(self._graph.names[robot])
            self.robots.add(robot)

    def take_withdrawn(self) -> list[str]:
        """The robots whose permissions were withdrawn since the last call."""
        withdrawn, self._withdrawn = self._withdrawn, []
        return withdrawn

    def add_news(
        self, news: Announcements, may_hear: Callable[[int], bool], *, with_routes: bool
    ) -> None:
        """Adds all that is due. The permissions of robots that may not hear stay due."""
        state = self._state
        robots = set(filter(may_hear, self.robots))
        self.robots -= robots
        self._recently_sent |= robots
        self._latched |= robots
        news.permissions = [self._permission(robot) for robot in robots]
        news.ended_goals, self._ended = self._ended, []
        news.route_news, self._route_news = self._route_news, []
        if self.routes_due and (with_routes or not state.routes_are_live):
            version, are_live = state.order_version, state.routes_are_live
            news.routes = self._graph.routes.message(
                state.given.plan_id, version, are_live=are_live
            )
            # A reader of whole routes pairs them with a snapshot of the same version.
            self.routes_due, self.snapshot_due = False, True
        if not state.routes_are_live:
            return
        if self._lanes_due:
            news.lanes, self._lanes_due = state.lanes, False
        if state.roster is not self._sent_roster:
            news.roster = self._sent_roster = state.roster
        if state.closures is not self._sent_closures:
            news.closures = state.closures.listed(state.lanes.site)
            self._sent_closures = state.closures

    def _own_tails(self, applied: Record) -> tuple[Tail, ...]:
        if applied["type"] == "robot":
            robot, locations = self._state.numbers[applied["name"]], tuple(applied["locations"])
            return (Tail(robot, applied["index"] if locations else 0, locations),)
        tails = applied["tails"] if applied["type"] == "splice" else ()
        only_cuts = "times" not in applied and is_local(tails, applied.get("queues", ()), None)
        return tuple(tails) if only_cuts else ()

    def _permission(self, robot: int) -> Permission:
        state, graph = self._state, self._graph
        first, is_last = graph.reached[robot], graph.released[robot] == graph.moves[robot]
        points, names = graph.reserved_points(robot), graph.reserved_names(robot)
        if lanes := state.ways_back.get(robot):
            first, is_last = state.way_back(robot)[0], False
            points, names = points[lanes::-1], names[lanes::-1]
        return Permission(state.given.plan_id, graph.names[robot], first, points, names, is_last)
