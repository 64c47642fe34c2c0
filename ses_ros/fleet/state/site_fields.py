"""A plan and its lanes as the fields of a record."""

from __future__ import annotations

import hashlib
import json
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from ses_ros.fleet.messages import FleetPlan
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.traffic import NO_TRAFFIC, Traffic


def digests(given: FleetPlan) -> dict[str, Any]:
    """The fields of a `Launch` that tell later whether its files have changed."""
    plan = given.plan
    points = plan.site.positions_m[plan.locations]
    routes = [plan.robots, *(each.tolist() for each in (plan.offsets, points, plan.times))]
    return {
        "plan_digest": plan_digest(plan),
        "routes_digest": _digest(routes),
        "site_digest": _digest(lane_fields(given)),
    }


def plan_digest(plan: PlacedPlan) -> str:
    """The same for two plans exactly when robots would drive them alike."""
    fields = plan_fields(plan)
    del fields["walls_m"]
    return _digest(fields)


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


def lane_fields(given: FleetPlan) -> dict[str, Any]:
    """The walls and the lanes, or why there are no lanes."""
    lanes, walls = given.lanes, {"walls_m": given.plan.walls_m.tolist()}
    if lanes is None:
        return walls | {"fault": given.why_fixed}
    return {
        **_site_fields(lanes.site),
        "aliases": dict(lanes.aliases),
        "tails": lanes.tails.tolist(),
        "heads": lanes.heads.tolist(),
        "edition": lanes.edition,
        "retired": sorted(lanes.retired),
        "former": sorted(lanes.former),
        **walls,
    }


def with_lane_fields(given: FleetPlan, fields: dict[str, Any]) -> FleetPlan:
    """The inverse of `lane_fields`. Journal version 2 has neither walls nor editions there."""
    if "walls_m" in fields:
        walls_m = np.array(fields["walls_m"], np.float64).reshape(-1, 5)
        if not np.array_equal(walls_m, given.plan.walls_m):
            given = replace(given, plan=replace(given.plan, walls_m=walls_m))
    if "fault" in fields:
        return replace(given, lanes=None, why_fixed=str(fields["fault"]))
    tails, heads = (np.array(fields[end], np.int32) for end in ("tails", "heads"))
    lost = (frozenset(fields.get(name, ())) for name in ("retired", "former"))
    edition = fields.get("edition", 0)
    return replace(
        given, lanes=LaneGraph(_site(fields), tails, heads, fields["aliases"], edition, *lost)
    )


def _digest(value: object) -> str:
    """Of the value as a line of the journal, which is how released journals have it."""
    text = json.dumps(value, separators=(",", ":")).encode()
    return hashlib.sha256(b"%08x %s\n" % (zlib.crc32(text), text)).hexdigest()


def _site_fields(site: NamedSite) -> dict[str, Any]:
    traffic = {"traffic": site.traffic.lists()} if site.traffic else {}
    return {"location_names": site.names, "positions_m": site.positions_m.tolist(), **traffic}


def _site(fields: dict[str, Any]) -> NamedSite:
    positions_m = np.array(fields["positions_m"], np.float64).reshape(-1, 2)
    traffic = Traffic.from_lists(fields["traffic"]) if "traffic" in fields else NO_TRAFFIC
    return NamedSite(tuple(fields["location_names"]), positions_m, traffic=traffic)
