"""The executor's decisions: the only place where anything is granted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor import commands, membership, way_back
from ses_ros.fleet.executor.commands import Command, Effect
from ses_ros.fleet.executor.outbox import Announcements, Outbox
from ses_ros.fleet.executor.recorder import Recorder
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.executor.snapshots import Snapshots
from ses_ros.fleet.executor.wishes import WishList
from ses_ros.fleet.health.delay_estimates import DelayEstimates
from ses_ros.fleet.health.launch_check import LaunchCheck
from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.live_messages import Presence, Splice
from ses_ros.fleet.messages import DriverReports, Progress
from ses_ros.fleet.notices import Level, Notice
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.fleet.state import gate, splices
from ses_ros.fleet.state.goals import FAILED, REACHED
from ses_ros.fleet.state.graph import Edit
from ses_ros.fleet.state.queues import BEFORE, ENTER, ROBOT
from ses_ros.fleet.state.records import Record, record, splice_record
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.fleet.state.splices import UnsafeOrderError
from ses_ros.fleet.state.state import FleetState, stray_rows
from ses_ros.graph.tpg import NOBODY
from ses_ros.planner.router import NO_GOAL

_BURST_S = 10.0
_LONG_STALL_S = 30.0
_UNSURE = gate.Refusal(gate.Why.UNSURE)

Result = TypeVar("Result")


class Executor:
    """Runs one plan. Give it the time with `advance`, then an event, then `commit`."""

    def __init__(
        self, state: FleetState, journal: Journal, now: Moment, first: Iterable[Record] = ()
    ) -> None:
        self.state, self.journal, self.rejected_proposals = state, journal, 0
        self._recorder = Recorder(state, journal, now)
        for each in first:
            self._recorder.add(each)
        if (state.reroutes or state.is_idle_fleet) and not state.routes_are_live:
            state.given.require_lanes()
            self._recorder.add(record("live"))
        self.health = FleetHealth(state, self._recorder.notices, now.wall_s)
        self.launch_check = LaunchCheck(state, self.health)
        self.estimates = DelayEstimates(state, self.now_s)
        self.wishes = WishList(state, self.health, self.estimates)
        self._snapshots = Snapshots(state, self.estimates, self.wishes)
        self._outbox = Outbox(state)
        self._policy = ReleasePolicy(state.rules.robots, state.rules.release)
        self._lost: set[int] = set()
        self._revision = -1
        self._allowance, self._counted_s = math.inf, now.wall_s
        if journal.store.has_unsaved_stop():
            self.set_paused(paused=True)
            self.say(
                Level.WARNING,
                "a pause or a reported delay, closure, cancel or removal could not be written "
                "before the restart, so the fleet is paused; repeat it, and call /ses/resume",
            )

    @property
    def now_s(self) -> float:
        """The running time since the plan began."""
        return self._recorder.clock.now_s

    @property
    def journal_fault(self) -> str:
        """Why the journal cannot be written; empty while it can."""
        return self._recorder.fault

    @property
    def has_unsent_routes(self) -> bool:
        """Whether the routes have changed since they were last announced whole."""
        return self._outbox.routes_due

    def advance(self, now: Moment) -> None:
        """Sets the time of the events that follow."""
        self._recorder.now = now
        self._recorder.clock.advance(now.clock_s)

    def refusal(self, robot: int, index: int) -> gate.Refusal | None:
        """Why a robot is not released into the next index of its route. Every release asks this."""
        if refused := gate.refusal(self.state, robot, index):
            return refused
        return _UNSURE if self.journal_fault or self.health.doubts(robot) else None

    def on_progress(self, progress: Progress) -> None:
        """Frees what the robots have left, and releases what that allows."""
        state, graph = self.state, self.state.graph
        if progress.plan_id != state.given.plan_id:
            return
        concerned, was_finished, awaited = set[int](), state.finished, self.health.awaits_reports
        for report in progress.robots:
            if (robot := state.numbers.get(report.robot)) is None:
                continue
            health = self.health.robots[robot]
            was_stalled = health.stalled
            was_held = robot in state.delays or self.health.doubts(robot)
            if not self.health.take(robot, report, progress, self._recorder.now.wall_s):
                continue
            if robot in state.ways_back:
                # No arrival counts, since it will drive back over what that would free.
                for each in way_back.longer_way(state, robot, report.reached):
                    self._write(each)
            elif graph.reached[robot] < report.reached <= graph.released[robot]:
                concerned.update((robot, *graph.followers(robot, report.reached)))
                self._recorder.arrive(robot, report.reached)
                self._outbox.note_move(robot)
                health.stalled = False
            if was_stalled and not health.stalled:
                self.estimates.withdraw(robot)
            self._observe(robot)
            if was_held:
                concerned.add(robot)
        self._settle(None if awaited != self.health.awaits_reports else concerned)
        if state.finished and not (was_finished or state.routes_are_live):
            self.say(Level.INFO, f"all {len(state.numbers)} robots have arrived")

    def on_driver(self, reports: DriverReports) -> None:
        """Notes what a driver says. That frees nothing by itself."""
        state, wall_s = self.state, self._recorder.now.wall_s
        for report in reports.robots if reports.plan_id == state.given.plan_id else ():
            if (robot := state.numbers.get(report.robot)) is not None:
                self.health.drivers.take(
                    robot, report, wall_s, takes_way_back=reports.takes_ways_back
                )

    def driver_trouble(self, robot: int) -> str:
        """Why a robot makes no progress, if its driver has just said so."""
        return self.health.drivers.trouble(robot, self._recorder.now.wall_s)

    def on_splice(self, splice: Splice) -> bool:
        """Swaps a new order and new routes in if that is safe now, and says whether it did."""
        state = self.state
        # On live routes, splices are accepted and rejected many times a second.
        level = Level.DEBUG if state.routes_are_live else Level.INFO
        gain_s, search_s = (
            s if math.isfinite(s) else 0.0 for s in (splice.gain_s, splice.search_s)
        )
        if splice.times is not None and splice.plan_id == state.given.plan_id:
            self.wishes.waiting.hold_back(splice.held_back, self.now_s)
            if not splice.tails:
                return False
        try:
            checked = self._checked(splice)
        except UnsafeOrderError as error:
            self.rejected_proposals += 1
            self._outbox.note_rejection(splice.token)
            self.say(level, f"proposal rejected: {error}")
            return False
        changes = splice_record(splice.tails, splice.queues, splice.times)
        self._write(changes | {"gain_s": gain_s, "search_s": search_s}, checked, splice.token)
        self.say(
            level,
            f"swap {state.order_version}: a new passing order saves {gain_s:.1f} s "
            f"(found in {search_s * 1000:.1f} ms)",
        )
        self._settle(_woken(checked, state.graph.released) if isinstance(checked, Edit) else None)
        return True

    def obey(self, command: Callable[..., Command[Result]], *arguments: Any) -> Result:
        """Runs one of `commands`, or raises `InputError` and changes nothing."""
        steps, concerned = command(self.state, *arguments), set[int]()
        wakes_all = False
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                result: Result = end.value
                break
            if step is Effect.LETS_MOVE:
                self._admit()
            elif step is Effect.STOPS:
                self.journal.has_new_stop = True
            elif isinstance(step, Notice):
                self.say(*step)
            else:
                self._write(step)
                concerned.update([step["robot"]] if step["type"] == "goal" else ())
                wakes_all |= step["type"] != "goal"
        self._settle(None if wakes_all else concerned)
        return result

    def set_paused(self, *, paused: bool) -> None:
        """Stops or restarts releasing. Robots drive on to the end of what they reserve."""
        self.obey(commands.pause, paused)

    def send_back(self, name: str) -> str:
        """Sends a stuck robot back, and says what is done."""
        return self.obey(way_back.send_back, name, self.health, self._recorder.now.wall_s)

    def report_delay(self, name: str, duration_s: float) -> None:
        """Takes a delay of known length, during which the robot is released no further."""
        robot = commands.robot_to_delay(self.state, name, duration_s)
        self.estimates.report(robot, self.now_s + duration_s)
        self.journal.has_new_stop |= duration_s > 0
        self.estimates.age(self.now_s)
        self._settle({robot})

    def heartbeat(self) -> None:
        """Expires reported delays, raises stall estimates, and repeats what may have been lost."""
        lost, everyone = self.health.age(self._recorder.now.wall_s), self.state.numbers.values()
        for robot in lost:
            self._outbox.withdraw(robot)
        self.launch_check.advise(is_overdue=bool(lost))
        # If no robot can be released at all, there is nobody to reorder past the lost ones.
        self._lost = set(lost if any(map(self.launch_check.may_hear, everyone)) else ())
        for robot in everyone:
            self._observe(robot)
        for robot in self.estimates.age(self.now_s):
            # DDS may have failed to match its topic, which no repeat mends, but a new publisher.
            if self.estimates.standing_s(robot, self.now_s) > _LONG_STALL_S:
                self._outbox.withdraw(robot)
        if (faults := self.health.faults(lost)) != self.state.faults:
            self._write(record("faults", faults=list(faults.items())))
        self.wishes.is_due = True
        self._settle(None)
        self._outbox.repeat()

    def save(self) -> bool:
        """Writes the journal ahead of the next commit, and says whether that succeeded."""
        return self._recorder.sync()

    def commit(self, *, with_routes: bool = False) -> Announcements:
        """Writes the journal, and returns what to publish for the events since the last call.

        Safety rule 6 is enforced here: nothing is announced before the journal holds it.
        Live routes are announced whole only `with_routes`, since that takes time.
        """
        recorder, outbox = self._recorder, self._outbox
        self._record_delays()
        is_written = self.save()
        news = Announcements(recorder.notices.copy(), outbox.take_withdrawn())
        recorder.notices.clear()
        if not is_written:
            return news
        outbox.snapshot_due |= self.wishes.refresh(self.now_s)
        outbox.add_news(news, self.launch_check.may_hear, with_routes=with_routes)
        if outbox.snapshot_due:
            news.snapshot = self._snapshots.snapshot(self.rejected_proposals, self.now_s)
        outbox.snapshot_due = False
        if self.journal.is_full:
            recorder.begin_part()
        return news

    def say(self, level: Level, text: str) -> None:
        """Adds a line to the log of the next commit."""
        self._recorder.notices.append(Notice(level, text))

    def _write(
        self, each: Record, checked: LiveRoutes | Edit | None = None, token: int = 0
    ) -> None:
        """Records a decision, and brings what is derived from the state up to date."""
        state = self.state
        with self._changing_presence(each["name"]) if each["type"] == "robot" else nullcontext():
            self._recorder.add(each, checked)
        self.wishes.note(each)
        self._outbox.note(each, token)
        if notice := commands.notice_of(state, each):
            self.say(*notice)

    @contextmanager
    def _changing_presence(self, name: str) -> Iterator[None]:
        state = self.state
        reserved = state.graph.reserved_points(state.numbers[name]) if name in state.numbers else ()
        yield
        robot, presence = state.numbers[name], state.presence(name)
        self.health.note_presence(robot, self._recorder.now.wall_s, reserved)
        if presence is not Presence.PRESENT and not state.graph.is_on_floor(robot):
            self.estimates.observe(robot, self.now_s, stalled=False)
        if presence is Presence.GONE:
            self.estimates.withdraw(robot)

    def _checked(self, splice: Splice) -> LiveRoutes | Edit:
        state, graph, tails = self.state, self.state.graph, splice.tails
        self._check_is_current(splice)
        if not state.routes_are_live:
            if tails:
                raise UnsafeOrderError("the routes are fixed")
            return splices.checked_order(graph, graph.routes, splice.queues)
        self._check_goals(splice)
        splices.check_tails(graph, tails, state.lanes, state.closed)
        if splices.is_local(tails, splice.queues, splice.times):
            return splices.checked_edit(graph, tails, splice.times)
        routes = graph.routes.with_tails(graph.reached, tails)
        return splices.checked_order(graph, routes, splice.queues)

    def _check_is_current(self, splice: Splice) -> None:
        """A splice with times is voided only by a change to one of its own robots."""
        state = self.state
        if splice.plan_id != state.given.plan_id:
            raise UnsafeOrderError("it is for another plan")
        needed = state.order_version
        if splice.times is not None:
            needed = max(state.changed_in(tail.robot) for tail in splice.tails)
        if not needed <= splice.order_version <= state.order_version:
            raise UnsafeOrderError("the order has changed since its search began")
        if self.journal_fault:
            raise UnsafeOrderError("the journal cannot be written")

    def _check_goals(self, splice: Splice) -> None:
        for tail in splice.tails:
            goal = self.state.goals.current(tail.robot)
            wanted = (goal.location, self.wishes.waiting.place_for(goal)) if goal else ()
            if tail.goal not in (NO_GOAL, *wanted):
                raise UnsafeOrderError("a goal has changed since its search began")

    def _admit(self) -> None:
        """Refuses a request that lets robots move, on a failing disk or above `max_requests_hz`."""
        if self.journal_fault:
            raise RefusedError(Code.JOURNAL_FAULT, self.journal_fault)
        rate_hz, wall_s = self.state.rules.routing.max_requests_hz, self._recorder.now.wall_s
        earned = (wall_s - self._counted_s) * rate_hz
        self._allowance, self._counted_s = min(self._allowance + earned, rate_hz * _BURST_S), wall_s
        if self._allowance < 1:
            fault = f"more than {rate_hz:g} requests a second are coming (max_requests_hz)"
            raise RefusedError(Code.TOO_FAST, fault)
        self._allowance -= 1

    def _settle(self, concerned: set[int] | None) -> None:
        """Makes every roster change and release that is now possible, for these robots or all."""
        state, wall_s = self.state, self._recorder.now.wall_s
        facts = state, self.health, wall_s
        changes = chain(membership.changes(*facts), way_back.returns(*facts))
        for each in () if self.journal_fault else changes:
            self._write(each)
            concerned = None
        for robot in state.goals.stays_over(self.now_s):
            self._write(record("stay_over", robot=robot))
            concerned = None if concerned is None else concerned | {robot}
        if (strays := self.health.keep_out.places()) != state.strays:
            self._write(record("strays", strays=stray_rows(strays)))
            concerned = None
        if not state.all_seen and self.launch_check.passes():
            self._write(record("all_seen"))
            concerned = None
        self._record_delays()
        robots = state.numbers.values() if concerned is None else concerned
        for robot in filter(self.launch_check.may_hear, robots):
            self._end_goals(robot)
            self._release(robot)

    def _end_goals(self, robot: int) -> None:
        """Ends the goals that a robot has reached or cannot reach."""
        state = self.state
        while (goal := state.goals.current(robot)) and robot not in state.goals.stays:
            index = state.goal_index(robot)
            if index == state.graph.reached[robot]:
                self._write(commands.ending(goal, REACHED))
            elif index is None and (fault := commands.unreachable(state, goal, None)):
                self._write(commands.ending(goal, FAILED, fault))
            else:
                return

    def _release(self, robot: int) -> None:
        graph = self.state.graph
        while self._policy.wants_more(graph, robot, is_live=self.state.routes_are_live):
            if self.refusal(robot, index := graph.released[robot] + 1):
                return
            self._recorder.release(robot, index)
            self._outbox.note_move(robot)

    def _observe(self, robot: int) -> None:
        state, graph = self.state, self.state.graph
        if self.health.is_sound(robot):
            self._lost.discard(robot)
        elif self.health.is_adrift(robot):
            self._outbox.withdraw(robot)
        behind = self.health.robots[robot].stalled and graph.reached[robot] < graph.released[robot]
        # On live routes, a robot that has arrived may still have to make way.
        lost = robot in self._lost and graph.is_on_floor(robot)
        may_matter = state.routes_are_live or robot in state.goals.queues
        self.estimates.observe(robot, self.now_s, stalled=behind or (lost and may_matter))

    def _record_delays(self) -> None:
        state, reported = self.state, self.estimates.reported_until_s
        if self.estimates.revision == self._revision:
            return
        self._revision, self._outbox.snapshot_due = self.estimates.revision, True
        delays = {robot: reported.get(robot) for robot in self.estimates.delayed()}
        for robot in sorted(state.delays.keys() - delays.keys()):
            self._write(record("delay_over", robot=robot))
        for robot, until_s in sorted(delays.items() - state.delays.items()):
            self._write(record("delay", robot=robot, until_s=until_s))
            known = f": it {self.health.describe(robot)}"
            if until_s is not None:
                known = f" for {until_s - self.now_s:.0f} s"
            place = state.graph.reserved_names(robot)[0]
            self.say(Level.INFO, f"{state.roster.robots[robot]} is delayed at {place}{known}")


def _woken(edit: Edit, released: list[int]) -> set[int]:
    """Its robots, and those whose next move now leads a queue."""
    table = edit.change.table
    robots, indices = table[ROBOT : ENTER + 1, table[BEFORE] == NOBODY]
    return {*edit.robots, *robots[indices == np.take(released, robots) + 1].tolist()}
