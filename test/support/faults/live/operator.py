"""An operator of a live fleet, whose day is a random choice of errands."""

import re

from ses_ros.fleet.executor.executor import Executor
from support.faults.live.callers import close_a_while, send_goals, send_in_turn
from support.faults.live.site_errands import SiteErrands
from support.faults.timetable import CALM_S

_LOST_WAY = re.compile(r"since (\w+) would be sent .* no way any more")


class Operator(SiteErrands):
    def __init__(self, rng, world, carried):
        super().__init__(rng, world, carried)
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
