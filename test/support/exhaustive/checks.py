"""What must hold in every state. Each check returns what is wrong, if anything.

`robots.py` has the two that concern a message: a permission never shrinks, and it is heard only by
a robot that is on it. `event_checks.py` and `journal_sums.py` have those that need only the
executor, and `live_checks.py` those of live routes.
"""

from functools import cache
from itertools import chain, combinations, pairwise, product

from support.zone_cases import GAP_M, apart_m


def robots_keep_apart(world):
    for one, other in combinations(world.robots, 2):
        if both := one.claim & other.claim:
            return f"{one.name} and {other.name} both occupy or hold {min(both)}"
    return world.host.is_up and _held_twice(world.host.belief)


def no_zone_is_held_twice(world):
    """Judged by geometry alone."""
    for one, other in combinations(world.robots, 2):
        if _come_close(one.ways, other.ways):
            return f"{one.name} and {other.name} are both in a zone, or permitted into it"
    belief = world.host.belief
    for one, other in combinations(range(len(belief.routes)) if world.host.is_up else (), 2):
        if _come_close((belief.held(one),), (belief.held(other),)):
            return "in the executor's view two robots hold one zone"
    return None


def a_restart_knows_all_that_was_announced(world):
    known, told = world.host.restarted.belief, world.announced
    if not known:
        return "a restart refuses the disk"
    for number, robot in enumerate(world.robots):
        if robot.granted and _extent(robot.granted) > (known.plan_id, known.released[number]):
            return f"a restart would not know {robot.granted}"
    if told and _is_ahead(told, known):
        return f"a restart would not know {told}"
    return None


def a_confirmed_pause_lasts(world):
    host = world.host
    if world.paused_at and not (host.restarted.paused and (host.paused or not host.is_up)):
        return "a confirmed pause is lost, or would be by a restart"
    return None


def a_confirmed_pause_grants_no_more(world):
    for number, robot in enumerate(world.robots if world.paused_at else ()):
        limit = world.paused_at.plan_id, world.paused_at.released[number]
        if robot.granted and robot.granted.released_index and _extent(robot.granted) > limit:
            return f"{robot.name} is let further than it was when the pause was confirmed"
    return None


def finished_means_at_the_goals(world):
    if world.host.says_finished:
        for robot, route in zip(world.robots, world.host.belief.routes, strict=False):
            if route and robot.at and robot.at != {route[-1]}:
                return f"the status says finished, but {robot.name} is at {sorted(robot.at)}"
    return None


def _extent(permission):
    return permission.plan_id, permission.released_index


@cache
def _come_close(ours, theirs):
    stretches = ([s for way in ways for s in pairwise(way[:1] + way)] for ways in (ours, theirs))
    return any(apart_m(*pair) < GAP_M for pair in product(*stretches))


@cache
def _held_twice(belief):
    holders = {}
    for number in range(len(belief.routes)):
        for point in belief.held(number):
            if holders.setdefault(point, number) != number:
                return f"in the executor's view two robots occupy or hold {point}"
    return None


@cache
def _is_ahead(told, known):
    if told.plan_id != known.plan_id:
        return told.plan_id > known.plan_id
    counts = (
        (
            belief.version,
            len(belief.routes),
            *chain(*zip(belief.reached, belief.released, strict=True)),
        )
        for belief in (told, known)
    )
    is_other = (told.order, told.routes) != (known.order, known.routes)
    is_fixed_again = told.is_live and not known.is_live
    return (
        (told.version == known.version and is_other)
        or is_fixed_again
        or any(map(int.__gt__, *counts))
    )


CHECKS = (
    robots_keep_apart,
    a_restart_knows_all_that_was_announced,
    a_confirmed_pause_lasts,
    a_confirmed_pause_grants_no_more,
    finished_means_at_the_goals,
)
