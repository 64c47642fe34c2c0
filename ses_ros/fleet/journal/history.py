"""Reads a run folder's journals back as records of what happened."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ses_ros.errors import InputError
from ses_ros.fleet.journal.checkpoint import UNREADABLE, read_state, upgraded
from ses_ros.fleet.journal.driven_routes import DrivenRoutes
from ses_ros.fleet.journal.goal_history import GoalHistory
from ses_ros.fleet.journal.parts import Part, read_parts
from ses_ros.fleet.journal.route_changes import NO_VISITS, swap_of
from ses_ros.fleet.journal.run_record import DelaySpan, LiveRecord, RunRecord, Swap
from ses_ros.fleet.journal.timeline import Timeline
from ses_ros.fleet.journal.wait_history import WaitHistory
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.settings import Rules
from ses_ros.fleet.state.closures import Closure
from ses_ros.fleet.state.records import Launch, Record
from ses_ros.fleet.state.state import FleetState
from ses_ros.site.locations import Point

# Start-up is not part of the run, which begins with the first of these.
_BEGINNINGS = ("moves", "robot", "goal")
# A fleet may be launched again days later, which must not lengthen its run.
_OF_A_LAUNCH = ("launch", "all_seen", "lanes", "live", "names", "files", "site")
_OF_POSES = ("faults", "strays")


def read_records(run_dir: str | Path) -> list[RunRecord]:
    """One record for each plan that ran there, oldest first. The run may still be going on."""
    return list(map(_run_record, read_parts(Path(run_dir))))


def _run_record(parts: list[Part]) -> RunRecord:
    history = None
    for part in parts:
        number = part.opening
        state = read_state(part.records[:number], part.name, Rules())
        history = history or _History(state, is_whole=not part.records[0].get("part"))
        try:
            history.go_on_from(state)
            for record in part.records[number:]:
                number += 1
                history.take(upgraded(record, state))
        except UNREADABLE as error:
            raise InputError(f"{part.name}, line {number}: unreadable record ({error!r})") from None
    assert history is not None
    return history.result()


class _History:
    """Lets a `FleetState` apply each record, and notes how it changes."""

    def __init__(self, first: FleetState, *, is_whole: bool) -> None:
        self._state, self._is_whole = first, is_whole
        self._begin_s = None if self._is_whole else first.time_s
        self._lost_s, self._end_s = first.time_s, 0.0
        self._driven, self._waits, self._goals = DrivenRoutes(), WaitHistory(), GoalHistory()
        self._swaps: list[Swap] = []
        self._delays: Timeline[int, bool] = Timeline()
        self._faults: Timeline[int, str] = Timeline()
        self._sightings: Timeline[int, Point] = Timeline()
        self._pauses: Timeline[None, bool] = Timeline()
        self._stays: Timeline[int, bool] = Timeline()
        self._presences: Timeline[int, Presence] = Timeline()
        self._closures: Timeline[Closure, bool] = Timeline()

    def go_on_from(self, state: FleetState) -> None:
        """Takes the state with which a part opens."""
        self._state = state
        self._note("checkpoint")

    def take(self, record: Record) -> None:
        """Takes the next record."""
        state, kind = self._state, record["type"]
        old = state.graph.routes if kind == "splice" else None
        state.apply(record)
        if self._begin_s is None and kind in _BEGINNINGS:
            self._begin_s = state.time_s
        if kind not in _OF_A_LAUNCH and not (kind in _OF_POSES and self._is_finished()):
            self._end_s = self._now_s
        if kind == "moves":
            self._note_moves([robot for robot, *_ in record["moves"]])
            return
        if old and (swap := swap_of(record, old, state, self._now_s)):
            self._swaps.append(swap)
        self._note(kind)
        if kind in ("goal", "stay_over"):
            self._waits.follow(state, [record["robot"]], self._now_s)
        elif kind == "goal_end":
            robot = state.goals.ended[record["goal_id"]].goal.robot
            self._waits.follow(state, [robot], self._now_s)

    def result(self) -> RunRecord:
        """The run so far."""
        state, end_s, swaps = self._state, self._end_s, self._swaps
        plan, released_s, arrived_s = self._driven.result(state)
        if self._is_whole and not state.routes_are_live:
            plan = state.given.plan
        else:
            swaps = [replace(swap, visits=NO_VISITS) for swap in swaps]
        return RunRecord(
            plan,
            released_s,
            arrived_s,
            tuple(DelaySpan(s.key, s.start_s, s.end_s) for s in self._delays.until(end_s)),
            tuple(swaps),
            end_s,
            waits=self._waits.spans.until(end_s),
            faults=self._faults.until(end_s),
            sightings=self._sightings.until(end_s),
            pauses=self._pauses.until(end_s),
            live=self._live_record() if state.routes_are_live else None,
            lost_s=self._lost_s,
            robot_radius_m=(state.launch or Launch()).robot_radius_m,
        )

    @property
    def _now_s(self) -> float:
        return 0.0 if self._begin_s is None else max(self._state.time_s - self._begin_s, 0.0)

    def _is_finished(self) -> bool:
        return not self._state.routes_are_live and self._state.finished

    def _note_moves(self, robots: list[int]) -> None:
        self._driven.follow(self._state, robots, self._now_s)
        self._waits.follow(self._state, robots, self._now_s)

    def _note(self, kind: str) -> None:
        """Looks only at what a record of this kind can change."""
        state, now_s, everyone = self._state, self._now_s, range(len(self._state.graph.reached))
        kind = "checkpoint" if kind in ("site", "live") else kind
        if kind in ("checkpoint", "delay", "delay_over"):
            self._delays.set_all(dict.fromkeys(state.delays, True), now_s)
        if kind in ("checkpoint", "pause"):
            self._pauses.set(None, state.paused or None, now_s)
        if kind in ("checkpoint", "robot", "strays"):
            self._sightings.set_all({robot: at[-1] for robot, at in state.strays.items()}, now_s)
        if kind in ("checkpoint", "faults"):
            self._faults.set_all(state.faults, now_s)
        if kind in ("checkpoint", "robot"):
            # The executor drops the fault of a robot that has gone only at its next heartbeat.
            for robot in state.roster.those(Presence.GONE):
                self._faults.set(robot, None, now_s)
            members = enumerate(state.roster.presence)
            self._presences.set_all({r: own for r, own in members if own != Presence.GONE}, now_s)
            self._driven.follow(state, everyone, now_s)
        if kind in ("checkpoint", "robot", "closures"):
            closed = state.closures.listed(state.site)
            self._closures.set_all(dict.fromkeys(closed, True), now_s)
        if kind in ("checkpoint", "goal", "goal_end", "stay_over") and state.routes_are_live:
            self._goals.follow(state.goals, now_s)
            self._stays.set_all({r: stay.holds for r, stay in state.goals.stays.items()}, now_s)
        if kind in ("checkpoint", "splice", "closures", "robot"):
            self._waits.follow(state, everyone, now_s)

    def _live_record(self) -> LiveRecord:
        return LiveRecord(
            self._state.lanes,
            self._goals.until(self._end_s),
            self._stays.until(self._end_s),
            self._presences.until(self._end_s),
            self._closures.until(self._end_s),
        )
