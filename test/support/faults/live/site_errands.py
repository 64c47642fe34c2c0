"""The operator's errands that change the site or the plan: reloads, loads and new launches."""

import contextlib
import math
from copy import copy

from ses_ros.errors import InputError
from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.commands import GoalRequest
from ses_ros.fleet.executor.startup import next_executor, start_executor
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.state.records import Launch, files_record
from support.faults import operator
from support.faults.disk import Disk
from support.faults.live.roster_errands import PATIENCE_S, RosterErrands
from support.faults.live.site import ROOM_M, off_floor, written
from support.faults.timetable import CALM_S


class SiteErrands(RosterErrands):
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

    def _reload(self):
        yield from self._until(lambda: self._has_settled() or self._world.now_s > 2 * CALM_S)
        loaded = self._has_settled() and (yield from self._begin_loading())
        if self._has_settled() and (yield from _reload(self._rng, self._world)):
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
        for kind, names, _ in state.closures.listed(state.site):
            if kind != "obstacle" and not (yield from self.desk.open_by_name(names)):
                raise self._world.stuck(f"{names} cannot be opened")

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
        force = _edit_before_launch(self._rng, world)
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


def _reload(rng, world):
    """After a refusal it may wait and try again, or force it. Returns whether the site changed."""
    executor, edited = world.executor, world.site.edited()
    if edited is None:
        return False
    offered, force = edited.idle_fleet(world.first_names), False
    for _ in range(3):
        while not executor.saved_core:
            yield
        state = executor.core.state
        edition = state.lanes.edition + 1
        world.editions = {edition - 1: world.site, edition: edited}
        world.goals.may_fail |= force
        try:
            executor.command(commands.reload, offered, files_record(), Findings(force))
        except InputError:
            world.tally["reloads refused"] += 1
            force = rng.random() < 0.5
        while not executor.saved_core:
            yield
        if executor.core.state.lanes.edition == edition:
            world.tally.update(["reloads", edited.edit, *["forced reloads"] * force])
            return True
        end_s = world.now_s + rng.uniform(0, 2)
        while world.now_s < end_s:
            yield
    return False


def _edit_before_launch(rng, world):
    """As the launcher does, it tries the journal first. Returns whether it takes force."""
    if (edited := world.site.edited()) is None or world.executor.disk.data is None:
        return False
    offered = edited.idle_fleet(world.first_names)
    for force in (False, True)[: rng.choice((1, 2))]:
        disk = Disk()
        disk.data = copy(world.executor.disk.data)
        try:
            start_executor(disk, offered, world.rules_for(force=force), world.now, Launch("trial"))
        except InputError:
            world.tally["launches refused"] += 1
            continue
        world.goals.may_fail |= force
        world.offered, world.site, world.editions = offered, edited, {}
        world.holds.was_edited_at_launch = True
        world.tally.update(["edited launches", edited.edit])
        return force
    return False
