"""An operator who pauses, carries robots about, loads plans and launches again.

Each errand is a generator, which yields while it takes time. The operator reads what the executor
says and does as it advises, but no more.
"""

import contextlib
import math

from ses_ros.errors import InputError
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.startup import next_executor
from ses_ros.site.lane import Lane
from support.faults.robots import ReleasedClient
from support.faults.timetable import CALM_S

LAUNCH_S = 3.0
"""From the command to the executor's first word, with the default `claim_s`."""


class Operator:
    def __init__(self, rng, world, carried):
        """Only the robot `carried` is moved under a running launch, since its poses never lie."""
        self.is_done = False
        self._rng, self._world, self._carried = rng, world, carried
        self._day = self._work()

    def step(self):
        if not self.is_done:
            self.is_done = next(self._day, True) is True
        self._resume_if_told()

    def _work(self):
        rng, world = self._rng, self._world
        errands = (self._pause_a_while, self._report_a_delay, self._carry_into_an_aisle)
        errands += (self._nudge, self._load_a_plan, self._launch_again)
        for errand in rng.choices(errands, k=rng.choice((0, 1, 1, 1, 2))):
            yield from self._wait(rng.uniform(0, CALM_S / 2))
            yield from self._until(
                lambda: world.executor.core and world.executor.core.state.all_seen
            )
            world.tally[errand.__name__] += 1
            yield from errand()

    def _resume_if_told(self):
        """A restart pauses a fleet whose hold was not saved, and its log says to resume."""
        core = self._world.executor.core
        if self.is_done and core and core.state.paused:
            self._world.executor.handle(Executor.set_paused, paused=False)

    def _pause_a_while(self):
        if self._rng.random() < 0.3:
            self._world.executor.fill_disk_and_die_soon()
        yield from self._pause()
        yield from self._wait(self._rng.uniform(0, 4))
        yield from self._resume()

    def _report_a_delay(self):
        with contextlib.suppress(InputError):
            robot = self._rng.choice(self._world.robots)
            self._world.holds.delayed_until_s.pop(robot.number, None)
            self._world.executor.handle(Executor.report_delay, robot.name, self._rng.uniform(0, 6))
        yield

    def _carry_into_an_aisle(self):
        world, robot = self._world, self._carried
        yield from self._carry_away()
        yield from self._wait(self._rng.uniform(1, 5))
        yield from self._bring_to_rest()
        world.put(robot, world.executor.core.state.graph.reserved_points(robot.number)[0])
        yield from self._resume()

    def _carry_away(self):
        world, robot = self._world, self._carried
        yield from self._until(
            lambda: world.executor.core and world.executor.core.health.is_sound(robot.number)
        )
        yield from self._bring_to_rest()
        others = [other.pose[:2] for other in world.robots]
        spots = [at for at in world.site.points.values() if min(map(_gap(at), others)) > 0.8]
        if switches_off := self._rng.random() < 0.3 or robot.would_drive_home:
            robot.switch(on=False)
            yield from self._wait(4)
            yield from self._until(lambda: robot.name not in world.executor.latched, at_most_s=8)
        world.put(robot, spot := self._rng.choice(spots))
        if switches_off:
            robot.switch(on=True)
        yield from self._until(lambda: self._is_shown_at(robot, spot))
        yield from self._resume()

    def _nudge(self):
        """Brakes a robot, and pushes it to just beside the end of its permission."""
        robot = self._carried
        robot.is_braked = True
        yield from self._wait(2)
        held = robot.permission.points if robot.permission else ()
        lane = Lane.between(*held[-2:]) if len(held) > 1 else None
        if (
            lane
            and lane.distance_m(*robot.pose[:2]) < 0.1
            and not isinstance(robot, ReleasedClient)
        ):
            spot = lane.end + lane.direction * self._rng.choice((0.23j, -0.23j, 0.23))
            self._world.put(robot, (spot.real, spot.imag))
            yield from self._wait(3)
        robot.is_braked = False

    def _load_a_plan(self):
        world, rng = self._world, self._rng
        yield from self._bring_to_rest()
        core = world.executor.core
        starts = [core.state.graph.reserved_points(robot.number)[0] for robot in world.robots]
        if live := world.site.plan(core.state.given.plan_id + 1, starts):
            robot = rng.choice(world.robots)
            with contextlib.suppress(InputError):
                if self._call(Executor.report_delay, robot.name, 6.0) and not world.clock_jumps:
                    world.holds.delayed_until_s[robot.number] = world.now_s + 5
            # A refusal is for a full disk or a wrong pose, and changes nothing.
            with contextlib.suppress(InputError):
                if core := world.executor.core:
                    world.executor.begin(lambda: next_executor(core, live, world.now))
        yield from self._resume()

    def _launch_again(self):
        world, rng = self._world, self._rng
        carried = rng.choice(([], [], world.robots, world.robots, [rng.choice(world.robots)]))
        yield from self._launch(carried, switches_off=bool(carried) or rng.random() < 0.5)
        yield from self._until(self._has_started_or_is_misplaced)
        if not world.executor.core.state.all_seen:
            world.tally["fresh"] += 1
            yield from self._launch(world.robots, switches_off=True, fresh=True)

    def _launch(self, carried, *, switches_off, fresh=False):
        world = self._world
        world.launch = None
        for robot in world.robots if switches_off else ():
            robot.switch(on=False)
        yield from self._wait(1)
        for robot in carried:
            start = world.offered.plan.points(robot.number)[0]
            others = [other.pose[:2] for other in world.robots if other not in carried]
            if min(map(_gap(start), others), default=1) > 0.8:
                world.put(robot, start)
        for robot in world.robots if switches_off else ():
            robot.switch(on=True)
        yield from self._wait(LAUNCH_S)
        world.start_launch(fresh=fresh)

    def _has_started_or_is_misplaced(self):
        core = self._world.executor.core
        return core and (
            core.state.all_seen or (core.launch_check.fault and core.health.keep_out.strays)
        )

    def _is_shown_at(self, robot, spot):
        core = self._world.executor.core
        if core is None or core.journal_fault:
            return False
        shown = core.health.keep_out.last_seen(robot.number)
        return shown and math.dist(shown, spot) < 0.2

    def _bring_to_rest(self):
        def is_at_rest():
            core = self._world.executor.core
            return (
                core
                and not core.journal_fault
                and core.state.graph.reached == core.state.graph.released
            )

        yield from self._pause()
        yield from self._until(is_at_rest)
        # An arrival is counted a little before the robot stands.
        yield from self._wait(0.5)
        yield from self._until(is_at_rest)

    def _pause(self):
        yield from self._until(lambda: self._call(Executor.set_paused, paused=True))
        self._world.holds.is_paused = True

    def _resume(self):
        def has_resumed():
            executor = self._world.executor
            return self._call(Executor.set_paused, paused=False) and not executor.core.journal_fault

        self._world.holds.is_paused = False
        yield from self._until(has_resumed)

    def _call(self, service, *arguments, **options):
        executor = self._world.executor
        answers = executor.handle(service, *arguments, **options)
        return answers and not executor.core.journal.would_lose_stop

    def _wait(self, seconds):
        yield from self._until(lambda: False, at_most_s=seconds)

    def _until(self, condition, at_most_s=math.inf):
        end_s = self._world.now_s + at_most_s
        while not condition() and self._world.now_s < end_s:
            yield


def _gap(point):
    return lambda other: math.dist(point, other)
