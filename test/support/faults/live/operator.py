"""An operator who also takes robots out and puts them in, with little care.

Two things no software could catch, so the operator sees to them: a removed robot is where it was
said to be once the fleet cannot see it, and a robot is put down only where nobody is released.
"""

import cmath
import contextlib
import math
import re

from ses_ros.errors import InputError
from ses_ros.fleet.executor.commands import GoalRequest
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.startup import next_executor
from ses_ros.fleet.live_messages import Presence
from ses_ros.site.lane import Lane
from support.faults import operator
from support.faults.live import site_errands
from support.faults.live.callers import close_a_while, send_goals, send_in_turn
from support.faults.live.desk import Desk
from support.faults.live.site import ROOM_M, off_floor, written
from support.faults.timetable import CALM_S
from support.faults.zoned_site import has_zones
from support.zone_cases import apart_m

PATIENCE_S = 10.0
BESIDE_M = 0.85
"""Two robots at rest may stand this close."""
_LOST_WAY = re.compile(r"since (\w+) would be sent .* no way any more")
OFF_S = 2.0
"""For which a removed robot stays off the floor, so that its driver has heard of it."""


class Operator(operator.Operator):
    def __init__(self, rng, world, carried):
        super().__init__(rng, world, carried)
        self.desk = Desk(world)
        self._members = [r for r in world.robots if r.name in world.offered.plan.robots]
        self._words = {}
        """For each removed robot that is not yet where it was said to be: where, or None."""
        self._reserved, self._obstacles, self._removed_s = set(), [], {}
        self._jobs = [send_goals(rng, world, self.desk, caller) for caller in "ab"]
        if world.site.risky_goals and rng.random() < 0.5:
            self._jobs = [send_in_turn(world, self.desk, world.site.risky_goals)]
        for _ in range(rng.choice((0, 0, 1, 2, 3))):
            self._jobs.append(close_a_while(rng, world, self.desk, self._reserved))
        self._jobs.append(self._day)

    def step(self):
        self._keep_words()
        for job in list(self._jobs):
            if next(job, True) is True:
                self._jobs.remove(job)
        self.is_done = not self._jobs
        core = self._world.executor.core
        if core and core.state.paused and not self._world.holds.is_paused:
            self._call(Executor.set_paused, paused=False)
        if core and (lost := _LOST_WAY.search(core.launch_check.fault)):
            self._heed(self._world.robot_named(lost[1]))

    def _heed(self, robot):
        """Takes out a robot that the launch would send along a way that an edit has dropped."""
        if robot in self._members and robot.is_on:
            robot.switch(on=False)
            self.begin(self._take_out(robot, is_careful=True))

    def begin(self, job):
        self._jobs.append(job)
        self.is_done = False

    def _work(self):
        rng, world = self._rng, self._world
        errands = (self._pause_a_while, self._report_a_delay, self._carry_into_an_aisle)
        errands += (self._nudge, self._load_a_plan, self._launch_again, self._launch_afresh)
        errands += (self._remove_a_stray, self._add_and_think_again, self._push_overnight)
        errands += (self._reload, self._park_beside_a_lane)
        errands += (self._remove, self._add, self._move_elsewhere) * 2
        errands += (self._reload, self._launch_edited) * 2
        for errand in rng.choices(errands, k=rng.choice((0, 1, 2, 2, 3))):
            yield from self._wait(rng.uniform(0, CALM_S / 3))
            yield from self._until(lambda: world.executor.core)
            needs_carried = errand in (self._carry_into_an_aisle, self._nudge, self._remove_a_stray)
            if not needs_carried or self._can_carry():
                world.tally[errand.__name__] += 1
                yield from errand()
        yield from self._see_to_joining()
        if not self._obstacles and rng.random() < 0.3:
            yield from self._add_beside_another()
        for robot in list(self._obstacles):
            yield from self._wait(rng.uniform(0, 4))
            yield from self._clear_away(robot)
        if world.was_edited:
            yield from self._open_all()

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

    def _begin_loading(self):
        """Chance alone would seldom have a robot stay at its goal through a change."""
        world, rng = self._world, self._rng
        robot, core = self._members and rng.choice(self._members), world.executor.core
        ends = robot and core and core.state.graph.reserved_points(core.state.numbers[robot.name])
        if ends and rng.random() < 0.5:
            stay = rng.choice(({"hold": True}, {"dwell_s": 15.0}))
            request = GoalRequest(robot.name, written(ends[-1]), f"c{rng.getrandbits(32)}", **stay)
            if (yield from self.desk.go_to(request)):
                yield from self._until(lambda: self._has_ended(request), at_most_s=PATIENCE_S)
                return robot
        return None

    def _has_ended(self, request):
        core = self._world.executor.core
        return core and request.goal_id in core.state.goals.ended

    def _reload(self):
        yield from self._until(lambda: self._has_settled() or self._world.now_s > 2 * CALM_S)
        loaded = self._has_settled() and (yield from self._begin_loading())
        if self._has_settled() and (yield from site_errands.reload(self._rng, self._world)):
            yield from self._clear_lost_places()
            if loaded:
                self._send_another_to(loaded)

    def _clear_lost_places(self):
        """A robot whose place is gone is taken out, unless it stands near enough to another."""
        world = self._world
        yield from self._until(lambda: world.executor.saved_core)
        for robot in list(self._members):
            is_placed = min(math.dist(robot.pose[:2], at) for at in world.site.places) < 0.1
            if world.executor.presence(robot.name) is Presence.JOINING and not is_placed:
                world.tally["places lost"] += 1
                yield from self._take_out(robot, is_careful=True)

    def _open_all(self):
        """What an edit has moved or cut anew is opened by the names that the status lists."""
        yield from self._until(lambda: len(self._jobs) == 1 and self._world.executor.saved_core)
        state = self._world.executor.core.state
        for kind, names, _ in state.closures.listed(state.plan.site):
            if kind != "obstacle" and not (yield from self.desk.open_by_name(names)):
                raise self._world.stuck(f"{names} cannot be opened")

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

    def _load_a_plan(self):
        world, rng = self._world, self._rng
        yield from self._see_to_joining()
        yield from self._until(self._has_settled)
        loaded = yield from self._begin_loading()
        yield from self._bring_to_rest()
        for robot in [r for r in self._members if r is not loaded] if rng.random() < 0.8 else ():
            state = world.executor.core and world.executor.core.state
            if (
                not state
                or state.numbers.get(robot.name) in state.goals.queues
                or rng.random() < 0.5
            ):
                yield from self.desk.cancel(robot.name)
        world.executor.flush()  # As the node does before a load.
        if core := world.executor.core:
            starts = {
                name: core.state.graph.reserved_points(number)[0]
                for name, number in sorted(core.state.numbers.items())
                if core.state.graph.is_on_floor(number)
            }
            # It is refused for open goals, holds, or other robots than have their speeds listed.
            with contextlib.suppress(InputError):
                if starts and set(world.site.places).issuperset(starts.values()):
                    live, world.editions = world.site.plan(core.state.given.plan_id + 1, starts), {}
                    world.executor.begin(lambda: next_executor(core, live, world.now))
                    world.tally["plans loaded"] += world.executor.core is not core
        yield from self._resume()

    def _has_settled(self):
        core = self._world.executor.core
        changing = core and core.state.roster.those(Presence.JOINING, Presence.LEAVING)
        return core and core.state.all_seen and not changing

    def _launch_again(self):
        """Robots stay where they are, but one may have been taken away overnight."""
        world, rng = self._world, self._rng
        world.launch, switched = None, self._members if rng.random() < 0.5 else []
        for robot in switched:
            robot.switch(on=False)
        yield from self._wait(1)
        for robot in switched:
            robot.switch(on=True)
        if missing := len(self._members) > 1 and rng.random() < 0.3 and self._members.pop():
            missing.switch(on=False)
            world.carry(missing, off_floor(missing.number))
        yield from self._wait(operator.LAUNCH_S)
        world.start_launch()
        if missing:
            yield from self._wait(rng.uniform(0, 4))
            yield from self._insist(lambda: self.desk.remove(missing.name))

    def _launch_edited(self):
        """Only an idle fleet's files are edited, since a plan would have to fit them too."""
        world = self._world
        yield from self._until(lambda: self._has_settled() or world.now_s > 2 * CALM_S)
        if world.offered.plan.has_route.any() or not self._has_settled():
            return
        loaded = yield from self._begin_loading()
        yield from self._switch_off_and_on()
        force = site_errands.edit_before_launch(self._rng, world)
        world.start_launch(force=force)
        yield from self._clear_lost_places()
        if loaded:
            self._send_another_to(loaded)

    def _push_overnight(self):
        """Onto a lane that another is released along. It is removed there, as the halt allows."""
        world, rng = self._world, self._rng

        def lanes_ahead():
            core = self._has_settled() and world.executor.saved_core
            graph = core and core.state.graph
            return [
                (name, at)
                for name, robot in (core.state.numbers.items() if core else ())
                for at in graph.reserved_points(robot)[1:]
            ]

        yield from self._until(lanes_ahead, at_most_s=PATIENCE_S)
        if len(self._members) < 2 or not lanes_ahead():
            return
        name, spot = rng.choice(lanes_ahead())
        pushed = rng.choice([robot for robot in self._members if robot.name != name])

        def push():
            others = (robot.pose[:2] for robot in world.robots if robot is not pushed)
            if min(math.dist(spot, at) for at in others) > ROOM_M + 0.2:
                world.carry(pushed, spot)

        yield from self._switch_off_and_on(push)
        world.start_launch()
        if pushed.pose[:2] == spot:
            world.tally["pushed overnight"] += 1
            self._members.remove(pushed)
            yield from self._insist(lambda: self.desk.remove(pushed.name, lambda: spot))
            yield from self._wait(rng.uniform(4, 10))
            pushed.switch(on=False)
            self._obstacles.append(pushed)
            self._removed_s[pushed] = world.now_s
            yield from self._clear_away(pushed)

    def _switch_off_and_on(self, meanwhile=lambda: None):
        self._world.launch = None
        for robot in self._members:
            robot.switch(on=False)
        yield from self._wait(1)
        meanwhile()
        for robot in self._members:
            robot.switch(on=True)
        yield from self._wait(operator.LAUNCH_S)

    def _launch_afresh(self):
        world = self._world
        world.launch = None
        for robot in world.robots:
            robot.switch(on=False)
        yield from self._wait(1)
        for robot, start in zip(world.robots, world.starts, strict=True):
            world.carry(robot, start)
        self._members = [r for r in world.robots if r.name in world.first_names]
        self._obstacles.clear()
        for robot in self._members:
            robot.switch(on=True)
        yield from self._wait(operator.LAUNCH_S)
        world.start_launch(fresh=True)

    def _insist(self, call):
        while not (yield from call()):
            yield

    def _call(self, service, *arguments, **options):
        resumes = options.get("paused") is False
        return not (resumes and self.desk.unsaved) and super()._call(service, *arguments, **options)
