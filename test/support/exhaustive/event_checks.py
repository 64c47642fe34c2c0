"""What must hold of each event that a running executor takes, wherever the robots are."""

from itertools import takewhile

from support.exhaustive.beliefs import Fact, lanes_along
from support.exhaustive.robots import ViolationError


def new_releases(before, after):
    """As (robot, from, to). To join is no release, since the robot stands there already."""
    return tuple(
        (robot, *lane)
        for robot, released in enumerate(before.released)
        for lane in lanes_along(after.routes[robot][released : after.released[robot] + 1])
    )


def check_event(before, after, releases, request):
    """`request` is None unless the event is one."""
    fault = (
        _released_has_changed(before.belief, after.belief)
        or _released_past_a_goal(after, releases)
        or _goal_has_ended_wrongly(before, after, request)
    )
    if fault:
        raise ViolationError(fault)


def _released_has_changed(before, after):
    for robot, route in enumerate(before.routes):
        held = slice(after.reached[robot], before.released[robot] + 1)
        has_left = not after.routes[robot] and after.presence[robot] != before.presence[robot]
        if route and not has_left and route[held] != after.routes[robot][held]:
            return f"what robot{robot} is released changes from {route[held]}"
    return None


def _released_past_a_goal(host, releases):
    for robot, start, _ in releases:
        goal = host.next_goal(robot)
        # Where a robot is to stay for good, only the end of its route counts as the goal.
        is_stop = goal and not (goal.hold or goal.goal_id.startswith("plan/"))
        stays = {Fact("holds", robot), Fact("dwells", robot)} & host.facts
        if stays or (is_stop and goal.place == start):
            return f"robot{robot} is released past its goal {start}"
    return None


def _goal_has_ended_wrongly(before, after, request):
    ended = {
        after.goal(f.subject): f.detail for f in after.facts - before.facts if f.kind == "ended"
    }
    for goal, state in ended.items():
        if state != "reached":
            if state == "cancelled" and request and request.cancels(goal):
                continue
            return f"{goal.goal_id} is {state}, though nobody asked for that"
        earlier = set(takewhile(goal.__ne__, before.goals))
        others = {other for other in (*after.goals, *ended) if other.robot == goal.robot} - {goal}
        if others & earlier - ended.keys():
            return f"{goal.goal_id} is reached out of turn"
        if goal.dwell_s and Fact("dwells", goal.robot) not in after.facts:
            return f"robot{goal.robot} does not dwell at {goal.place}"
        if goal.hold and others <= earlier and Fact("holds", goal.robot) not in after.facts:
            return f"robot{goal.robot} does not hold at {goal.place}"
    return None
