"""The operator's errands that edit the site: a reload, and a launch on the edited file."""

from copy import copy

from ses_ros.errors import InputError
from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.state.records import Launch, record
from support.faults.disk import Disk

_OWN_FILES = record("files", files={}, digests={})


def reload(rng, world):
    """After a refusal it may wait and try again, or force it. Returns whether the site changed."""
    executor, edited = world.executor, world.site.edited()
    if edited is None:
        return False
    offered, force = edited.idle_fleet(world.first_names), False
    for _ in range(3):
        while not executor.saved_core:
            yield
        state = executor.core.state
        edition = state.lanes.edition + 1
        world.editions = {edition - 1: world.site, edition: edited}
        world.goals.may_fail |= force
        try:
            executor.command(commands.reload, offered, _OWN_FILES, Findings(force))
        except InputError:
            world.tally["reloads refused"] += 1
            force = rng.random() < 0.5
        while not executor.saved_core:
            yield
        if executor.core.state.lanes.edition == edition:
            world.tally.update(["reloads", edited.edit, *["forced reloads"] * force])
            return True
        end_s = world.now_s + rng.uniform(0, 2)
        while world.now_s < end_s:
            yield
    return False


def edit_before_launch(rng, world):
    """As the launcher does, it tries the journal first. Returns whether it takes force."""
    if (edited := world.site.edited()) is None or world.executor.disk.data is None:
        return False
    offered = edited.idle_fleet(world.first_names)
    for force in (False, True)[: rng.choice((1, 2))]:
        disk = Disk()
        disk.data = copy(world.executor.disk.data)
        try:
            start_executor(disk, offered, world.rules_for(force=force), world.now, Launch("trial"))
        except InputError:
            world.tally["launches refused"] += 1
            continue
        world.goals.may_fail |= force
        world.offered, world.site, world.editions = offered, edited, {}
        world.holds.was_edited_at_launch = True
        world.tally.update(["edited launches", edited.edit])
        return force
    return False
