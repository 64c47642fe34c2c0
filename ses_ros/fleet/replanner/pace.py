"""Times the robots' moves, to learn how fast each really drives and how far it has come."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Floats, Indices, Ints
from ses_ros.fleet.live_messages import LiveState
from ses_ros.fleet.messages import Snapshot
from ses_ros.fleet.motion import Moves, headings_of
from ses_ros.fleet.settings import RobotSettings
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.locations import NamedSite

UNKNOWN = -1
"""Stands for a location that is not known."""

_PRIOR_S = 3.0
"""The speed in the parameters has the weight of a measured drive of this duration."""
_MEMORY_S = 20.0
_MOST_CHANGE = 2.0
"""A move that takes longer than this many times what was expected has met a short stall."""

_STATE = np.dtype(
    [
        ("reached", np.int32),
        ("began_s", float),  # NaN unless the move was seen to begin, and has met no delay
        ("usual_s", float),
        ("is_free", bool),  # whether it neither starts from a wait nor has to brake for one
        ("heading_rad", float),  # of the move before
        ("is_under_way", bool),
        ("took_s", float),
        ("due_s", float),
        ("drift_s", float),
    ]
)
_NEW = np.array([(UNKNOWN, np.nan, 0, False, np.nan, False, _PRIOR_S, _PRIOR_S, 0)], _STATE)


class Timing(NamedTuple):
    """Each array has one value per robot."""

    paces: Floats
    """How many times as long its moves take as the parameters say."""
    under_way_s: Floats
    """How much of its next move is already driven."""
    headings_rad: Floats
    """The heading of the robot's last move, or NaN."""


class Whereabouts(NamedTuple):
    """For each robot, three locations in a row, or `UNKNOWN`. It has reached the second."""

    came_from: Ints
    here: Ints
    ahead: Ints

    @classmethod
    def on(cls, plan: PlacedPlan, reached: Ints) -> Whereabouts:
        """The whereabouts on the fixed routes of a whole plan."""
        locations, visits = plan.locations, plan.starts + reached
        if not len(locations):
            return cls(*np.full((3, len(reached)), UNKNOWN, np.int32))
        came_from = np.where(reached > 0, locations[visits - 1], UNKNOWN)
        return cls(came_from, locations[visits], locations[np.minimum(visits + 1, plan.goals)])

    @classmethod
    def of(cls, live: LiveState) -> Whereabouts:
        """The whereabouts on live routes. They are meaningless where a robot holds too little."""
        held, firsts = np.append(live.held, [UNKNOWN] * 2), live.held_offsets[:-1]
        return cls(live.came_from, held[firsts], held[firsts + 1])


class PaceKeeper:
    """Nothing here affects safety: a wrong pace only leads to a worse passing order."""

    def __init__(self, robots: RobotSettings) -> None:
        self._robots, self._state = robots, _NEW[:0].copy()

    @property
    def drift_s(self) -> float:
        """The robots' total deviation from the times that were expected at the last `timing`."""
        return float(np.abs(self._state["drift_s"]).sum())

    def observe(self, snapshot: Snapshot, site: NamedSite, at: Whereabouts, now_s: float) -> None:
        """Takes each snapshot as it comes."""
        state = self._state_of(len(snapshot.reached))
        state["began_s"][snapshot.delays_s > 0] = np.nan
        steps, room = snapshot.reached - state["reached"], snapshot.released - snapshot.reached
        changed = np.flatnonzero((steps != 0) | (state["is_under_way"] != (room > 0)))
        if not len(changed):
            return
        own, steps, room = state[changed], steps[changed], room[changed]
        _learn(own, np.where(steps == 1, now_s - own["began_s"], np.nan))
        self._begin_moves(own, changed, site, at)
        # A robot that is first heard of, or whose last arrival was missed, may be anywhere.
        is_seen = (steps <= 1) & (own["reached"] != UNKNOWN) & (snapshot.delays_s[changed] == 0)
        own["began_s"] = np.where(is_seen & (room > 0), now_s, np.nan)
        own["is_free"] = (steps == 1) & (room > 1) & np.isfinite(own["heading_rad"])
        own["reached"], own["is_under_way"] = snapshot.reached[changed], room > 0
        state[changed] = own

    def timing(self, robots: int, now_s: float) -> Timing:
        """The timing for a new search. This resets `drift_s`."""
        state = self._state_of(robots)
        state["drift_s"], paces = 0, state["took_s"] / state["due_s"]
        under_way_s = np.minimum(now_s - state["began_s"], state["usual_s"] * paces)
        return Timing(paces, np.nan_to_num(under_way_s), state["heading_rad"].copy())

    def _state_of(self, robots: int) -> np.ndarray:
        if robots > len(self._state):
            self._state = np.append(self._state, _NEW.repeat(robots - len(self._state)))
        return self._state[:robots]

    def _begin_moves(
        self, own: np.ndarray, robots: Indices, site: NamedSite, at: Whereabouts
    ) -> None:
        if not len(site):
            return
        came_from, here, ahead = (locations[robots] for locations in at)
        before_m, here_m, ahead_m = (site.positions_m[each] for each in (came_from, here, ahead))
        own["heading_rad"] = np.where(came_from == UNKNOWN, np.nan, headings_of(here_m - before_m))
        speeds_mps = np.minimum(
            list(map(self._robots.speed_of, robots.tolist())),
            site.traffic.limits_mps(here.clip(0), ahead.clip(0)),
        )
        own["usual_s"] = Moves(
            ahead_m - here_m, own["heading_rad"], speeds_mps, self._robots
        ).times_s


def _learn(own: np.ndarray, took_s: Floats) -> None:
    """`took_s` is NaN for a robot that has not just ended a timed move."""
    expected_s = own["usual_s"] * own["took_s"] / own["due_s"]
    is_timed = np.isfinite(took_s)
    own["drift_s"] += np.where(is_timed, took_s - expected_s, 0)
    counts = is_timed & own["is_free"]
    kept = np.where(counts, np.exp(-own["usual_s"] / _MEMORY_S), 1)
    took_s = np.minimum(np.maximum(took_s, expected_s / _MOST_CHANGE), expected_s * _MOST_CHANGE)
    own["took_s"] = kept * own["took_s"] + np.where(counts, took_s, 0)
    own["due_s"] = kept * own["due_s"] + np.where(counts, own["usual_s"], 0)
