"""The executor's decisions: the only place where anything is granted."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment, SteadyClock
from ses_ros.fleet.executor.delay_estimates import DelayEstimates
from ses_ros.fleet.executor.launch_check import LaunchCheck
from ses_ros.fleet.executor.live_graph import LiveGraph, UnsafeOrderError
from ses_ros.fleet.executor.outbox import Announcements, Outbox
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.executor.robot_health import FleetHealth
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.records import Journal, Record, timed_record
from ses_ros.fleet.messages import Progress, Proposal, Snapshot
from ses_ros.fleet.motion import Motion
from ses_ros.fleet.notices import Level, Notice
from ses_ros.fleet.settings import Rules
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.locations import Point

_LONGEST_REPORT_S = 86_400.0


class Executor:
    """Runs one plan. Give it the time with `advance`, then an event, then `commit`."""

    def __init__(self, state: Checkpoint, journal: Journal, rules: Rules, now: Moment) -> None:
        self.live, self.launched_with = state.live, state.launched_with
        self.journal, self.rules = journal, rules
        plan = self.plan = state.live.plan
        self.graph = LiveGraph(state.tpg, state.reached, state.released)
        self.motion = Motion(plan, rules.robots)
        self.order_version, self.rejected_proposals = state.order_version, 0
        self.paused, self.launch = state.paused, state.launch
        self.journal_fault = ""
        """Why the journal cannot be written; empty while it can."""
        self._everyone = range(len(plan.robots))
        self._numbers = {name: robot for robot, name in enumerate(plan.robots)}
        self._policy = ReleasePolicy(self.motion, rules.robots, rules.release)
        self._outbox = Outbox(state.live.plan_id, self.graph)
        self._now = now
        downtime_s = 0.0 if state.clock_s is None else max(now.clock_s - state.clock_s, 0.0)
        self.clock = SteadyClock(state.time_s + downtime_s)
        self.clock.advance(now.clock_s)
        self.health = FleetHealth(state, self.graph, rules, now.wall_s)
        self.launch_check = LaunchCheck(
            self.graph, self.health, rules.robots, all_seen=state.all_seen
        )
        self.estimates = DelayEstimates(len(plan.robots), rules.executor.default_stall_s)
        for robot, until_s in state.delays.items():
            if until_s is None:
                self.health.robots[robot].stalled = True
                self.estimates.observe(robot, self.clock.now_s, stalled=True)
            else:
                self.estimates.report(robot, until_s)
        self._under_way = sum(map(int.__ne__, self.graph.reached, self.graph.moves))
        self._lost: set[int] = set()
        self._moved: set[int] = set()
        """The robots that have arrived or been released since the last commit."""
        self._notices = self.health.notices
        # What the journal knows.
        self._strays, self._delays = state.strays, dict(state.delays)
        self._revision = -1
        self._announced: dict[int, int] = {}
        """For each robot released since the last commit, how far it was released before."""

    @property
    def finished(self) -> bool:
        """Whether every robot has arrived."""
        return not self._under_way

    def advance(self, now: Moment) -> None:
        """Sets the time of the events that follow."""
        self._now = now
        self.clock.advance(now.clock_s)

    def on_progress(self, progress: Progress) -> None:
        """Frees what the robots have left, and releases what that allows."""
        if progress.plan_id != self.live.plan_id:
            return
        graph, arrived, concerned = self.graph, set(), set()
        awaited = self.health.awaits_reports
        for report in progress.robots:
            if (robot := self._numbers.get(report.robot)) is None:
                continue
            released, health = graph.released[robot], self.health.robots[robot]
            was_stalled = health.stalled
            if not self.health.take(robot, report, progress, self._now.wall_s):
                continue
            if graph.reached[robot] < report.reached <= released:
                concerned.update(graph.arrive(robot, report.reached))
                arrived.add(robot)
                self._under_way -= report.reached == graph.moves[robot]
                health.stalled = False
            if was_stalled and not health.stalled:
                self.estimates.withdraw(robot)
            self._observe(robot)
            concerned.add(robot)
        if self._record_strays() or awaited != self.health.awaits_reports:
            concerned.update(self._everyone)
        if self.launch_check.has_just_passed():
            self.record("all_seen")
            concerned.update(self._everyone)
        self._release(concerned, arrived)
        if arrived and self.finished:
            self.say(Level.INFO, f"all {len(self.plan.robots)} robots have arrived")

    def on_proposal(self, proposal: Proposal) -> bool:
        """Swaps a new order in if that is safe now, and says whether it did."""
        self._outbox.snapshot_due = True
        try:
            if proposal.plan_id != self.live.plan_id:
                raise UnsafeOrderError("it is for another plan")
            if proposal.order_version != self.order_version:
                raise UnsafeOrderError("the order has changed since its search began")
            if self.journal_fault:
                raise UnsafeOrderError("the journal cannot be written")
            self.graph.swap(proposal.visits)
        except UnsafeOrderError as error:
            self.rejected_proposals += 1
            self.say(Level.INFO, f"proposal rejected: {error}")
            return False
        self.order_version += 1
        self._outbox.order_due = True
        gain_s, search_s = (
            s if math.isfinite(s) else 0.0 for s in (proposal.gain_s, proposal.search_s)
        )
        self.record("swap", visits=proposal.visits.tolist(), gain_s=gain_s, search_s=search_s)
        self.say(
            Level.INFO,
            f"swap {self.order_version}: a new passing order saves {gain_s:.1f} s "
            f"(found in {search_s * 1000:.1f} ms)",
        )
        self._release(self._everyone)
        return True

    def set_paused(self, *, paused: bool) -> None:
        """Stops or restarts releasing. Robots drive on to the end of what they hold."""
        if paused != self.paused:
            self.paused = paused
            self.journal.has_new_hold |= paused
            self.record("pause", paused=paused)
            self.say(Level.INFO, "releasing is paused" if paused else "releasing goes on")
            self._release(self._everyone)

    def report_delay(self, name: str, duration_s: float) -> None:
        """Takes a delay of known length, during which the robot is released no further."""
        if (robot := self._numbers.get(name)) is None:
            raise InputError(f"the plan has no robot named {name!r}")
        if not 0 <= duration_s <= _LONGEST_REPORT_S:
            raise InputError(f"duration_s must be 0 to {_LONGEST_REPORT_S:g}, not {duration_s}")
        has_arrived = self.graph.reached[robot] == self.graph.moves[robot]
        if has_arrived and robot not in self.estimates.reported_until_s:
            raise InputError(f"{name} has already arrived")
        self.estimates.report(robot, self.clock.now_s + duration_s)
        self.journal.has_new_hold |= duration_s > 0
        self.estimates.age(self.clock.now_s)
        self._release([robot])

    def heartbeat(self) -> None:
        """Expires reported delays, raises stall estimates, and repeats what may have been lost."""
        lost = self.health.age(self._now.wall_s)
        for robot in lost:
            self._outbox.withdraw(robot)
        self.launch_check.advise(is_overdue=bool(lost))
        # With nobody to be seen, nobody can be let past the others either.
        self._lost = set(lost if any(map(self.launch_check.may_hear, self._everyone)) else ())
        for robot in self._everyone:
            self._observe(robot)
        self.estimates.age(self.clock.now_s)
        self._release(self._everyone)
        self._outbox.repeat()

    def commit(self) -> Announcements:
        """What the events since the last call have led to.

        Safety rule 6 is enforced here: nothing is announced before the journal holds it.
        """
        if self.estimates.revision != self._revision:
            self._record_delays()
        written = self._sync()
        if not written:
            self._undo_releases()
        self._announced.clear()
        self._moved.clear()
        notices = self._notices.copy()
        self._notices.clear()
        outbox = self._outbox
        withdrawn = outbox.take_withdrawn()
        if not written:
            return Announcements(notices, withdrawn)
        order = outbox.take_order(self.order_version)
        snapshot = self._snapshot() if outbox.snapshot_due else None
        outbox.snapshot_due = False
        return Announcements(
            notices, withdrawn, outbox.take_permissions(self.launch_check.may_hear), order, snapshot
        )

    def lane_into(self, robot: int, index: int) -> tuple[Point, Point]:
        """The two ends of a move."""
        visit = self.graph.starts[robot] + index
        return self.motion.points[visit - 1], self.motion.points[visit]

    def say(self, level: Level, text: str) -> None:
        """Adds a line to the log of the next commit."""
        self._notices.append(Notice(level, text))

    def record(self, kind: str, **fields: object) -> None:
        """Adds a record to the journal of the next commit."""
        self.journal.add(timed_record(kind, self.clock.now_s, self._now.clock_s, **fields))

    def _may_go_further(self, robot: int) -> bool:
        health = self.health.robots[robot]
        if not self.launch_check.may_hear(robot):
            return False
        # A client that remembers being further on would cut straight across to a new location.
        health.may_be_moved &= self.graph.reached[robot] < self.graph.released[robot]
        return not health.may_be_moved and robot not in self.estimates

    def _release(self, robots: Iterable[int], arrived: Iterable[int] = ()) -> None:
        graph, changed = self.graph, set(arrived)
        is_held = self.paused or self.journal_fault or self.health.awaits_reports
        for robot in () if is_held else robots:
            if not self._may_go_further(robot):
                continue
            for index in range(graph.released[robot] + 1, self._policy.extent(graph, robot) + 1):
                if self.health.keep_out.stray_near(*self.lane_into(robot, index)) != NOBODY:
                    break
                self._announced.setdefault(robot, index - 1)
                graph.released[robot] = index
                changed.add(robot)
        self._moved |= changed
        self._outbox.robots |= changed
        self._outbox.snapshot_due |= bool(changed)

    def _moves(self) -> Record:
        graph = self.graph
        moves = [
            [robot, graph.reached[robot], graph.released[robot]] for robot in sorted(self._moved)
        ]
        return timed_record("moves", self.clock.now_s, self._now.clock_s, moves=moves)

    def _undo_releases(self) -> None:
        """No robot has heard of them, and by the time one could they may no longer be wanted."""
        for robot, released in self._announced.items():
            self.graph.released[robot] = max(released, self.graph.reached[robot])
        if self._moved:
            self.journal.add(self._moves())

    def _observe(self, robot: int) -> None:
        graph, reached = self.graph, self.graph.reached[robot]
        if self.health.is_sound(robot):
            self._lost.discard(robot)
        elif self.health.is_adrift(robot):
            self._outbox.withdraw(robot)
        behind = self.health.robots[robot].stalled and reached < graph.released[robot]
        lost = robot in self._lost and reached < graph.moves[robot]
        self.estimates.observe(robot, self.clock.now_s, stalled=behind or lost)

    def _record_strays(self) -> bool:
        strays = self.health.keep_out.places()
        if strays == self._strays:
            return False
        self._strays = strays
        self.record("strays", strays=[[robot, *at] for robot in strays for at in strays[robot]])
        return True

    def _record_delays(self) -> None:
        self._revision, self._outbox.snapshot_due = self.estimates.revision, True
        delays = {r: self.estimates.reported_until_s.get(r) for r in self.estimates.delayed()}
        for robot in sorted(self._delays.keys() - delays.keys()):
            self.record("delay_over", robot=robot)
            self.say(Level.INFO, f"{self.plan.robots[robot]} is no longer delayed")
        for robot, until_s in delays.items() - self._delays.items():
            self.record("delay", robot=robot, until_s=until_s)
            place = self.plan.place_of(self.graph.starts[robot] + self.graph.reached[robot])
            if until_s is None:
                known = f": it {self.health.describe(robot)}"
            else:
                known = f" for {until_s - self.clock.now_s:.0f} s"
            self.say(Level.INFO, f"{self.plan.robots[robot]} is delayed at {place}{known}")
        self._delays = delays

    def _sync(self) -> bool:
        try:
            self.journal.sync(self._moves() if self._moved else None)
        except OSError as error:
            fault = f"cannot write {self.journal.store.name}: {error.strerror or error}"
            if not self.journal_fault:
                self.say(Level.ERROR, f"{fault}; nothing is released until that is mended")
            self.journal_fault = fault
            return False
        if self.journal_fault:
            self.journal_fault = ""
            self.say(Level.INFO, "the journal can be written again")
        return True

    def _snapshot(self) -> Snapshot:
        return Snapshot(
            self.live.plan_id,
            self.order_version,
            self.rejected_proposals,
            self.estimates.revision,
            np.array(self.graph.reached, np.int32),
            np.array(self.graph.released, np.int32),
            self.estimates.remaining_s(self.clock.now_s),
        )
