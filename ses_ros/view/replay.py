"""Turns records into the plain data that the replay page draws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.fleet.journal.run_record import RunRecord
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import PlacedPlan
from ses_ros.view.waiting import orders_in_force, waits

_DECIMALS = 3


@dataclass(frozen=True)
class Scene:
    """Runs of one plan that are played side by side, by their captions."""

    title: str
    runs: dict[str, RunRecord]
    unit: Literal["s", "steps"]


def scene_data(scene: Scene) -> dict[str, Any]:
    """Everything that the page needs of one scene, ready for JSON."""
    plan = next(iter(scene.runs.values())).plan
    return {
        "title": scene.title,
        "unit": scene.unit,
        "plan": _plan_data(plan),
        "runs": [_run_data(caption, record) for caption, record in scene.runs.items()],
    }


def _plan_data(plan: PlacedPlan) -> dict[str, Any]:
    return {
        "robots": plan.robots,
        "offsets": plan.offsets.tolist(),
        "locations": plan.locations.tolist(),
        "names": plan.site.names,
        "positions": _numbers(plan.site.positions_m),
        "walls": _numbers(plan.walls_m),
    }


def _run_data(caption: str, record: RunRecord) -> dict[str, Any]:
    changes = (_who_passes(*orders) for orders in pairwise(orders_in_force(record)))
    return {
        "caption": caption,
        "end": _number(record.end_s),
        "released": _numbers(record.released_s),
        "arrived": _numbers(record.arrived_s),
        "delays": [[d.robot, _number(d.start_s), _number(d.end_s)] for d in record.delays],
        "waits": [
            [w.visit, _number(w.start_s), _number(w.end_s), w.blocker] for w in waits(record)
        ],
        "swaps": [
            {"time": _number(swap.time_s), "gain": swap.gain_s, "searchS": swap.search_s, **who}
            for swap, who in zip(record.swaps, changes, strict=True)
        ],
    }


def _who_passes(old: TPG, new: TPG) -> dict[str, list[int]]:
    """The robots that lose and that win places in the queues, those with the most first."""
    moved = np.flatnonzero(old.order != new.order)
    lost = np.zeros(len(old.plan.robots), np.int64)
    np.add.at(lost, old.plan.robot_of[new.order[moved]], moved)
    np.subtract.at(lost, old.plan.robot_of[old.order[moved]], moved)
    ranking = np.argsort(-np.abs(lost), kind="stable")
    return {
        "later": ranking[lost[ranking] > 0].tolist(),
        "sooner": ranking[lost[ranking] < 0].tolist(),
    }


def _numbers(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else _number(value) for value in values.ravel().tolist()]


def _number(value: float) -> float:
    """Short in JSON: rounded, and without a fraction of zero."""
    rounded = round(float(value), _DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded
