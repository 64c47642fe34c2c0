"""Reads the files of the next plan or of an edited site, for the executor's services."""

from __future__ import annotations

import time
from dataclasses import replace

from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.plan_loading import load_fleet_plan, load_site
from ses_ros.fleet.settings import PlanSettings
from ses_ros.fleet.state.records import Record, files_record
from ses_ros.fleet.state.site_fields import digests
from ses_ros.fleet.state.state import FleetState
from ses_ros.plan.formats.detection import Source


def new_plan_id() -> int:
    """The wall time in milliseconds, so that ids rise from one launch to the next."""
    return time.time_ns() // 10**6


def read_next_plan(
    launched: PlanSettings, state: FleetState, plan: str, map_file: str, scenario: str
) -> FleetPlan:
    """A plan on the site that the fleet has now, or on another map."""
    site = _in_force(launched, state.site_files)
    site = replace(site, plan=plan, map=map_file or site.map, scenario=scenario, row=0)
    return load_fleet_plan(site, state.rules.robots, new_plan_id())


def read_site(launched: PlanSettings, state: FleetState, file: str) -> tuple[FleetPlan, Record]:
    """The site with `file` in place of the roadmap or the map, and the record of its files."""
    files = dict(state.site_files)
    if file:
        files["roadmap" if Source(file).is_roadmap else "map"] = file
    files = {name: path for name, path in files.items() if path != getattr(launched, name)}
    offered = load_site(_in_force(launched, files), state.rules.robots, state.given.plan.robots)
    # The next launch compares its own files with what was last read from them.
    read = {} if files else digests(offered)
    if read and state.launch and read["routes_digest"] != state.launch.routes_digest:
        # The plan has been edited too, and a reload does not take that.
        read = {"site_digest": read["site_digest"]}
    return offered, files_record(files, **read)


def _in_force(launched: PlanSettings, files: dict[str, str]) -> PlanSettings:
    return replace(
        launched, map=files.get("map", launched.map), roadmap=files.get("roadmap", launched.roadmap)
    )
