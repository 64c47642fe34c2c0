"""The operator's errands that take robots out and put them in, with little care.

Two things no software could catch, so the operator sees to them: a removed robot is where it was
said to be once the fleet cannot see it, and a robot is put down only where nobody is released.
"""

import cmath
import math
import re

from ses_ros.fleet.executor.commands import GoalRequest
from ses_ros.fleet.live_messages import Presence
from ses_ros.site.lane import Lane
from support.faults import operator
from support.faults.live.desk import Desk
from support.faults.live.site import ROOM_M, off_floor, written
from support.faults.timetable import CALM_S
from support.faults.zoned_site import has_zones
from support.zone_cases import apart_m

PATIENCE_S = 10.0
BESIDE_M = 0.85
"""Two robots at rest may stand this close."""
OFF_S = 2.0
"""For which a removed robot stays off the floor, so that its driver has heard of it."""


class RosterErrands(operator.Operator):
    def __init__(self, rng, world, carried):
        super().__init__(rng, world, carried)
        self.desk = Desk(world)
        self._members = [r for r in world.robots if r.name in world.offered.plan.robots]
        self._words = {}
        """For each removed robot that is not yet where it was said to be: where, or None."""
        self._reserved, self._obstacles, self._removed_s = set(), [], {}
        self._jobs = []

    def _heed(self, robot):
        """Takes out a robot that the launch would send along a way that an edit has dropped."""
        if robot in self._members and robot.is_on:
            robot.switch(on=False)
            self.begin(self._take_out(robot, is_careful=True))

    def begin(self, job):
        self._jobs.append(job)
        self.is_done = False

    def _see_to_joining(self):
        """Does what the status advises for each robot that another keeps from joining."""
        world = self._world
        for robot in list(self._members):
            end_s, tries = max(world.now_s, CALM_S) + PATIENCE_S, 2
            while not self._has_joined(robot):
                core = world.executor.saved_core
                advice = core and core.health.describe(core.state.numbers[robot.name])
                if world.now_s > end_s and advice and "holds space that" in advice:
                    if not (tries and (yield from self._send_neighbour_away(robot, advice))):
                        world.tally["joins given up"] += 1
                        yield from self._take_out(robot)
                        break
                    end_s, tries = world.now_s + PATIENCE_S, tries - 1
                yield

    def _send_neighbour_away(self, robot, advice):
        """To a place on a way that never comes closer to the robot. It must get there."""
        world, state, at = self._world, self._world.executor.core.state, robot.pose[:2]
        name = re.search(r"(\w+) holds space that", advice)[1]
        ends = {n: state.graph.reserved_points(r)[-1:] for n, r in state.numbers.items()}
        (start,), others = ends.pop(name), [end for own in ends.values() for end in own]
        if not (
            self._is_calm()
            and len(state.strays) == 1
            and set(world.site.places).issuperset((start, *others))
        ):
            return False
        away = [
            head
            for head in world.site.open_lanes(others)[start]
            if head not in world.site.passed_through
            and apart_m((at, at), (start, head)) > math.dist(at, start) - 1e-9 > BESIDE_M
            and Lane.between(start, head).ahead_m(*at) > math.dist(start, head) + 0.1
            and world.site.has_room(at, [head])
        ]
        if not away:
            return False
        request = GoalRequest(name, written(away[0]), f"c{self._rng.getrandbits(32)}")
        if (yield from self.desk.go_to(request)):
            world.tally["neighbours sent away"] += 1
            yield from self._until(lambda: self._has_ended(request), at_most_s=3 * PATIENCE_S)
            if not self._has_ended(request):
                raise world.stuck(f"{name} cannot make room for {robot.name} to join")
        return True

    def _is_calm(self):
        core = self._world.executor.saved_core
        state = core and core.state
        is_busy = not state or state.closures or state.paused or state.goals.stays
        return not is_busy and state.all_seen and state.finished

    def _add_beside_another(self):
        """Once the day's work is done, on a place that shares space with a robot at rest."""
        world, room = self._world, self._world.rules.robots.room

        def spots():
            state, places = world.executor.core.state, world.site.places
            ends = [at for r in state.numbers.values() for at in state.graph.reserved_points(r)]
            nearest = ((min((math.dist(at, end) for end in ends), default=0), at) for at in places)
            return [at for apart_m, at in nearest if BESIDE_M < apart_m < room.gap_m - 0.01]

        if not has_zones(world.seed):
            return
        yield from self._until(lambda: len(self._jobs) == 1 and self._is_calm(), at_most_s=CALM_S)
        robot = world.robots[-1]
        is_spare = robot not in self._members and robot not in self._removed_s
        if (
            is_spare
            and len(self._jobs) == 1
            and self._is_calm()
            and self._has_settled()
            and spots()
        ):
            spot = self._rng.choice(spots())
            if (yield from self.desk.add(robot.name)):
                world.tally["added beside another"] += 1
                world.carry(robot, spot)
                robot.switch(on=True)
                self._members.append(robot)
                yield from self._see_to_joining()

    def _park_beside_a_lane(self):
        """The robot stays switched on, nearer to the lane than the position that is given."""
        world, rng = self._world, self._rng
        if len(self._members) < 2 or (robot := rng.choice(self._members)).would_drive_home:
            return
        yield from self._take_out(robot, is_careful=True)
        yield from self._until(lambda: world.executor.presence(robot.name) is Presence.GONE)
        yield from self._bring_to_rest()
        other, side = rng.choice(self._members), rng.choice((1j, -1j))
        tail = min(world.site.places, key=lambda at: math.dist(at, other.pose[:2]))
        lane = Lane.between(tail, head := rng.choice(world.site.onward[tail] or [(0, 0)]))
        spot, said = (lane.end + lane.direction * side * aside_m for aside_m in (0.64, 0.82))
        if is_clear := all(abs(spot - complex(*r.pose[:2])) > ROOM_M + 0.2 for r in world.robots):
            yield from self._insist(
                lambda: self.desk.remove(robot.name, lambda: (said.real, said.imag))
            )
            world.carry(robot, (spot.real, spot.imag))
            robot.switch(on=True)
            self._obstacles.append(robot)
            request = GoalRequest(other.name, written(head), f"c{rng.getrandbits(32)}")
            self.begin(self.desk.go_to(request))
            yield from self._wait(2)
        yield from self._resume()
        if is_clear:
            yield from self._wait(6)
            robot.switch(on=False)
            yield from self._clear_away(robot)

    def _has_ended(self, request):
        core = self._world.executor.core
        return core and request.goal_id in core.state.goals.ended

    def _can_carry(self):
        core, name = self._world.executor.core, self._carried.name
        is_present = self._world.executor.presence(name) is Presence.PRESENT
        is_settled = core.state.all_seen and Presence.JOINING not in core.state.roster.presence
        return is_present and is_settled and core.state.numbers[name] == self._carried.number

    def _remove(self):
        if len(self._members) > 1:
            yield from self._take_out(self._rng.choice(self._members))

    def _add(self):
        if others := [robot for robot in self._world.robots if robot not in self._members]:
            yield from self._put_in(self._rng.choice(others))

    def _move_elsewhere(self):
        yield from self._take_out(robot := self._rng.choice(self._members))
        yield from self._put_in(robot)

    def _remove_a_stray(self):
        if len(self._members) > 1:
            yield from self._carry_away()
            yield from self._wait(self._rng.uniform(0, 8))
            yield from self._take_out(self._carried)

    def _add_and_think_again(self):
        before = len(self._members)
        yield from self._add()
        if len(self._members) > before:
            yield from self._take_out(self._members[-1])

    def _take_out(self, robot, *, is_careful=False):
        rng, world = self._rng, self._world
        stays = rng.random() < 0.5 and not is_careful
        slack = cmath.rect(rng.choice((0, 0.14)), rng.uniform(0, math.tau))

        said = []

        def give_word():
            # If it followed each repeated word, the robot would be carried on and on.
            if robot.is_on or not said:
                said.append((robot.pose[0] + slack.real, robot.pose[1] + slack.imag))
            self._words[robot] = said[-1] if stays else None
            return self._words[robot]

        if is_careful := is_careful or rng.random() < 0.4:
            robot.switch(on=False)
            yield from self._wait(rng.choice((1, 1, 5)))
            if not stays:
                world.carry(robot, off_floor(robot.number))
        self._members = [member for member in self._members if member is not robot]
        yield from self._insist(lambda: self.desk.remove(robot.name, give_word))
        self._removed_s[robot] = world.now_s
        self._send_another_to(robot)
        if not is_careful:
            world.tally["careless removals"] += 1
            if rng.random() < 0.3:
                world.stop_monitors_of(robot, rng.uniform(4, 8))
                yield from self._wait(5)
            yield from self._wait(rng.uniform(0, 8))
        if robot in self._words:
            self._make_true(
                robot, switches_off=robot.would_drive_home or stays or rng.random() < 0.7
            )
        self._obstacles += [robot] * stays
        if rng.random() < 0.7 or stays:
            yield from self._until(lambda: world.executor.presence(robot.name) is Presence.GONE)

    def _send_another_to(self, robot):
        """Chance alone would seldom send anyone to where it matters."""
        rng, world = self._rng, self._world
        if self._members and rng.random() < 0.6:
            place = min(world.site.places, key=lambda at: math.dist(at, robot.pose[:2]))
            name, goal_id = rng.choice(self._members).name, f"c{rng.getrandbits(32)}"
            self.begin(self.desk.go_to(GoalRequest(name, written(place), goal_id)))

    def _keep_words(self):
        world = self._world
        for robot in list(self._words):
            is_gone = world.executor.presence(robot.name) is Presence.GONE
            if is_gone and world.sightings.was_missed(robot.name):
                self._make_true(robot, switches_off=True)

    def _make_true(self, robot, *, switches_off):
        if switches_off:
            robot.switch(on=False)
        self._world.carry(robot, self._words.pop(robot) or off_floor(robot.number))

    def _clear_away(self, robot):
        self._obstacles.remove(robot)
        self._world.carry(robot, off_floor(robot.number))
        if not (yield from self.desk.remove(robot.name)):
            raise self._world.stuck(f"the obstacle {robot.name} cannot be taken away")

    def _put_in(self, robot):
        """With the place closed or the fleet paused, until the status shows the robot there."""
        rng, world, desk = self._rng, self._world, self.desk
        while world.now_s < self._removed_s.get(robot, -math.inf) + OFF_S:
            yield
        if is_added := rng.random() < 0.3:
            is_added = yield from desk.add(robot.name)
        if pauses := rng.random() < 0.3:
            yield from self._pause()
        while True:
            yield from self._until(lambda: self._free_places(robot), at_most_s=30 * PATIENCE_S)
            if not (free := self._free_places(robot)):
                # A new shelf has taken the last room for it.
                yield from desk.remove(robot.name) if is_added else ()
                yield from self._resume() if pauses else ()
                return
            spot = rng.choice([at for at in free if math.dist(at, robot.pose[:2]) < 0.6] or free)
            self._reserved.add((spot,))
            if not pauses:
                yield from desk.close(spot)
            if spot in self._free_places(robot):
                break
            yield from self._unreserve(spot, is_closed=not pauses)
        robot.switch(on=False)
        world.carry(robot, spot)
        robot.switch(on=True)
        if not is_added:
            yield from self._insist(lambda: desk.add(robot.name))
        self._send_another_to(robot)
        self._members.append(robot)
        if robot in self._obstacles:
            self._obstacles.remove(robot)
        yield from self._until(lambda: self._is_shown_at(robot, spot) or self._has_joined(robot))
        yield from self._unreserve(spot, is_closed=not pauses)
        if pauses:
            yield from self._resume()

    def _unreserve(self, spot, *, is_closed):
        self._reserved.clear()
        if is_closed:
            yield from self.desk.open(spot)

    def _free_places(self, robot):
        world, core = self._world, self._world.executor.saved_core
        if core is None:
            return []
        holds = list(map(core.state.graph.reserved_points, core.state.numbers.values()))
        others = [other.pose[:2] for other in world.robots if other is not robot]
        return [
            at
            for at in world.site.places
            if all(math.dist(at, other) > ROOM_M for other in others)
            and all(world.site.has_room(at, held) for held in holds)
        ]

    def _is_shown_at(self, robot, spot):
        core = self._world.executor.saved_core
        shown = core and core.health.keep_out.last_seen(core.state.numbers[robot.name])
        return shown and math.dist(shown, spot) < 0.2

    def _has_joined(self, robot):
        executor = self._world.executor
        return executor.saved_core and executor.presence(robot.name) is Presence.PRESENT

    def _has_settled(self):
        core = self._world.executor.core
        changing = core and core.state.roster.those(Presence.JOINING, Presence.LEAVING)
        return core and core.state.all_seen and not changing

    def _insist(self, call):
        while not (yield from call()):
            yield

    def _call(self, service, *arguments, **options):
        resumes = options.get("paused") is False
        return not (resumes and self.desk.unsaved) and super()._call(service, *arguments, **options)
