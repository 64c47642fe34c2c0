"""All that can happen. Each action yields (what happened, the next world) for a world.

To add one, write its function and list it at the end; a new input of the executor also needs a
method of `Machine`.
"""

from itertools import product

from ses_ros.fleet.messages import Tracking
from support.exhaustive.robots import hearing, switched_off, switched_on
from support.exhaustive.sites import reorderings
from support.exhaustive.world import World, after, call, spend, with_robot


def drive(world, _site):
    for number, robot in enumerate(world.robots):
        if robot.moved:
            yield (robot.name, robot.moved.at), with_robot(world, number, robot.moved)


def hear_late(world, _site):
    for number, robot in enumerate(world.robots):
        for permission in robot.coming:
            yield (permission,), with_robot(world, number, hearing(robot, permission))


def report(world, _site):
    for robot in world.robots:
        if world.host.is_up and robot.report:
            yield from call(world, "progress", robot.report)


def report_in_one_burst(world, _site):
    if world.host.is_up and world.announced:
        yield from call(world, "progress", *(each.report for each in world.robots if each.report))


def report_late(world, _site):
    for robot in world.robots if world.host.is_up else ():
        for earlier in robot.earlier:
            yield from call(world, "progress", earlier)


def fall_silent(world, _site):
    """The robot drives on, and any later report ends its silence."""
    if world.host.is_up and world.left.silences and world.announced:
        for robot in world.robots:
            for plan_id, seen in (*robot.earlier, robot.report):
                silent = (plan_id, seen._replace(tracking=Tracking.SILENT))
                yield from call(spend(world, "silences"), "progress", silent)


def heartbeat(world, _site):
    if world.host.is_up:
        yield from call(world, "heartbeat")


def time_out(world, _site):
    if world.host.is_up and world.left.timeouts:
        yield from call(spend(world, "timeouts"), "time_out")


def propose(world, site):
    belief = world.host.belief
    if belief and belief.version < world.left.swaps:
        for visits in reorderings(site, belief.routes):
            yield from call(world, "propose", belief.plan_id, belief.version, visits)


def propose_stale(world, site):
    belief = world.host.belief
    if belief and world.left.swaps:
        bases = [(belief.plan_id, version) for version in range(belief.version)]
        bases.append((belief.plan_id - 1, belief.version))
        for base, visits in product(bases, reorderings(site, belief.routes)):
            yield from call(world, "propose", *base, visits)


def crash(world, _site):
    """Between two events. `call` has the deaths within one."""
    if world.host.is_up and world.left.crashes:
        yield (), after(spend(world, "crashes"), world.host.run("kill"))


def start(world, _site):
    if not world.host.is_up:
        yield from call(world, "start")


def fill_disk(world, _site):
    if world.left.full_disks and not world.host.is_full:
        yield (), after(spend(world, "full_disks"), world.host.run("set_disk", True, False))


def make_disk_read_only(world, _site):
    """Unlike a full one, it does not even take the mark of an unsaved hold."""
    if world.left.read_only_disks and not world.host.is_full:
        yield (), after(spend(world, "read_only_disks"), world.host.run("set_disk", True, True))


def free_disk(world, _site):
    if world.host.is_full:
        yield (), after(world, world.host.run("set_disk", False, False))


def pause(world, _site):
    if world.host.is_up and world.left.pauses and not world.paused_at:
        for step, then in call(spend(world, "pauses"), "set_paused", True):
            paused_at = then.host.belief if then.host.confirms_pause else None
            yield step, then._replace(paused_at=paused_at)


def resume(world, _site):
    if world.host.paused:
        # The log has said that what was only marked may be lost.
        lost = world.promised.marked - world.host.facts
        resumed = world._replace(paused_at=None, promised=world.promised.without(lost.__contains__))
        yield from call(resumed, "set_paused", False)


def load_way_back(world, _site):
    if world.host.is_up and world.left.loads:
        loaded = world.host.run("load_way_back").host
        is_refused = loaded.belief.plan_id == world.host.belief.plan_id
        yield from call(world if is_refused else spend(world, "loads"), "load_way_back")


def launch(world, site):
    """With any of the robots carried back to their starts, if those are free."""
    if world.left.launches:
        choices = [
            dict.fromkeys((robot.at, frozenset(path[:1])))
            for robot, path in zip(world.robots, site.paths, strict=True)
        ]
        for fresh, places in product((False, True), product(*choices)):
            if len(frozenset.union(*places)) == sum(map(len, places)):
                step = ("fresh" if fresh else "not fresh", *places)
                yield step, _launched(spend(world, "launches"), places, fresh=fresh)


def launch_edited(world, _site):
    """With the robots where they are. A launch that is refused changes nothing."""
    if world.left.edits:
        edited = world._replace(host=world.host.run("kill").host.run("edit_files").host)
        then = _launched(spend(edited, "edits"), [robot.at for robot in world.robots], fresh=False)
        if then.host.restarted.is_up:
            yield (), then


def start_afresh(world, site):
    """Only for a misplaced fleet, or it would be the way out of every deadlock."""
    if any(robot.report and robot.report[1].tracking.is_astray for robot in world.robots):
        yield (), _launched(world, [frozenset(path[:1]) for path in site.paths], fresh=True)


def _missed(robot):
    """A new monitor's word that a robot's poses never come counts as that they have stopped."""
    plan_id, report = robot.report
    lifted = switched_off(switched_on(robot.name, frozenset()), frozenset())
    return lifted.but(report=(plan_id, report._replace(tracking=Tracking.SILENT)))


def _launched(world, places, *, fresh):
    """The earlier launch's messages end with its processes. `fresh` gives up all of its run."""
    robots = tuple(
        switched_on(robot.name, at, None if fresh else robot.granted) if at else _missed(robot)
        for robot, at in zip(world.robots, places, strict=True)
    )
    host = world.host.run("launch", fresh).host
    if fresh:
        return World(host, robots, None, None, world.left._replace(repeats=frozenset()))
    return world._replace(host=host, robots=robots, announced=None)


# These alone must lead to the finish from every state.
FAULT_FREE = (drive, report, heartbeat, start, free_disk, resume, start_afresh)
OTHERS = (
    *(hear_late, report_late, report_in_one_burst, fall_silent, time_out),
    *(propose, propose_stale, crash, fill_disk, make_disk_read_only),
    *(pause, load_way_back, launch, launch_edited),
)
