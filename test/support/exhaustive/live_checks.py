"""What must also hold in every state once routes are live."""

from functools import cache

from ses_ros.fleet.live_messages import Presence
from support.exhaustive.beliefs import Fact
from support.exhaustive.promises import broken


def promises_are_kept(world):
    return _broken_promise(world.promised, world.host)


def a_replaced_goal_has_a_successor(world):
    return _lost_goal(world.host.restarted)


def a_restart_keeps_what_was_released(world):
    known = world.host.restarted.belief
    for number, robot in enumerate(world.robots if known.is_live else ()):
        if robot.granted and _differs(robot.granted, known, number):
            return f"what {robot.name} is released changes with a restart: {robot.granted}"
    return None


def a_robot_is_gone_only_if_lifted_or_an_obstacle(world):
    known = world.host.restarted
    for number, robot in enumerate(world.robots):
        if not robot.claim or known.belief.presence_of(number) is not Presence.GONE:
            continue
        if robot.claim != robot.at or Fact("obstacle", number, robot.position) not in known.facts:
            return f"{robot.name} counts as gone, but may be at {sorted(robot.claim)}"
    return None


@cache
def _broken_promise(promised, host):
    for each in (host, host.restarted) if host.is_up else (host.restarted,):
        due = promised.saved if each.paused else promised.saved | promised.marked
        if fact := broken(due, each):
            return f"a promise is broken{'' if each is host else ' by a restart'}: {fact}"
    return None


@cache
def _lost_goal(host):
    for kind, goal_id, successor in host.facts:
        if kind == "replaced" and not host.goal(successor):
            return f"{goal_id} is lost: it was replaced by {successor}, which is not known"
    return None


@cache
def _differs(permission, known, number):
    route = known.routes[number]
    return permission.plan_id == known.plan_id and any(
        route[index : index + 1] != (point,)
        for index, point in enumerate(permission.points, permission.first_index)
        if route and index >= known.reached[number]
    )


LIVE_CHECKS = (
    promises_are_kept,
    a_replaced_goal_has_a_successor,
    a_restart_keeps_what_was_released,
    a_robot_is_gone_only_if_lifted_or_an_obstacle,
)
