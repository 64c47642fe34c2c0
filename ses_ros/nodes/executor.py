"""The `executor` program."""

from __future__ import annotations

import os
import socket
import sys
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rclpy.qos import QoSProfile

from ses_ros import msg
from ses_ros.errors import InputError, warnings_to
from ses_ros.fleet import topics
from ses_ros.fleet.clock import HEARTBEAT_S, Moment
from ses_ros.fleet.executor.election import Candidate
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.startup import (
    LAUNCH_ID_VARIABLE,
    SIMULATED_VARIABLE,
    is_laid_out_alike,
    next_executor,
    start_executor,
)
from ses_ros.fleet.executor.status import FleetStatus
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.live_messages import Splice
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.plan_loading import check_resumed, load_fleet_plan
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.fleet.settings import (
    ExecutorSettings,
    PlanSettings,
    ReleaseSettings,
    RobotSettings,
    RoutingSettings,
    Rules,
)
from ses_ros.fleet.state.promise import describe_jam, describe_site
from ses_ros.fleet.state.records import Launch
from ses_ros.nodes.common import conversions, live_conversions, wire
from ses_ros.nodes.common.driver_reports import reports_from_message
from ses_ros.nodes.common.runtime import RELIABLE, FleetNode, exempt_from_collection, run_node
from ses_ros.nodes.executor_interface.go_to_action import GoToServer
from ses_ros.nodes.executor_interface.outputs import ExecutorOutputs
from ses_ros.nodes.executor_interface.services import FleetServices
from ses_ros.nodes.executor_interface.site_files import new_plan_id
from ses_ros.nodes.executor_interface.status_task import StatusTask

SETTINGS = (PlanSettings, RobotSettings, ReleaseSettings, ExecutorSettings, RoutingSettings)

_CLAIM_PERIOD_S = 0.1
_ROUTES_PERIOD_S = 0.05
"""How soon a new subscriber of the whole routes is noticed."""


class ExecutorNode(FleetNode):
    """Listens for another executor first, and runs the fleet only if there is none."""

    def __init__(self) -> None:
        super().__init__("executor")
        self.site = self.settings(PlanSettings)
        self._rules = Rules(
            self.settings(RobotSettings),
            self.settings(ReleaseSettings),
            self.settings(ExecutorSettings),
            self.settings(RoutingSettings),
        )
        if not self.site.run_dir:
            raise InputError("parameter run_dir is empty: name a folder for the journal")
        self._launch = self._read_launch()
        self._offered = self._offer()
        self._store = JournalFile(Path(self.site.run_dir).expanduser())
        self._claim = Candidate(time.time_ns(), active=False, host=socket.gethostname())
        self._listens_until_s = time.monotonic() + self._rules.executor.claim_s
        self._refusal: InputError | None = None
        self._timed: deque[tuple[int, float]] = deque(maxlen=RELIABLE.depth)
        """What tells the latest splices with times apart."""
        # Volatile, so that the last heartbeat of a dead executor is never heard.
        self._claims = self.create_publisher(msg.Claim, topics.CLAIM, QoSProfile(depth=1))
        self.listen(msg.Claim, topics.CLAIM, self._on_claim, RELIABLE)
        self.every(_CLAIM_PERIOD_S, self._assert_claim)
        # Subscribed this early, or DDS could lose the first proposal, which is not repeated.
        self._hear(msg.Proposal, topics.PROPOSAL, self._on_proposal)
        self._hear(msg.Splice, topics.SPLICE, self._on_splice)
        self._hear(msg.TimedSplice, topics.TIMED_SPLICE, self._on_timed_splice)

    def begin_event(self) -> None:
        """Gives the executor the time, or raises if another executor has taken the fleet."""
        if self._refusal:
            raise self._refusal
        self.fleet.advance(self._moment())

    def announce(self) -> None:
        """Publishes what the events so far have led to."""
        if self._refusal:
            return
        news = self.fleet.commit(with_routes=self._wants_routes())
        self._outputs.publish(news)
        if news.lanes:
            self.log([describe_site(news.lanes, len(self.fleet.health.members()))])
        if news.lanes or news.roster:
            self.log(describe_jam(self.fleet.state))
        self._action.report(news.ended_goals)

    def begin_plan(self, offered: FleetPlan) -> None:
        """Starts the next plan."""
        self.begin_event()
        self._run(next_executor(self.fleet, offered, self._moment()))

    def _hear(self, kind: Any, topic: str, take: Callable[[Any], None]) -> None:
        """What comes before this executor has the fleet is dropped."""
        self.listen(kind, topic, lambda each: take(each) if self._claim.active else None, RELIABLE)

    def _read_launch(self) -> Launch:
        simulated = self.get_parameter("use_sim_time").value
        if launch_id := os.environ.get(LAUNCH_ID_VARIABLE, ""):
            simulated = os.environ.get(SIMULATED_VARIABLE)
        launch = Launch(launch_id, bool(simulated), map=self.site.map, roadmap=self.site.roadmap)
        return replace(launch, robot_radius_m=self._rules.robots.robot_radius_m)

    def _offer(self) -> FleetPlan | InputError:
        # A launcher has given the warnings already.
        log = self.get_logger()
        try:
            with warnings_to(log.debug if self._launch.launch_id else log.warning):
                return load_fleet_plan(self.site, self._rules.robots, new_plan_id())
        except InputError as error:
            if not self._launch.launch_id:
                raise
            # The launcher has read the plan, so its files have changed since.
            return error

    def _assert_claim(self) -> None:
        if self.exit_code.done():
            return
        if time.monotonic() >= self._listens_until_s:
            if self._refusal:
                raise self._refusal
            if not self._claim.active:
                self._take_over()
                self._claim = replace(self._claim, active=True)
        self._claims.publish(msg.Claim(**vars(self._claim)))

    def _on_claim(self, message: Any) -> None:
        other = Candidate(message.started_ns, message.active, message.host)
        if not self._claim.is_rival_of(other) or self._refusal:
            return
        if self._claim.yields_to(other):
            self._refusal = RefusedError(
                Code.OTHER_EXECUTOR,
                f"another executor, on {other.host}, is running this fleet; stop it, or give this "
                "fleet a ROS_DOMAIN_ID of its own",
            )
            # An active executor stops granting, but stays until the other has heard its claim.
            stay_s = self._rules.executor.claim_s if self._claim.active else 0
            self._listens_until_s = time.monotonic() + stay_s
        elif self._claim.active and other.active and not self.fleet.state.paused:
            self.get_logger().error(
                f"a second executor, on {other.host}, has been running this fleet too; stop the "
                "robots and check which plan they follow"
            )
            self.begin_event()
            self.fleet.set_paused(paused=True)
            self.announce()

    def _take_over(self) -> None:
        fleet = start_executor(
            self._store, self._offered, self._rules, self._moment(), self._launch
        )
        if isinstance(self._offered, InputError) or not is_laid_out_alike(
            fleet.state.given, self._offered
        ):
            # The journal's plan may be a later one, checked under other parameters.
            check_resumed(fleet.state.given, self.site, self._rules.robots)
        self._outputs = ExecutorOutputs(self, self.site.frame_id, self._rules.robots)
        self._action = GoToServer(self, FleetServices(self, self))
        self._status = StatusTask(self, self._publish_status)
        self._run(fleet)
        self.listen(msg.DriverReports, topics.DRIVER_REPORTS, self._on_driver, RELIABLE)
        self.listen(msg.Progress, topics.PROGRESS, self._on_progress, RELIABLE, raw=True)
        self.every(_ROUTES_PERIOD_S, lambda: self.announce() if self._wants_routes() else None)
        self.every(HEARTBEAT_S, self._heartbeat)

    def _run(self, fleet: Executor) -> None:
        self.fleet, state = fleet, fleet.state
        self._status.follow(fleet)
        moves = f"{sum(state.graph.reached)} of {sum(state.graph.moves)} moves made"
        moves = f"{len(state.goals.open)} open goals" if state.routes_are_live else moves
        self.get_logger().info(
            f"{'resuming' if any(state.graph.released) else 'starting'} plan {state.given.plan_id}"
            f"{', paused' if state.paused else ''}: {len(fleet.health.members())} robots, {moves}"
            f"{'' if state.all_seen else '; nothing moves until all are seen'}"
        )
        self._outputs.publish_plan(state)
        self._heartbeat()
        exempt_from_collection()

    def _moment(self) -> Moment:
        return Moment(self.now_s(), time.monotonic())

    def _on_progress(self, data: bytes) -> None:
        if (progress := wire.read_progress(data)) is None:
            return
        was_finished = self.fleet.state.finished
        self.fleet.advance(self._moment())
        self.fleet.on_progress(progress)
        # The sync is most of an arrival's cost, so the arrivals of one burst share one.
        has_finished = self.fleet.state.finished and not (
            was_finished or self.fleet.state.is_idle_fleet
        )
        self.soon(self._heartbeat if has_finished else self.announce)

    def _on_driver(self, message: Any) -> None:
        self.fleet.advance(self._moment())
        self.fleet.on_driver(reports_from_message(message))

    def _on_proposal(self, message: Any) -> None:
        # It numbers the visits as the plan does, which live routes no longer do.
        if not self.fleet.state.routes_are_live:
            proposal = conversions.proposal_from_message(message)
            self._propose(self._outputs.fixed_routes.splice(proposal))

    def _on_splice(self, message: Any) -> None:
        # For those who listen, our own replanner repeats its splices in this form.
        if (message.order_version, message.search_s) not in self._timed:
            self._propose(live_conversions.splice_from_message(message))

    def _on_timed_splice(self, message: Any) -> None:
        self._timed.append((message.order_version, message.search_s))
        self._propose(live_conversions.timed_splice_from_message(message))

    def _wants_routes(self) -> bool:
        is_due = self.fleet.has_unsent_routes and self.fleet.state.routes_are_live
        return is_due and self._outputs.routes.are_wanted()

    def _propose(self, splice: Splice) -> None:
        self.fleet.advance(self._moment())
        self.fleet.on_splice(splice)
        self.announce()

    def _heartbeat(self) -> None:
        self.fleet.advance(self._moment())
        self.fleet.heartbeat()
        self.announce()
        self._status.begin_if_due()

    def _publish_status(self, status_now: Callable[[], FleetStatus]) -> None:
        # It must show nothing that the journal lacks.
        self.announce()
        if not self._refusal:
            status = status_now()
            self._outputs.publish_status(status)
            self._action.report(status.goals or ())


def main() -> int:
    """Runs the node."""
    return run_node(ExecutorNode)


if __name__ == "__main__":
    sys.exit(main())
