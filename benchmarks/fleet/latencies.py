"""Matches each permission to the pose that allowed it, and each swap to its delay."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from benchmarks.fleet.runs import Run
from ses_ros.fleet.journal.checkpoint import read_state
from ses_ros.fleet.journal.records import decode
from ses_ros.fleet.journal.run_folder import JOURNAL_NAME, earlier_parts
from ses_ros.fleet.route_tracker import RouteTracker
from ses_ros.fleet.settings import RobotSettings, Rules
from ses_ros.plan.model import PlacedPlan

Visit = tuple[int, int]


def permission_latencies(run: Run) -> list[tuple[float, float]]:
    """(when, seconds) for each release that an arrival led to.

    The journal has arrivals in one record with the releases that they allowed. Of several
    arrivals in a record, the earliest counts. A robot's first arrival after a stall is left out,
    since the monitor then waits on purpose for a second of steady poses.
    """
    parts = [*earlier_parts(run.folder), run.folder / JOURNAL_NAME]
    records = [record for part in parts for record in decode(part.read_bytes(), part.name)[0]]
    state, notes = read_state(records[:1], JOURNAL_NAME, Rules()), run.notes("simulator")
    shown_s = _arrivals_shown(state.given.plan, notes["bursts"], notes["sent_s"])
    heard_s: dict[Visit, float] = {}
    for time_s, robot, released in notes["permissions"]:
        heard_s.setdefault((robot, released), time_s)
    latencies, stalled = [], set()
    for record in records[1:]:
        if record.get("type") == "delay":
            stalled.add(record["robot"])
        moves = record.get("moves", ())
        arrivals = {robot: at for robot, at, _ in moves if at > state.graph.reached[robot]}
        causes_s = [shown_s[robot, at] for robot, at in arrivals.items() if robot not in stalled]
        stalled -= arrivals.keys()
        for robot, _, released in moves:
            if causes_s and released > state.graph.released[robot]:
                latencies.append((min(causes_s), _heard(heard_s, robot, released) - min(causes_s)))
        if moves:
            state.apply(record)
    # The last few may have been on their way when the run was ended.
    return [timed for timed in latencies if not math.isnan(timed[1])]


def swap_latencies(run: Run) -> list[float]:
    """Seconds from each detected delay to its swap, if the first search after it gave one."""
    notes, searches = run.notes("simulator"), run.notes("replanner")
    swapped_s = {version: time_s for time_s, version in reversed(notes["orders"])}
    latencies = []
    for detected_s, robot in notes["delays"]:
        knowing = (s for s in searches if s["began_s"] > detected_s and robot in s["delayed"])
        # After a rejection the next search has the same order, and its swap is the one timed.
        first = next(knowing, None)
        if first and first["proposed"] and first["order_version"] + 1 in swapped_s:
            latencies.append(swapped_s[first["order_version"] + 1] - detected_s)
    return latencies


def _heard(heard_s: dict[Visit, float], robot: int, released: int) -> float:
    if (robot, released) in heard_s:
        return heard_s[robot, released]
    # A later permission took its place before it was read.
    later_s = (time_s for (r, index), time_s in heard_s.items() if r == robot and index > released)
    return min(later_s, default=math.nan)


def _arrivals_shown(plan: PlacedPlan, bursts: list[Any], sent_s: list[float]) -> dict[Visit, float]:
    return {
        (robot, index): sent_s[burst * len(plan.robots) + robot]
        for robot in range(len(plan.robots))
        for index, burst in _shown(plan, robot, bursts)
    }


def _shown(plan: PlacedPlan, robot: int, bursts: list[Any]) -> Iterator[tuple[int, int]]:
    """Each route index, and the burst with the second pose in a row that shows its arrival."""
    route, tracker = plan.points(robot), RouteTracker(RobotSettings())
    reached = last_shown = 0
    for burst, poses in enumerate(bursts):
        tracker.reserve(reached, route[reached : reached + 3])
        place = tracker.locate(poses[robot][:2])
        shown = place.reached if place else reached
        proved, last_shown = min(shown, last_shown), shown
        yield from ((index, burst) for index in range(reached + 1, proved + 1))
        reached = max(reached, proved)
