"""A plan and its lanes as the fields of a record."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np

from ses_ros.fleet.journal.records import encode
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.traffic import NO_TRAFFIC, Traffic


def plan_digest(plan: PlacedPlan) -> str:
    """The same for two plans exactly when robots would drive them alike."""
    fields = plan_fields(plan)
    del fields["walls_m"]
    return hashlib.sha256(encode(fields)).hexdigest()


def plan_fields(plan: PlacedPlan) -> dict[str, Any]:
    """The fields of `Plan.msg`, and of `Traffic.msg` if the site has any rules."""
    return {
        "robots": plan.robots,
        "offsets": plan.offsets.tolist(),
        "locations": plan.locations.tolist(),
        "times": plan.times.tolist(),
        **_site_fields(plan.site),
        "walls_m": plan.walls_m.tolist(),
    }


def plan_from_fields(fields: dict[str, Any]) -> PlacedPlan:
    """The inverse of `plan_fields`."""
    return PlacedPlan(
        robots=tuple(fields["robots"]),
        offsets=np.array(fields["offsets"], np.int32),
        locations=np.array(fields["locations"], np.int32),
        times=np.array(fields["times"], np.int32),
        site=_site(fields),
        walls_m=np.array(fields["walls_m"], np.float64).reshape(-1, 5),
    )


def lane_fields(lanes: LaneGraph | str) -> dict[str, Any]:
    """The lanes, or why there are none."""
    if isinstance(lanes, str):
        return {"fault": lanes}
    return {
        **_site_fields(lanes.site),
        "aliases": dict(lanes.aliases),
        "tails": lanes.tails.tolist(),
        "heads": lanes.heads.tolist(),
    }


def lanes_from_fields(fields: dict[str, Any]) -> LaneGraph | str:
    """The inverse of `lane_fields`."""
    if "fault" in fields:
        return str(fields["fault"])
    tails, heads = (np.array(fields[end], np.int32) for end in ("tails", "heads"))
    return LaneGraph(_site(fields), tails, heads, fields["aliases"])


def _site_fields(site: NamedSite) -> dict[str, Any]:
    traffic = {"traffic": site.traffic.lists()} if site.traffic else {}
    return {"location_names": site.names, "positions_m": site.positions_m.tolist(), **traffic}


def _site(fields: dict[str, Any]) -> NamedSite:
    positions_m = np.array(fields["positions_m"], np.float64).reshape(-1, 2)
    traffic = Traffic.from_lists(fields["traffic"]) if "traffic" in fields else NO_TRAFFIC
    return NamedSite(tuple(fields["location_names"]), positions_m, traffic=traffic)
