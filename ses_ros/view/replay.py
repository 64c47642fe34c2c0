"""Turns records into the plain data that the replay page draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

from ses_ros.arrays import Floats
from ses_ros.fleet.journal.run_record import LiveRecord, RunRecord, Span, Value
from ses_ros.plan.lane_uses import own_lanes
from ses_ros.view.waiting import passings, standings

_DECIMALS = 3


@dataclass(frozen=True)
class Scene:
    """Runs of one plan that are played side by side, keyed by their captions."""

    title: str
    runs: dict[str, RunRecord]
    unit: Literal["s", "steps"]


def scene_data(scene: Scene) -> dict[str, Any]:
    """Everything that the page needs of one scene, ready for JSON."""
    return {
        "title": scene.title,
        "unit": scene.unit,
        "plan": _plan_data(next(iter(scene.runs.values()))),
        "runs": [_run_data(caption, record) for caption, record in scene.runs.items()],
    }


def _plan_data(record: RunRecord) -> dict[str, Any]:
    plan = record.plan
    return {
        "robots": plan.robots,
        "radius": record.robot_radius_m,
        "offsets": plan.offsets.tolist(),
        "locations": plan.locations.tolist(),
        "names": plan.site.names,
        "positions": _numbers(plan.site.positions_m),
        "places": plan.site.places(),
        "walls": _numbers(plan.walls_m),
        "lanes": _lanes(record),
    }


def _lanes(record: RunRecord) -> list[int]:
    """The two ends of each lane, once for both ways."""
    lanes = record.live.lanes if record.live else own_lanes(record.plan)
    ends: list[int] = lanes.pairs.ravel().tolist()
    return ends


def _run_data(caption: str, record: RunRecord) -> dict[str, Any]:
    return {
        "caption": caption,
        "end": _number(record.end_s),
        "lost": _number(record.lost_s),
        "released": _numbers(record.released_s),
        "arrived": _numbers(record.arrived_s),
        "delays": [[d.robot, _number(d.start_s), _number(d.end_s)] for d in record.delays],
        "waits": _rows(standings(record), lambda why: map(int, why)),
        "faults": _rows(record.faults, lambda state: [state]),
        "sightings": _rows(record.sightings, lambda point: map(_number, point)),
        "pauses": [[_number(span.start_s), _number(span.end_s)] for span in record.pauses],
        "swaps": [
            {
                "time": _number(swap.time_s),
                "gain": _number(swap.gain_s),
                "searchS": round(swap.search_s, 2 * _DECIMALS),
                "detours": swap.detours,
                **passing._asdict(),
            }
            for swap, passing in zip(record.swaps, passings(record), strict=True)
        ],
        "live": record.live and _live_data(record.live),
    }


def _live_data(live: LiveRecord) -> dict[str, Any]:
    return {
        "goals": [
            [
                span.goal.robot,
                *map(_number, (span.start_s, span.end_s, span.taken_s, span.goal.dwell_s)),
                *(span.goal.hold, span.goal.location, span.goal.goal_id, span.state, span.reason),
            ]
            for span in live.goals
        ],
        "stays": _rows(live.stays, lambda holds: ["holding" if holds else "dwelling"]),
        "presences": _rows(live.presences, lambda presence: [presence.name.lower()]),
        "closures": [
            {"start": _number(span.start_s), "end": _number(span.end_s), **span.key._asdict()}
            for span in live.closures
        ],
    }


def _rows(
    spans: Iterable[Span[int, Value]], fields: Callable[[Value], Iterable[object]]
) -> list[list[object]]:
    """For each span its robot, its start, its end and the fields of its value."""
    return [
        list(chain((span.key, _number(span.start_s), _number(span.end_s)), fields(span.value)))
        for span in spans
    ]


def _numbers(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else _number(value) for value in values.ravel().tolist()]


def _number(value: float) -> float:
    """Short in JSON: rounded, and without a fraction of zero."""
    rounded = round(float(value), _DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded
