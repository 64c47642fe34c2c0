"""The executor's decisions: the only place where anything is granted."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.checkpoints import write_checkpoint
from ses_ros.fleet.executor.delay_estimates import DelayEstimates
from ses_ros.fleet.executor.launch_check import LaunchCheck
from ses_ros.fleet.executor.live_graph import LiveGraph, UnsafeOrderError
from ses_ros.fleet.executor.operations import membership
from ses_ros.fleet.executor.operations.floor import LiveFloor
from ses_ros.fleet.executor.operations.goal_keeper import GoalKeeper
from ses_ros.fleet.executor.operations.wishes import WishList
from ses_ros.fleet.executor.outbox import Announcements, Outbox
from ses_ros.fleet.executor.recorder import Recorder
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.executor.robot_health import FleetHealth
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.live.closures import Closures
from ses_ros.fleet.live.goals import plan_goals
from ses_ros.fleet.live_messages import Presence, Splice, Tail
from ses_ros.fleet.messages import Progress, Proposal, Snapshot
from ses_ros.fleet.motion import Motion
from ses_ros.fleet.notices import Level
from ses_ros.fleet.settings import Rules
from ses_ros.graph.tpg import NOBODY
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.locations import Point

LONGEST_STAY_S = 86_400.0
"""The upper limit for a reported delay and for a dwell."""
_NO_QUEUES = np.zeros((0, 2), np.int32)


class Executor:
    """Runs one plan. Give it the time with `advance`, then an event, then `commit`."""

    def __init__(self, state: Checkpoint, journal: Journal, rules: Rules, now: Moment) -> None:
        self.live, self.launched_with, self.follows = state.live, state.launched_with, state.follows
        self.journal, self.rules, self.part = journal, rules, state.part
        self.graph = LiveGraph(state.routes, state.reached, state.released)
        self.order_version, self.rejected_proposals = state.order_version, 0
        self.paused, self.launch, self.roster = state.paused, state.launch, state.roster
        self.recorder = Recorder(state, journal, self.graph, now)
        self.clock = self.recorder.clock
        self.outbox = Outbox(state.live.plan_id, self.graph)
        self.health = FleetHealth(state, self.graph, rules, self.recorder.notices, now.wall_s)
        self.launch_check = LaunchCheck(
            self.graph, self.health, rules.robots, all_seen=state.all_seen
        )
        self.estimates = DelayEstimates(rules.executor.default_stall_s)
        for robot, until_s in state.delays.items():
            if until_s is None:
                self.health.robots[robot].stalled = True
                self.estimates.observe(robot, self.clock.now_s, stalled=True)
            else:
                self.estimates.report(robot, until_s)
        self.goals = GoalKeeper(state.goals, self.graph, self.recorder, state.live, rules.routing)
        self.wishes = WishList()
        self.floor: LiveFloor | None = None
        """None while routes are fixed."""
        if state.routes_are_live:
            self.floor = LiveFloor(state.live, state.closures, self.recorder, rules.robots)
        self._lost: set[int] = set()
        self._revision = -1
        self._take_routes()
        if self.reroutes or self.is_idle_fleet:
            self.go_live()

    @property
    def plan(self) -> PlacedPlan:
        """The routes in force."""
        return self.graph.plan

    @property
    def finished(self) -> bool:
        """Whether every robot has arrived, and no goal is left."""
        return not (self._under_way or self.goals.book.open)

    @property
    def journal_fault(self) -> str:
        """Why the journal cannot be written; empty while it can."""
        return self.recorder.fault

    @property
    def is_idle_fleet(self) -> bool:
        """Whether the fleet began without routes."""
        return not len(self.live.plan.locations)

    @property
    def reroutes(self) -> bool:
        """Whether routes may change to save time."""
        reroute = self.rules.routing.reroute
        return self.is_idle_fleet if reroute == "auto" else reroute == "true"

    def advance(self, now: Moment) -> None:
        """Sets the time of the events that follow."""
        self.recorder.now = now
        self.clock.advance(now.clock_s)

    def on_progress(self, progress: Progress) -> None:
        """Frees what the robots have left, and releases what that allows."""
        if progress.plan_id != self.live.plan_id:
            return
        graph, concerned, was_finished = self.graph, set(), self.finished
        awaited = self.health.awaits_reports
        for report in progress.robots:
            if (robot := self.numbers.get(report.robot)) is None:
                continue
            released, health = graph.released[robot], self.health.robots[robot]
            if health.presence is Presence.GONE:
                membership.see_removed(self, robot, report, progress)
                continue
            was_stalled = health.stalled
            if not self.health.take(robot, report, progress, self.recorder.now.wall_s):
                continue
            if graph.reached[robot] < report.reached <= released:
                concerned.update(graph.arrive(robot, report.reached))
                self.recorder.note_arrival(robot)
                self.outbox.note_move(robot)
                self._under_way -= report.reached == graph.moves[robot]
                health.stalled = False
            if was_stalled and not health.stalled:
                self.estimates.withdraw(robot)
            self._observe(robot)
            concerned.add(robot)
        self._settle(concerned, wakes_all=awaited != self.health.awaits_reports)
        if self.finished and not (was_finished or self.floor):
            self.say(Level.INFO, f"all {len(self.plan.robots)} robots have arrived")

    def on_proposal(self, proposal: Proposal | Splice) -> bool:
        """Swaps a new order or new routes in if that is safe now, and says whether it did."""
        self.outbox.snapshot_due = True
        # On live routes, proposals are accepted and rejected many times a second.
        level = Level.DEBUG if self.floor else Level.INFO
        gain_s, search_s = (
            s if math.isfinite(s) else 0.0 for s in (proposal.gain_s, proposal.search_s)
        )
        try:
            self._check_is_current(proposal)
            if isinstance(proposal, Splice):
                self.goals.check_tails(proposal.tails)
                self.splice(proposal.tails, proposal.queues, gain_s=gain_s, search_s=search_s)
            else:
                self.graph.swap(proposal.visits)
                self.order_version += 1
                self.outbox.order_due = True
                visits = proposal.visits.tolist()
                self.recorder.add("swap", visits=visits, gain_s=gain_s, search_s=search_s)
        except UnsafeOrderError as error:
            self.rejected_proposals += 1
            self.say(level, f"proposal rejected: {error}")
            return False
        self.say(
            level,
            f"swap {self.order_version}: a new passing order saves {gain_s:.1f} s "
            f"(found in {search_s * 1000:.1f} ms)",
        )
        self.settle()
        return True

    def set_paused(self, *, paused: bool) -> None:
        """Stops or restarts releasing. Robots drive on to the end of what they hold."""
        if paused != self.paused:
            self.paused = paused
            self.journal.has_new_hold |= paused
            self.recorder.add("pause", paused=paused)
            self.say(Level.INFO, "releasing is paused" if paused else "releasing goes on")
            self.settle()

    def report_delay(self, name: str, duration_s: float) -> None:
        """Takes a delay of known length, during which the robot is released no further."""
        robot = self.numbers.get(name)
        if robot is None or not self.graph.is_on_floor(robot):
            raise InputError(f"the plan has no robot named {name!r}")
        if not 0 <= duration_s <= LONGEST_STAY_S:
            raise InputError(f"duration_s must be 0 to {LONGEST_STAY_S:g}, not {duration_s}")
        has_arrived = self.graph.reached[robot] == self.graph.moves[robot] and not self.floor
        if has_arrived and robot not in self.estimates.reported_until_s:
            raise InputError(f"{name} has already arrived")
        self.estimates.report(robot, self.clock.now_s + duration_s)
        self.journal.has_new_hold |= duration_s > 0
        self.estimates.age(self.clock.now_s)
        self._release([robot])

    def heartbeat(self) -> None:
        """Expires reported delays, raises stall estimates, and repeats what may have been lost."""
        lost, everyone = self.health.age(self.recorder.now.wall_s), self.numbers.values()
        for robot in lost:
            self.outbox.withdraw(robot)
        self.launch_check.advise(is_overdue=bool(lost))
        # If no robot can be released at all, there is nobody to reorder past the lost ones.
        self._lost = set(lost if any(map(self.launch_check.may_hear, everyone)) else ())
        for robot in everyone:
            self._observe(robot)
        self.estimates.age(self.clock.now_s)
        self.recorder.note_faults(self.health.faults(lost))
        self.recorder.has_news = True
        self.settle()
        self.outbox.repeat()

    def commit(self) -> Announcements:
        """Writes the journal, and returns what to publish for the events since the last call.

        Safety rule 6 is enforced here: nothing is announced before the journal holds it.
        """
        recorder, outbox = self.recorder, self.outbox
        if self.estimates.revision != self._revision:
            self._record_delays()
        written = recorder.sync()
        news = Announcements(recorder.notices.copy(), outbox.take_withdrawn())
        recorder.notices.clear()
        if not written:
            return news
        news.permissions = outbox.take_permissions(self.launch_check.may_hear)
        if self.floor:
            if recorder.has_news:
                outbox.snapshot_due |= self.wishes.refresh(self)
            outbox.add_live_news(news, self.floor, self.roster, self.order_version)
            news.ended_goals = self.goals.take_ended()
        else:
            news.order = outbox.take_order(self.order_version)
        news.snapshot = self._snapshot() if outbox.snapshot_due else None
        outbox.snapshot_due = recorder.has_news = False
        if self.journal.is_full:
            write_checkpoint(self)
        return news

    def go_live(self) -> LiveFloor:
        """From now on routes may change, and `/ses/plan` says only how they began."""
        if self.floor is None:
            self.floor = LiveFloor(self.live, Closures(), self.recorder, self.rules.robots)
            self.recorder.add_arrivals()
            self.recorder.add("live")
            self.goals.book = plan_goals(self.plan, self.graph.reached)
            self.graph.adopt(self.graph.routes.on_site(self.floor.lanes.site))
            self._take_routes()
        return self.floor

    def splice(self, tails: Sequence[Tail], queues: Ints = _NO_QUEUES, **figures: float) -> None:
        """Changes routes and order, or raises `UnsafeOrderError`."""
        floor = self.go_live()
        self.graph.splice(tails, queues, floor.lanes, floor.closed)
        self.recorder.add_arrivals()
        self.recorder.add("splice", tails=tails, queues=queues.ravel().tolist(), **figures)
        self.note_new_routes()

    def note_new_routes(self) -> None:
        """Call this after the graph's routes or robots have changed."""
        self.order_version += 1
        self._take_routes()

    def settle(self, robot: int | None = None) -> None:
        """Makes every release and roster change that is now possible, for one robot or for all."""
        self._settle(set() if robot is None else {robot}, wakes_all=robot is None)

    def lane_into(self, robot: int, index: int) -> tuple[Point, Point]:
        """The two ends of a move."""
        visit = self.graph.starts[robot] + index
        return self.motion.point(visit - 1), self.motion.point(visit)

    def is_closed(self, robot: int, index: int) -> bool:
        """Whether the way into an index is closed, or the way on if it is a pass-through point."""
        floor, location = self.floor, self.graph.location
        return floor is not None and any(
            floor.bars(location(robot, at - 1), location(robot, at))
            for at in self.graph.through(robot, index)
        )

    def stray_before(self, robot: int, index: int) -> int:
        """A stray that may be too close to the lanes that `is_closed` checks, or `NOBODY`."""
        keep_out = self.health.keep_out
        for at in self.graph.through(robot, index) if keep_out.strays else ():
            if (stray := keep_out.stray_near(*self.lane_into(robot, at))) != NOBODY:
                return stray
        return NOBODY

    def stop_of(self, robot: int) -> int:
        """The route index beyond which a robot may not be released for now."""
        is_leaving = self.roster.presence[robot] is Presence.LEAVING
        return self.graph.released[robot] if is_leaving else self.goals.limit(robot)

    def delays_s(self) -> Floats:
        """For each robot, how much longer it is expected to stand, including stays at goals."""
        delays_s = self.estimates.remaining_s(len(self.numbers), self.clock.now_s)
        for robot in self.goals.book.stays:
            delays_s[robot] = max(delays_s[robot], self.goals.stay_s(robot))
        return delays_s

    def say(self, level: Level, text: str) -> None:
        """Adds a line to the log of the next commit."""
        self.recorder.say(level, text)

    def _take_routes(self) -> None:
        graph, rules = self.graph, self.rules
        self.numbers = {name: robot for robot, name in enumerate(graph.plan.robots)}
        self.motion = Motion(graph.plan, rules.robots)
        is_live = self.floor is not None
        self._policy = ReleasePolicy(self.motion, rules.robots, rules.release, is_live=is_live)
        self._under_way = sum(map(int.__ne__, graph.reached, graph.moves))
        self.goals.forget_stops()
        self.outbox.order_due = self.outbox.snapshot_due = True

    def _check_is_current(self, proposal: Proposal | Splice) -> None:
        if proposal.plan_id != self.live.plan_id:
            raise UnsafeOrderError("it is for another plan")
        if isinstance(proposal, Splice) != (self.floor is not None):
            raise UnsafeOrderError(f"the routes are {'live' if self.floor else 'fixed'}")
        if proposal.order_version != self.order_version:
            raise UnsafeOrderError("the order has changed since its search began")
        if self.journal_fault:
            raise UnsafeOrderError("the journal cannot be written")

    def _settle(self, concerned: set[int], *, wakes_all: bool) -> None:
        if self.floor:
            wakes_all |= membership.update(self)
            concerned.update(self.goals.end_stays())
        wakes_all |= self.recorder.note_strays(self.health.keep_out.places())
        if self.launch_check.has_just_passed():
            self.recorder.add("all_seen")
            wakes_all = True
        self._release(self.numbers.values() if wakes_all else concerned)

    def _may_go_further(self, robot: int) -> bool:
        health = self.health.robots[robot]
        # A client that remembers being further on would cut straight across to a new location.
        health.may_be_moved &= self.graph.reached[robot] < self.graph.released[robot]
        return not health.may_be_moved and robot not in self.estimates

    def _release(self, robots: Iterable[int]) -> None:
        graph = self.graph
        is_held = self.paused or self.journal_fault or self.health.awaits_reports
        for robot in filter(self.launch_check.may_hear, robots):
            self.goals.update(robot)
            if is_held or not self._may_go_further(robot):
                continue
            extent = self._policy.extent(graph, robot, self.stop_of(robot))
            for index in range(graph.released[robot] + 1, extent + 1):
                if self.stray_before(robot, index) != NOBODY or self.is_closed(robot, index):
                    break
                self.recorder.note_release(robot)
                self.outbox.note_move(robot)
                graph.released[robot] = index

    def _observe(self, robot: int) -> None:
        graph, reached = self.graph, self.graph.reached[robot]
        if self.health.is_sound(robot):
            self._lost.discard(robot)
        elif self.health.is_adrift(robot):
            self.outbox.withdraw(robot)
        behind = self.health.robots[robot].stalled and reached < graph.released[robot]
        # On live routes, a robot that has arrived may still have to make way.
        may_matter = graph.is_on_floor(robot) if self.floor else reached < graph.moves[robot]
        lost = robot in self._lost and may_matter
        self.estimates.observe(robot, self.clock.now_s, stalled=behind or lost)

    def _record_delays(self) -> None:
        self._revision, self.outbox.snapshot_due = self.estimates.revision, True
        reported = self.estimates.reported_until_s
        over, new = self.recorder.note_delays(
            {r: reported.get(r) for r in self.estimates.delayed()}
        )
        for robot in filter(self.graph.is_on_floor, over):
            self.say(Level.INFO, f"{self.plan.robots[robot]} is no longer delayed")
        for robot in new:
            if robot in reported:
                known = f" for {reported[robot] - self.clock.now_s:.0f} s"
            else:
                known = f": it {self.health.describe(robot)}"
            place = self.graph.held_names(robot)[0]
            self.say(Level.INFO, f"{self.plan.robots[robot]} is delayed at {place}{known}")

    def _snapshot(self) -> Snapshot:
        return Snapshot(
            self.live.plan_id,
            self.order_version,
            self.rejected_proposals,
            self.estimates.revision + self.wishes.revision,
            np.array(self.graph.reached, np.int32),
            np.array(self.graph.released, np.int32),
            self.delays_s(),
            self.wishes.live_state(self.graph) if self.floor else None,
        )
