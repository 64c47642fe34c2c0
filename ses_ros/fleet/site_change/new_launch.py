"""Whether a new launch goes on with the journal's plan, and the records with which it does."""

from __future__ import annotations

import numpy as np

from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.site_change.new_site import site_records
from ses_ros.fleet.site_change.next_plan import is_untouched
from ses_ros.fleet.state.records import Launch, Record, files_record, record
from ses_ros.fleet.state.site_fields import digests, lane_fields
from ses_ros.fleet.state.state import FleetState


def continues(state: FleetState, earlier: Launch, offered: FleetPlan, launch: Launch) -> bool:
    """False if the launch begins the next plan. The first case that fits decides."""
    running = digests(state.given)
    is_same = launch.plan_digest in (running["plan_digest"], earlier.plan_digest)
    is_idle = state.is_idle_fleet and not offered.plan.has_route.any()
    names = tuple(dict.fromkeys((*state.roster.robots, *offered.plan.robots)))
    cases = (
        # A first launch that went wrong is replaced.
        (
            is_untouched(state) and not (state.roster.version or state.closures),
            is_same and np.array_equal(offered.origins, state.given.origins),
        ),
        (is_same, True),
        # The same routes or robots, on a site that may be edited.
        (launch.routes_digest in (running["routes_digest"], earlier.routes_digest), True),
        # Parameters that list a value for each robot must still fit the robots' numbers.
        (is_idle, names[: len(offered.plan.robots)] == offered.plan.robots),
    )
    return next((outcome for fits, outcome in cases if fits), False)


def launch_records(
    state: FleetState, earlier: Launch, offered: FleetPlan, launch: Launch, findings: Findings
) -> list[Record]:
    """They must not be applied if `findings` has conflicts."""
    records = [record("launch", **vars(launch))]
    if not _is_edited(state, earlier, offered, launch):
        if files := " and ".join(filter(None, state.site_files.values())):
            findings.notes.append(
                f"the fleet keeps the site that it has reloaded from {files}, since the launch's "
                "own files are as they were; launch with that file, or reload another"
            )
    elif state.routes_are_live or launch.plan_digest != digests(state.given)["plan_digest"]:
        if changes := site_records(state, offered, findings, is_launch=True):
            check_reloaded_files(state, launch, findings)
        records += [*changes, files_record()]
    else:
        # The plan itself was checked against this site, and nobody has been told its lanes.
        records.append(record("lanes", **lane_fields(offered)))
    is_idle = state.is_idle_fleet and not offered.plan.has_route.any()
    if is_idle and offered.plan.robots != state.given.plan.robots:
        records += (
            record("robot", name=name, presence="joining", index=0, locations=())
            for name in offered.plan.robots
            if name not in state.numbers
        )
        origins = offered.origins.tolist()
        records.append(record("names", robots=offered.plan.robots, origins=origins))
    return records


def check_reloaded_files(state: FleetState, launch: Launch, findings: Findings) -> None:
    """For a launch whose own site is about to replace the fleet's."""
    for name, path in state.site_files.items():
        if getattr(launch, name) != path:
            findings.lose(
                f"the fleet has reloaded its {name} from {path}, which this launch does not name",
                f"launch with {name}:={path}",
                "the launch's own is taken",
            )


def _is_edited(state: FleetState, earlier: Launch, offered: FleetPlan, launch: Launch) -> bool:
    """Whether the launch's site may differ from what the last launch or reload has read."""
    if earlier.site_digest:
        return launch.site_digest != earlier.site_digest
    # Before version 3 only the walls tell, and a loaded plan may have brought lanes of its own.
    return not (
        state.follows is not None
        and launch.plan_digest == earlier.plan_digest
        and np.array_equal(offered.plan.walls_m, state.given.plan.walls_m)
        and not len(offered.plan.site.traffic.roles)
    )
