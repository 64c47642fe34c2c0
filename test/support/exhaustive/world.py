"""One state of the whole fleet, and the ways to get from one to the next."""

from functools import cache
from typing import NamedTuple

from support.exhaustive.beliefs import Belief
from support.exhaustive.hosts import Host
from support.exhaustive.promises import Promises, check_releases, told
from support.exhaustive.robots import ViolationError, hearing, sent, watched


class Bounds(NamedTuple):
    """How often each may happen in one run; `math.inf` is allowed where the states stay finite.

    Nothing else is bounded: neither depth, nor the messages under way, lost, late or repeated.
    """

    swaps: int = 0
    """Accepted proposals for each plan. Rejected ones have no limit."""
    crashes: float = 0
    silences: float = 0
    pauses: float = 0
    """Finite with a full disk, since each adds to the records that wait."""
    full_disks: int = 0
    read_only_disks: int = 0
    timeouts: int = 0
    launches: int = 0
    """Besides the first, and those with which the operator mends a misplaced fleet."""
    edits: int = 0
    """Launches on the edited file."""
    loads: int = 0
    checkpoints: int = 0
    splices: int = 0
    """Accepted ones from a replanner."""
    new_visits: int = 0
    """The most that one splice adds."""
    with_times: bool = False
    """Whether the splices have times, or else list whole queues."""
    requests: tuple = ()
    """Besides those with which the operator opens the floor again."""
    repeats: frozenset = frozenset()
    """The goals that have been asked for, and so may be again."""


class World(NamedTuple):
    host: Host
    robots: tuple
    announced: Belief | None
    """The latest snapshot and order of this launch."""
    paused_at: Belief | None
    """What the executor believed when it confirmed the pause that is in force."""
    left: Bounds
    promised: Promises = Promises()


class Fault(NamedTuple):
    """Marks a step on which the fleet must not depend to finish."""

    event: tuple
    what: str


def spend(world, kind):
    return World(*world[:4], _one_less(world.left, kind), world.promised)


def with_robot(world, number, robot):
    host, robots, announced = world[:3]
    robots = (*robots[:number], watched(robot, number, announced), *robots[number + 1 :])
    return World(host, robots, *world[2:])


def after(world, outcome):
    """The world once the executor has made its announcements."""
    _, robots, announced, paused_at, left, promised = world
    if outcome.permissions or outcome.announced not in (None, announced):
        announced = outcome.announced or announced
        robots = _deliver(robots, outcome.permissions, announced, sent)
    host = outcome.host
    if host.is_up and host.belief.is_live:
        if outcome.releases:
            check_releases(promised, outcome.releases)
        before, promised = promised, told(promised, host, outcome.ended)
        if promised != before:
            _check_arrivals(robots, host, promised.saved - before.saved)
    return World(host, robots, announced, paused_at, left, promised)


def call(world, *event, confirms=()):
    """The steps in which the executor takes an event: whole, or dying at any point of it."""
    outcome = world.host.run(*event)
    replied = world
    if confirms:
        promised = world.promised.confirmed(confirms, is_saved=outcome.host.is_written)
        replied = world._replace(promised=promised)
    then = after(replied, outcome)
    if outcome.permissions:
        # A lost permission is one that is never heard, so only prompt ones count for liveness.
        yield Fault(event, "its permissions are late or lost"), then
        robots = _deliver(then.robots, outcome.permissions, then.announced, hearing)
        then = World(then.host, robots, *then[2:])
    yield event, then
    if world.left.crashes:
        for host in outcome.remains:
            left = _one_less(world.left, "crashes")
            yield Fault(event, "the executor dies"), World(host, *world[1:4], left, world.promised)


def _check_arrivals(robots, host, news):
    for kind, goal_id, state in news:
        if (kind, state) == ("ended", "reached"):
            goal = host.goal(goal_id)
            if robots[goal.robot].at not in ({goal.place}, set()):
                raise ViolationError(f"{goal_id} is called reached, but its robot is not there")


def _deliver(robots, permissions, announced, effect):
    named = {robot.name: robot for robot in robots}
    for permission in permissions:
        named[permission.robot] = effect(named[permission.robot], permission)
    return tuple(watched(robot, number, announced) for number, robot in enumerate(named.values()))


@cache
def _one_less(left, kind):
    return left._replace(**{kind: getattr(left, kind) - 1})
