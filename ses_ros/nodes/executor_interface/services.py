"""The services by which an operator commands the fleet, and their replies in words."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

from rclpy.node import Node
from std_srvs.srv import Trigger

from ses_ros import msg, srv
from ses_ros.errors import InputError
from ses_ros.fleet import topics
from ses_ros.fleet.executor.advice import LEAVING_ADVICE
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.operations.commands import Commands, GoalRequest
from ses_ros.fleet.executor.operations.goal_status import GoalReporter
from ses_ros.fleet.live_messages import GoalState, Presence
from ses_ros.fleet.notices import some_names
from ses_ros.nodes.common.runtime import REQUESTS
from ses_ros.nodes.executor_interface.peers import check_peers


class FleetHost(Protocol):
    """The node, whose executor changes with each plan."""

    fleet: Executor
    commands: Commands

    def begin_event(self) -> None:
        """Raises `InputError` if this node no longer runs the fleet."""

    def announce(self) -> None:
        """Commits and publishes."""

    def soon(self, callback: Callable[[], None]) -> None:
        """Calls back after the messages that are already waiting."""

    def load_plan(self, request: Any, response: Any) -> str:
        """Serves `LoadPlan.srv`."""


def goal_request(request: Any) -> GoalRequest:
    """From the service's request, or the action's goal."""
    return GoalRequest(*(getattr(request, name) for name in GoalRequest.__dataclass_fields__))


class FleetServices:
    """Safety rule 6: a reply confirms only what would outlast a restart."""

    def __init__(self, node: Node, host: FleetHost) -> None:
        self._node, self._host = node, host
        for kind, name, handler in (
            (Trigger, topics.PAUSE, self._pause),
            (Trigger, topics.RESUME, self._resume),
            (srv.ReportDelay, topics.REPORT_DELAY, self._report_delay),
            (srv.LoadPlan, topics.LOAD_PLAN, host.load_plan),
            (srv.AddGoal, topics.GOTO, self._go_to),
            (srv.CancelGoals, topics.CANCEL, self._cancel),
            (srv.SetClosed, topics.CLOSE, self._close),
            (srv.SetClosed, topics.OPEN, self._open),
            (srv.AddRobot, topics.ADD, self._add),
            (srv.RemoveRobot, topics.REMOVE, self._remove),
        ):
            node.create_service(kind, name, partial(_serve, handler), qos_profile=REQUESTS)

    def add_goal(self, request: GoalRequest) -> GoalState:
        """Adds a goal. The service and the action both use this."""
        self._begin(needs_live_routes=True)
        goal_id = self._host.commands.go_to(request)
        # Each goal is saved before its reply, but a burst of them is announced at once.
        self._host.fleet.recorder.sync()
        self._host.soon(self._host.announce)
        self._check_saved(f"the goal {goal_id} is taken")
        return GoalReporter(self._host.fleet).one(goal_id)

    def cancel(self, robot: str, goal_id: str) -> str:
        """Cancels goals. The service and the action both use this."""
        with self._event(needs_live_routes=True):
            count = self._host.commands.cancel(robot, goal_id)
        dropped = (
            f"{count} goal{'s' * (count != 1)} of {robot} {'is' if count == 1 else 'are'} dropped"
        )
        return self._confirm_hold(dropped)

    @contextmanager
    def _event(self, *, needs_live_routes: bool = False) -> Iterator[None]:
        self._begin(needs_live_routes=needs_live_routes)
        yield
        self._host.announce()

    def _begin(self, *, needs_live_routes: bool) -> None:
        self._host.begin_event()
        if needs_live_routes and not self._host.fleet.floor:
            check_peers(self._node)

    def _pause(self, _request: Any, _response: Any) -> str:
        with self._event():
            self._host.fleet.set_paused(paused=True)
        return self._confirm_hold("paused; robots stop at the end of what they hold")

    def _resume(self, _request: Any, _response: Any) -> str:
        fleet = self._host.fleet
        with self._event():
            fleet.set_paused(paused=False)
        unsound = some_names([fleet.plan.robots[robot] for robot in fleet.health.unsound()])
        doubt = (
            unsound and f"check that nobody has moved these, which are not seen in place: {unsound}"
        )
        return _joined("resumed", doubt, fleet.journal_fault)

    def _report_delay(self, request: Any, _response: Any) -> str:
        with self._event():
            self._host.fleet.report_delay(request.robot, request.duration_s)
        return self._confirm_hold(
            f"{request.robot} is expected to stand for {request.duration_s:g} s"
        )

    def _go_to(self, request: Any, response: Any) -> str:
        goal = self.add_goal(goal_request(request))
        response.goal = msg.GoalState(**vars(goal))
        return f"{goal.robot} has the goal {goal.place}"

    def _cancel(self, request: Any, _response: Any) -> str:
        return self.cancel(request.robot, request.goal_id)

    def _close(self, request: Any, response: Any) -> str:
        with self._event(needs_live_routes=True):
            what, response.robots = self._host.commands.close(request.place, request.other_place)
        inside = some_names(response.robots)
        return self._confirm_hold(
            _joined(f"{what} is closed", inside and f"already in it, or released into it: {inside}")
        )

    def _open(self, request: Any, _response: Any) -> str:
        with self._event(needs_live_routes=True):
            what = self._host.commands.open(request.place, request.other_place)
        return self._check_saved(f"{what} is open")

    def _add(self, request: Any, _response: Any) -> str:
        with self._event(needs_live_routes=True):
            presence = self._host.commands.add(request.robot)
        if presence is Presence.PRESENT:
            return self._check_saved(f"{request.robot} is in the fleet")
        return self._check_saved(f"{request.robot} joins once it is seen at rest on a free place")

    def _remove(self, request: Any, response: Any) -> str:
        with self._event(needs_live_routes=True):
            response.robots = self._host.commands.remove(request.robot, request.at)
        done = f"{request.robot} is removed"
        if self._host.commands.presence(request.robot) is Presence.LEAVING:
            done += f", but {LEAVING_ADVICE}"
        elif not request.at:
            done += ", and others may now drive where it stood"
        near = some_names(response.robots)
        return self._confirm_hold(
            _joined(done, near and f"stop these, which are already released close to it: {near}")
        )

    def _confirm_hold(self, done: str) -> str:
        fault = self._host.fleet.journal_fault
        if self._host.fleet.journal.would_lose_hold:
            self._check_saved(done)
        return _joined(done, fault)

    def _check_saved(self, done: str) -> str:
        if fault := self._host.fleet.journal_fault:
            raise InputError(
                f"{done}, but a restart would lose that: {fault}. Fix it, and call again"
            )
        return done


def _serve(handler: Callable[[Any, Any], str], request: Any, response: Any) -> Any:
    try:
        response.success, response.message = True, handler(request, response)
    except InputError as error:
        response.success, response.message = False, str(error)
    return response


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))
