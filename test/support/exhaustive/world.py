"""One state of the whole fleet, and the ways to get from one to the next."""

from functools import cache
from typing import NamedTuple

from support.exhaustive.hosts import Belief, Host
from support.exhaustive.robots import hearing, sent, watched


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
    loads: int = 0


class World(NamedTuple):
    host: Host
    robots: tuple
    announced: Belief | None
    """The latest snapshot and order of this launch."""
    paused_at: Belief | None
    """What the executor believed when it confirmed the pause that is in force."""
    left: Bounds


class Fault(NamedTuple):
    """Marks a step on which the fleet must not depend to finish."""

    event: tuple
    what: str


def spend(world, kind):
    return World(*world[:4], _one_less(world.left, kind))


def with_robot(world, number, robot):
    host, robots, announced, paused_at, left = world
    robots = (*robots[:number], watched(robot, number, announced), *robots[number + 1 :])
    return World(host, robots, announced, paused_at, left)


def after(world, outcome):
    """The world once the executor has made its announcements."""
    _, robots, announced, paused_at, left = world
    if outcome.permissions or outcome.announced not in (None, announced):
        announced = outcome.announced or announced
        robots = _deliver(robots, outcome.permissions, announced, sent)
    return World(outcome.host, robots, announced, paused_at, left)


def call(world, *event):
    """The steps in which the executor takes an event: whole, or dying at any point of it."""
    outcome = world.host.run(*event)
    then = after(world, outcome)
    if outcome.permissions:
        # A lost permission is one that is never heard, so only prompt ones count for liveness.
        yield Fault(event, "its permissions are late or lost"), then
        robots = _deliver(then.robots, outcome.permissions, then.announced, hearing)
        then = World(then.host, robots, *then[2:])
    yield event, then
    if world.left.crashes:
        for host in outcome.remains:
            left = _one_less(world.left, "crashes")
            yield Fault(event, "the executor dies"), World(host, *world[1:4], left)


def _deliver(robots, permissions, announced, effect):
    told = {robot.name: robot for robot in robots}
    for permission in permissions:
        told[permission.robot] = effect(told[permission.robot], permission)
    return tuple(watched(robot, number, announced) for number, robot in enumerate(told.values()))


@cache
def _one_less(left, kind):
    return left._replace(**{kind: getattr(left, kind) - 1})
