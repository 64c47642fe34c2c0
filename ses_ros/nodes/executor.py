"""The `executor` program."""

from __future__ import annotations

import os
import socket
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.qos import QoSProfile
from std_srvs.srv import Trigger

from ses_ros import msg, srv
from ses_ros.errors import InputError
from ses_ros.fleet import topics
from ses_ros.fleet.clock import HEARTBEAT_S, Moment
from ses_ros.fleet.executor.election import Candidate
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.plan_handover import check_at_rest, next_executor
from ses_ros.fleet.executor.startup import LAUNCH_ID_VARIABLE, SIMULATED_VARIABLE, start_executor
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.journal.checkpoint import Launch
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.plan_loading import check_fleet_plan, load_fleet_plan, start_poses
from ses_ros.fleet.settings import (
    ExecutorSettings,
    PlanSettings,
    ReleaseSettings,
    RobotSettings,
    Rules,
)
from ses_ros.nodes.common import conversions
from ses_ros.nodes.common.executor_outputs import ExecutorOutputs
from ses_ros.nodes.common.runtime import RELIABLE, FleetNode, run_node

SETTINGS = (PlanSettings, RobotSettings, ReleaseSettings, ExecutorSettings)

_CLAIM_PERIOD_S = 0.1


class ExecutorNode(FleetNode):
    """Listens for another executor first, and runs the fleet only if there is none."""

    def __init__(self) -> None:
        super().__init__("executor")
        self._site = self.settings(PlanSettings)
        self._rules = Rules(
            self.settings(RobotSettings),
            self.settings(ReleaseSettings),
            self.settings(ExecutorSettings),
        )
        if not self._site.run_dir:
            raise InputError("parameter run_dir is empty: name a folder for the journal")
        self._launch = self._read_launch()
        self._offered = self._offer()
        self._store = JournalFile(Path(self._site.run_dir).expanduser())
        self._claim = Candidate(time.time_ns(), active=False, host=socket.gethostname())
        self._listens_until_s = time.monotonic() + self._rules.executor.claim_s
        self._refusal: InputError | None = None
        # Volatile, so that the last heartbeat of a dead executor is never heard.
        self._claims = self.create_publisher(msg.Claim, topics.CLAIM, QoSProfile(depth=1))
        self.listen(msg.Claim, topics.CLAIM, self._on_claim, RELIABLE)
        self.every(_CLAIM_PERIOD_S, self._assert_claim)

    def _read_launch(self) -> Launch:
        if launch_id := os.environ.get(LAUNCH_ID_VARIABLE):
            return Launch(launch_id, simulated=bool(os.environ.get(SIMULATED_VARIABLE)))
        return Launch(simulated=bool(self.get_parameter("use_sim_time").value))

    def _offer(self) -> LivePlan | InputError:
        try:
            return self._load(self._site)
        except InputError as error:
            if not self._launch.launch_id:
                raise
            # The launcher has read the plan, so its files have changed since.
            return error

    def _load(self, site: PlanSettings) -> LivePlan:
        plan = load_fleet_plan(site, self._rules.robots)
        return LivePlan(time.time_ns() // 10**6, plan, start_poses(plan, site.start_yaw_rad))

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
            self._refusal = InputError(
                f"another executor, on {other.host}, is running this fleet; stop it, or give this "
                "fleet a ROS_DOMAIN_ID of its own"
            )
            # One that has been granting stays, granting no more, until the other has heard of it.
            stay_s = self._rules.executor.claim_s if self._claim.active else 0
            self._listens_until_s = time.monotonic() + stay_s
        elif self._claim.active and other.active and not self._fleet.paused:
            self.get_logger().error(
                f"a second executor, on {other.host}, has been running this fleet too; stop the "
                "robots and check which plan they follow"
            )
            self._handle(partial(self._fleet.set_paused, paused=True))

    def _take_over(self) -> None:
        fleet = start_executor(
            self._store, self._offered, self._rules, self._moment(), self._launch
        )
        if isinstance(self._offered, InputError) or fleet.plan is not self._offered.plan:
            # The journal's plan may be a later one, checked under other parameters.
            check_fleet_plan(fleet.plan, self._site, self._rules.robots)
        self._outputs = ExecutorOutputs(self, self._site.frame_id, self._rules.robots)
        self._run(fleet)
        self.listen(msg.Progress, topics.PROGRESS, self._on_progress, RELIABLE)
        self.listen(msg.Proposal, topics.PROPOSAL, self._on_proposal, RELIABLE)
        self.every(HEARTBEAT_S, self._heartbeat)
        for kind, name, handler in (
            (Trigger, topics.PAUSE, partial(self._pause, paused=True)),
            (Trigger, topics.RESUME, partial(self._pause, paused=False)),
            (srv.ReportDelay, topics.REPORT_DELAY, self._report_delay),
            (srv.LoadPlan, topics.LOAD_PLAN, self._load_plan),
        ):
            self.create_service(kind, name, partial(self._serve, handler))

    def _run(self, fleet: Executor) -> None:
        self._fleet, self._reporter = fleet, StatusReporter(fleet)
        moves = f"{sum(fleet.graph.reached)} of {sum(fleet.graph.moves)} moves made"
        self.get_logger().info(
            f"{'resuming' if any(fleet.graph.released) else 'starting'} plan {fleet.live.plan_id}"
            f"{', paused' if fleet.paused else ''}: {len(fleet.plan.robots)} robots, {moves}"
            f"{'' if fleet.launch_check.all_seen else '; nothing moves until all are seen'}"
        )
        self._outputs.publish_plan(fleet.live)
        self._heartbeat()

    def _moment(self) -> Moment:
        return Moment(self.now_s(), time.monotonic())

    def _handle(self, event: Callable[[], object]) -> None:
        self._fleet.advance(self._moment())
        event()
        self._announce()

    def _announce(self) -> None:
        if self._refusal:
            return
        self._outputs.publish(self._fleet.commit())

    def _on_progress(self, message: Any) -> None:
        was_finished = self._fleet.finished
        self._fleet.advance(self._moment())
        self._fleet.on_progress(conversions.progress_from_message(message))
        # The sync is most of an arrival's cost, so the arrivals of one burst share one.
        self.soon(self._heartbeat if self._fleet.finished and not was_finished else self._announce)

    def _on_proposal(self, message: Any) -> None:
        self._handle(partial(self._fleet.on_proposal, conversions.proposal_from_message(message)))

    def _heartbeat(self) -> None:
        self._handle(self._fleet.heartbeat)
        self._outputs.publish_status(self._reporter.status())

    def _serve(self, handler: Callable[[Any, Any], str], request: Any, response: Any) -> Any:
        try:
            if self._refusal:
                raise self._refusal
            response.success, response.message = True, handler(request, response)
        except InputError as error:
            response.success, response.message = False, str(error)
        return response

    def _pause(self, _request: Any, _response: Any, *, paused: bool) -> str:
        self._handle(partial(self._fleet.set_paused, paused=paused))
        if paused:
            return self._confirm_hold("paused; robots stop at the end of what they hold")
        unsound = some_names([self._fleet.plan.robots[r] for r in self._fleet.health.unsound()])
        doubt = (
            unsound and f"check that nobody has moved these, which are not seen in place: {unsound}"
        )
        return "; ".join(filter(None, ("resumed", doubt, self._fleet.journal_fault)))

    def _confirm_hold(self, done: str) -> str:
        """Safety rule 6: a hold is confirmed only if it would outlast a restart."""
        fault = self._fleet.journal_fault
        if self._fleet.journal.would_lose_hold:
            raise InputError(
                f"{done}, but a restart would lose that: {fault}. Mend it, and call again"
            )
        return "; ".join(filter(None, (done, fault)))

    def _report_delay(self, request: Any, _response: Any) -> str:
        self._handle(partial(self._fleet.report_delay, request.robot, request.duration_s))
        return self._confirm_hold(
            f"{request.robot} is expected to stand for {request.duration_s:g} s"
        )

    def _load_plan(self, request: Any, response: Any) -> str:
        check_at_rest(self._fleet)
        map_file = request.map or self._site.map
        site = replace(
            self._site, plan=request.plan, map=map_file, scenario=request.scenario, row=0
        )
        offered = self._load(site)
        self._fleet.advance(self._moment())
        self._run(next_executor(self._fleet, offered, self._moment()))
        response.plan_id = self._fleet.live.plan_id
        return "loaded, and paused as before" if self._fleet.paused else "loaded"


def main() -> int:
    """Runs the node."""
    return run_node(ExecutorNode)


if __name__ == "__main__":
    sys.exit(main())
