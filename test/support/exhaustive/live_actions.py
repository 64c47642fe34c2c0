"""All that can also happen where routes can go live. `actions.py` says what an action is.

The operator is truthful: a robot that is removed without a position stays in sight until it is
lifted off the floor, and one with a position is switched off nowhere else.
"""

from functools import cache
from itertools import chain

from ses_ros.fleet.live_messages import Presence
from support.exhaustive.beliefs import Fact
from support.exhaustive.promises import check_lanes
from support.exhaustive.requests import Add, Cancel, GoTo, Open, Remove, RemoveInPlace
from support.exhaustive.robots import ViolationError, switched_off
from support.exhaustive.splices import new_lanes
from support.exhaustive.world import after, call, spend, with_robot

# Requests are told apart by identity, which is quick.
_cancel, _open, _remove = cache(Cancel), cache(Open), cache(Remove)


def command(world, _site):
    """Each of the scope's requests once, in any order."""
    for request in world.left.requests if world.host.is_up else ():
        given = request
        if type(request) is RemoveInPlace:
            given = _remove(request.robot, world.robots[request.robot].position or None)
        if type(request) is Remove and _is_yet_to_be_seen(world, request.robot):
            continue
        if type(request) is not Add or not _removal(world, request.robot):
            yield from _ask(_without(world, request), given)


def _is_yet_to_be_seen(world, robot):
    """To remove such a robot is to say that it is not on the floor, which it is."""
    presence = world.host.restarted.belief.presence_of(robot)
    return world.robots[robot].at and presence is Presence.JOINING


def repeat_goal(world, _site):
    """Any number of times, whether or not the first was taken."""
    for request in world.left.repeats if world.host.is_up else ():
        yield from _ask(world, request)


def splice(world, site):
    host = world.host
    if host.is_up and world.left.splices:
        for tails, *order in host.taken_splices(world.left.new_visits, world.left.with_times):
            yield from call(spend(world, "splices"), "splice", tails, *order)
            check_lanes(world.promised, new_lanes(site, host.belief.routes, tails), "routed to")


def splice_stale(world, _site):
    if world.host.is_up and world.left.new_visits:
        yield from call(world, "splice_stale")


def fill_journal(world, _site):
    """The next commit that succeeds ends with a checkpoint."""
    if world.host.is_up and world.left.checkpoints:
        yield (), after(spend(world, "checkpoints"), world.host.run("fill_journal"))


def let_dwells_pass(world, _site):
    if world.host.of_kind("dwells"):
        promised = world.promised.without(lambda fact: fact.kind == "dwells")
        yield from call(world._replace(promised=promised), "let_a_second_pass")


def end_hold(world, _site):
    for fact in world.host.of_kind("holds"):
        yield from _ask(world, _cancel(fact.subject))


def open_up(world, _site):
    for fact in world.host.of_kind("closed"):
        yield from _ask(world, _open(tuple(sorted(fact.subject))))


def break_down(world, _site):
    """Anywhere, in the middle of a lane too."""
    for number, robot in enumerate(world.robots if world.announced else ()):
        if robot.is_on and type(_removal(world, number)) is RemoveInPlace:
            yield (robot.name,), with_robot(world, number, switched_off(robot, robot.at))


def lift(world, _site):
    """Before its removal, or after."""
    for number, robot in enumerate(world.robots if world.announced else ()):
        is_removed = world.announced.presence_of(number) in (Presence.LEAVING, Presence.GONE)
        is_due = type(_removal(world, number)) is Remove and not _is_yet_to_be_seen(world, number)
        if robot.at and (is_removed or is_due or not robot.is_on):
            yield (robot.name,), with_robot(world, number, switched_off(robot, frozenset()))


def clear_away(world, _site):
    """Says that a lifted robot is off the floor, also again if a crash has lost that."""
    host = world.host
    for number, robot in enumerate(world.robots if host.is_up else ()):
        if not robot.at and (
            host.belief.presence_of(number) is Presence.PRESENT
            or any(fact.subject == number for fact in host.of_kind("obstacle"))
        ):
            yield from _ask(_without(world, _removal(world, number)), _remove(number, None))


def put_down(world, site):
    """On a place that another robot may hold or need. Or it is switched on where it stands."""
    for number, robot in enumerate(world.robots if world.announced else ()):
        if not robot.is_on and world.announced.presence_of(number) is Presence.JOINING:
            if len(robot.at) == 1:
                yield (robot.name,), with_robot(world, number, robot.but(is_on=True))
            for spot in () if robot.at else site.spots:
                put = robot.but(at=frozenset({spot}), is_on=True, is_unannounced=True)
                yield (robot.name, put.at), with_robot(world, number, put)


def give_up_joining(world, _site):
    """Only for a robot in another's way, which nothing but a splice would let in."""
    belief = world.host.belief
    for number, robot in enumerate(world.robots if belief else ()):
        is_joining = robot.is_on and belief.presence_of(number) is Presence.JOINING
        if is_joining and robot.at.intersection(
            chain(*map(belief.ahead, range(len(belief.routes))))
        ):
            at = None if robot.is_unannounced else robot.position
            yield from _ask(world, _remove(number, at))


def _ask(world, request):
    before = world.host
    outcome = before.run("request", request)
    if outcome.is_refused:
        return
    host, is_repeat = outcome.host, type(request) is GoTo and before.goal(request.goal_id)
    if is_repeat and (host.belief, host.goals) != (before.belief, before.goals):
        raise ViolationError(f"{request.goal_id} is taken twice")
    if not is_repeat:
        world = world._replace(promised=world.promised.without(request.takes_back))
    # As `FleetServices` replies.
    is_confirmed = host.is_written or (request.stops and not host.would_lose_stop)
    facts = request.promises(before) if is_confirmed else []
    if is_confirmed and type(request) is GoTo and not is_repeat:
        facts += (Fact("ended", g.goal_id, "cancelled") for g in before.goals if request.cancels(g))
    yield from call(world, "request", request, confirms=facts)


def _removal(world, number):
    removals = (each for each in world.left.requests if isinstance(each, Remove))
    return next((each for each in removals if each.robot == number), None)


def _without(world, request):
    left = world.left
    requests = tuple(each for each in left.requests if each is not request)
    repeats = left.repeats | {request} if type(request) is GoTo else left.repeats
    return world._replace(left=left._replace(requests=requests, repeats=repeats))


# With those of `actions.py`, these alone must bring the fleet to rest. None is a replanner's.
LIVE_FAULT_FREE = (let_dwells_pass, end_hold, open_up, lift, clear_away, put_down, give_up_joining)
LIVE_OTHERS = (command, repeat_goal, splice, splice_stale, fill_journal, break_down)
