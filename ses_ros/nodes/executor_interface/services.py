"""The services by which an operator commands the fleet, and their replies in words."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

from rclpy.node import Node
from std_srvs.srv import Trigger

from ses_ros import msg, srv
from ses_ros.errors import InputError, warnings_to
from ses_ros.fleet import topics
from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.commands import GoalRequest
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.goal_status import GoalReporter
from ses_ros.fleet.health.advice import LEAVING_ADVICE
from ses_ros.fleet.live_messages import GoalState, Presence
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.notices import did_you_mean, some_names
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.fleet.settings import PlanSettings
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.site_change.next_plan import check_at_rest
from ses_ros.nodes.common.runtime import REQUESTS
from ses_ros.nodes.executor_interface.command import run_command, serve
from ses_ros.nodes.executor_interface.peers import check_peers
from ses_ros.nodes.executor_interface.site_files import read_next_plan, read_site


class FleetHost(Protocol):
    """The node, whose executor changes with each plan."""

    fleet: Executor
    site: PlanSettings
    """The launch's parameters."""

    def begin_event(self) -> None:
        """Raises `InputError` if this node no longer runs the fleet."""

    def announce(self) -> None:
        """Commits and publishes."""

    def soon(self, callback: Callable[[], None]) -> None:
        """Calls back after the messages that are already waiting."""

    def begin_plan(self, offered: FleetPlan) -> None:
        """Replaces the executor with that of the next plan."""


def goal_request(request: Any) -> GoalRequest:
    """From the service's request, or the action's goal."""
    return GoalRequest(*(getattr(request, name) for name in GoalRequest.__dataclass_fields__))


class FleetServices:
    """Safety rule 6: a reply confirms only what would outlast a restart."""

    def __init__(self, node: Node, host: FleetHost) -> None:
        self._node, self._host = node, host
        services = {
            topics.PAUSE: (Trigger, self._pause),
            topics.RESUME: (Trigger, self._resume),
            topics.REPORT_DELAY: (srv.ReportDelay, self._report_delay),
            topics.LOAD_PLAN: (srv.LoadPlan, self._load_plan),
            topics.RELOAD: (srv.ReloadSite, self._reload),
            topics.GOTO: (srv.AddGoal, self._go_to),
            topics.CANCEL: (srv.CancelGoals, self._cancel),
            topics.CLOSE: (srv.SetClosed, self._close),
            topics.OPEN: (srv.SetClosed, self._open),
            topics.ADD: (srv.AddRobot, self._add),
            topics.REMOVE: (srv.RemoveRobot, self._remove),
            topics.BACK: (srv.SendBack, self._send_back),
        }
        named = {topics.command_name(name): service for name, service in services.items()}
        command = {topics.COMMAND: (srv.Command, partial(run_command, named))}
        for name, (kind, handler) in (services | command).items():
            node.create_service(kind, name, partial(serve, handler), qos_profile=REQUESTS)

    def add_goal(self, request: GoalRequest) -> GoalState:
        """Adds a goal. The service and the action both use this."""
        self._begin(needs_live_routes=True)
        goal_id = self._host.fleet.obey(commands.go_to, request)
        # Each goal is saved before its reply, but a burst of them is announced at once.
        self._host.fleet.save()
        self._host.soon(self._host.announce)
        self._check_saved(f"the goal {goal_id} is taken")
        return GoalReporter(self._host.fleet).one(goal_id)

    def cancel(self, robot: str, goal_id: str) -> str:
        """Cancels goals. The service and the action both use this."""
        with self._event(needs_live_routes=True):
            count = self._host.fleet.obey(commands.cancel, robot, goal_id)
        dropped = (
            f"{count} goal{'s' * (count != 1)} of {robot} {'is' if count == 1 else 'are'} dropped"
        )
        return self._confirm_stop(dropped)

    @contextmanager
    def _event(self, *, needs_live_routes: bool = False) -> Iterator[None]:
        self._begin(needs_live_routes=needs_live_routes)
        yield
        self._host.announce()

    def _begin(self, *, needs_live_routes: bool) -> None:
        self._host.begin_event()
        if needs_live_routes and not self._host.fleet.state.routes_are_live:
            check_peers(self._node)

    def _pause(self, _request: Any, _response: Any) -> str:
        with self._event():
            self._host.fleet.set_paused(paused=True)
        return self._confirm_stop("paused; robots stop at the end of what they hold")

    def _resume(self, _request: Any, _response: Any) -> str:
        fleet = self._host.fleet
        with self._event():
            fleet.set_paused(paused=False)
        unsound = some_names([fleet.state.roster.robots[robot] for robot in fleet.health.unsound()])
        doubt = (
            unsound and f"check that nobody has moved these, which are not seen in place: {unsound}"
        )
        return _joined("resumed", doubt, fleet.journal_fault)

    def _report_delay(self, request: Any, _response: Any) -> str:
        with self._event():
            self._host.fleet.report_delay(request.robot, request.duration_s)
        return self._confirm_stop(
            f"{request.robot} is expected to stand for {request.duration_s:g} s"
        )

    def _load_plan(self, request: Any, response: Any) -> str:
        if not request.plan:
            raise InputError("name a plan file")
        # The goals that have just ended must be published before this executor is replaced.
        with self._event():
            state = self._host.fleet.state
        check_at_rest(state)
        with warnings_to(self._node.get_logger().warning):
            offered = read_next_plan(
                self._host.site, state, request.plan, request.map, request.scenario
            )
        self._host.begin_plan(offered)
        state = self._host.fleet.state
        response.plan_id = state.given.plan_id
        return "loaded, and paused as before" if state.paused else "loaded"

    def _reload(self, request: Any, response: Any) -> str:
        _refuse_options(request)
        fleet, findings = self._host.fleet, Findings(request.force)
        with self._event(needs_live_routes=True), warnings_to(findings.notes.append):
            offered, files = read_site(self._host.site, fleet.state, request.file)
        try:
            with self._event():
                response.has_changed = fleet.obey(
                    commands.reload, offered, files, findings, request.dry_run
                )
        finally:
            response.notes, response.conflicts = findings.notes, findings.conflicts
        said = ". ".join([*findings.notes, *["the site is as it was"] * (not response.has_changed)])
        if request.dry_run:
            return f"{said}. This was a dry run, and the fleet has not changed"
        return self._check_saved(said)

    def _go_to(self, request: Any, response: Any) -> str:
        goal = self.add_goal(goal_request(request))
        response.goal = msg.GoalState(**vars(goal))
        return f"{goal.robot} has the goal {goal.place}"

    def _cancel(self, request: Any, _response: Any) -> str:
        return self.cancel(request.robot, request.goal_id)

    def _close(self, request: Any, response: Any) -> str:
        with self._event(needs_live_routes=True):
            what, response.robots = self._host.fleet.obey(
                commands.close, request.place, request.other_place
            )
        inside = some_names(response.robots)
        return self._confirm_stop(
            _joined(f"{what} is closed", inside and f"already in it, or released into it: {inside}")
        )

    def _open(self, request: Any, _response: Any) -> str:
        with self._event(needs_live_routes=True):
            what = self._host.fleet.obey(commands.reopen, request.place, request.other_place)
        return self._check_saved(f"{what} is open")

    def _add(self, request: Any, _response: Any) -> str:
        known = list(self._host.fleet.state.numbers)
        with self._event(needs_live_routes=True):
            presence = self._host.fleet.obey(commands.add, request.robot)
        if presence is Presence.PRESENT:
            return self._check_saved(f"{request.robot} is in the fleet")
        done = f"{request.robot} joins once it is seen at rest on a free place"
        if request.robot not in known:
            done += (
                f". The fleet has not had a robot of that name{did_you_mean(request.robot, known)}"
            )
        return self._check_saved(done)

    def _remove(self, request: Any, response: Any) -> str:
        with self._event(needs_live_routes=True):
            response.robots = self._host.fleet.obey(commands.remove, request.robot, request.at)
        done = f"{request.robot} is removed"
        if self._host.fleet.state.presence(request.robot) is Presence.LEAVING:
            done += f", but {LEAVING_ADVICE}"
        elif not request.at:
            done += ", and others may now drive where it stood"
        near = some_names(response.robots)
        return self._confirm_stop(
            _joined(done, near and f"stop these, which are already released close to it: {near}")
        )

    def _send_back(self, request: Any, _response: Any) -> str:
        _refuse_options(request)
        with self._event(needs_live_routes=True):
            done = self._host.fleet.send_back(request.robot)
        return self._check_saved(done)

    def _confirm_stop(self, done: str) -> str:
        fault = self._host.fleet.journal_fault
        if self._host.fleet.journal.would_lose_stop:
            self._check_saved(done)
        return _joined(done, fault)

    def _check_saved(self, done: str) -> str:
        if fault := self._host.fleet.journal_fault:
            raise RefusedError(
                Code.NOT_SAVED,
                f"{done}, but a restart would lose that: {fault}. Fix it, and call again",
            )
        return done


def _refuse_options(request: Any) -> None:
    if request.options:
        raise InputError(f"there is no option {request.options[0].key!r}")


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))
