"""Those who send goals and close lanes, whatever else goes on. Each is a generator."""

from ses_ros.fleet.executor.commands import GoalRequest
from support.faults.live.site import written
from support.faults.timetable import CALM_S


def send_goals(rng, world, desk, caller):
    """Gives, replaces, queues, repeats and cancels them, also for robots that take no part."""
    favourites = rng.sample(world.site.places, 2)
    for number in range(rng.choice((0, 2, 4, 6))):
        yield from _wait(world, rng.choice((0, rng.uniform(0, 1), rng.uniform(0, CALM_S / 2))))
        robot = rng.choice(world.robots if rng.random() < 0.2 else world.robots[:-1])
        earlier = list(world.goals.requests.values())
        action = rng.choices(("new", "repeat", "cancel one", "cancel all"), (8, 2, 1, 1))[0]
        if action == "repeat" and earlier:
            world.tally["repeats"] += yield from desk.go_to(rng.choice(earlier))
        elif action == "cancel one" and earlier:
            request = rng.choice(earlier[-3:])
            yield from desk.cancel(request.robot, request.goal_id)
        elif action == "cancel all":
            yield from desk.cancel(robot.name)
        else:
            held = robot.permission.points if robot.permission else favourites
            place = rng.choice(rng.choice((world.site.places, world.site.places, favourites, held)))
            request = GoalRequest(
                *(robot.name, written(place), f"{caller}{number}"),
                queue=rng.random() < 0.5,
                dwell_s=rng.choice((0, 0, 0, 0.5, 3)),
                hold=rng.random() < 0.2,
            )
            yield from desk.go_to(request, insists=rng.random() < 0.8)


def send_in_turn(world, desk, goals):
    """Each once the one before has ended, or has had its time."""
    for number, (name, place) in enumerate(goals):
        goal_id, end_s = f"a{number}", world.now_s + 3 * CALM_S
        yield from desk.go_to(GoalRequest(name, written(place), goal_id))
        while world.now_s < end_s and not world.goals.has_ended(goal_id):
            yield


def close_a_while(rng, world, desk, reserved):
    """A place or a lane. It leaves closed what is `reserved` for putting a robot down."""
    yield from _wait(world, rng.uniform(0, CALM_S * 0.7))
    uncut = [(chain[0], chain[-1]) for chain in world.site.whole_lanes]
    # Chance alone would seldom close the way out of a pass-through point in time.
    ways_out = [lane for lane in world.site.lanes if lane[0] in world.site.passed_through]
    ends = rng.choice(world.site.lanes + uncut + 8 * ways_out)[: rng.randint(1, 2)]
    yield from desk.close(*ends)
    yield from _wait(world, rng.uniform(0, CALM_S * 0.7))
    while ends in reserved or desk.unsaved or not world.executor.core:
        yield
    yield from desk.open(*ends)


def _wait(world, seconds):
    end_s = world.now_s + seconds
    while world.now_s < end_s:
        yield
