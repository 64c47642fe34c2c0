"""One seeded run on live routes, judged by where the robots truly are."""

import math
from collections import defaultdict
from dataclasses import replace
from unittest.mock import patch

from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.journal import records
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.settings import RoutingSettings
from ses_ros.fleet.state.promise import describe_jam
from ses_ros.plan.model import default_names
from support.faults.holds import BrokenPromiseError
from support.faults.live import processes
from support.faults.live.goal_ledger import GoalLedger
from support.faults.live.holds import Holds
from support.faults.live.operator import Operator
from support.faults.live.sightings import Sightings
from support.faults.live.site import LiveSite, ZonedLiveSite, off_floor
from support.faults.live.topics import LatchedTopics
from support.faults.timetable import CALM_S
from support.faults.world import DeadlockError, World
from support.faults.zoned_site import has_zones

PATIENCE_S = 7.0
"""For which a fleet at rest is given time to find a route: three of the replanner's retries."""
STUCK_S = 60.0


class LiveWorld(World):
    MONITOR, REPLANNER = processes.MonitorProcess, processes.ReplannerProcess
    VDA5050 = processes.Vda5050Process

    def __init__(self, seed):
        self.topics, self.sightings = LatchedTopics(), Sightings(self)
        self.lifted_from = defaultdict(list)
        """For each robot, when and where the operator has picked it up."""
        self.editions = {}
        """The site that each edition of the lanes stands for, from a reload until the next plan."""
        self._progress, self._progress_s, self._was_warned = None, 0.0, False
        super().__init__(seed)
        self._first = self.site, self.offered
        self.first_names = self.offered.plan.robots
        self._processes.append(processes.DriverRoster(self._rng, self))
        for robot in self.robots[len(self.offered.plan.robots) :]:
            robot.switch(on=False)
        self._part_bytes = self._rng.choice((1, 1, 1, records.PART_BYTES))

    def __str__(self):
        return f"live {super().__str__()}"

    def robot_named(self, name):
        return self.robots[int(name.removeprefix("robot"))]

    @property
    def was_edited(self):
        return bool(self.tally["edited launches"] or self.tally["_reload"])

    def follow_site(self, state):
        """A reload may be lost with its executor, so the judges go by what that has taken."""
        site = self.editions.get(state.given.lanes.edition, self.site)
        if site is not self.site:
            self.site, self.holds.was_edited_at_launch = site, False
        # A closure follows its place.
        self.holds.closed = {each for each in self.holds.closed if site.moved.isdisjoint(each)}

    def stop_monitors_of(self, robot, seconds):
        for monitor in self._monitors:
            if robot in monitor.robots:
                monitor.down_until_s = self.now_s + seconds

    def put(self, robot, position):
        self.lifted_from[robot.name].append((self.now_s, robot.pose[:2]))
        super().put(robot, position)

    def carry(self, robot, position):
        self.put(robot, position)
        if robot.sensor:
            robot.sensor.thaw()

    def stuck(self, text):
        return DeadlockError(f"{self}: {text}")

    def start_launch(self, *, fresh=False, force=False):
        super().start_launch(fresh=fresh, force=force)
        if fresh:
            (self.site, self.offered), self.editions = self._first, {}
            self.holds.removed.clear()
            self.holds.closed.clear()
            self.goals.forget()

    def run(self):
        with patch.object(records, "PART_BYTES", self._part_bytes):
            tally = super().run()
        if tally["replanner crashes"]:
            raise BrokenPromiseError(
                f"{self}: the replanner has died of what it was told"
            ) from self.crash
        return tally

    def announce(self, news):
        for permission in news.permissions:
            self.holds.check_permission(permission)
        for ended in news.ended_goals:
            self.goals.note_announced(ended)
        if news.lanes or news.roster:
            self._was_warned |= bool(describe_jam(self.executor.core.state))
        self.topics.publish(news, self.executor.core.state.given.plan_id, self.now_s)
        super().announce(news)

    def _lay_out(self, rng):
        robots, count = self.rules.robots, len(self.rules.robots.max_speed_mps)
        if rng.random() < 0.6:
            # Only with one speed for all may the next plan have other robots.
            robots = replace(robots, max_speed_mps=robots.max_speed_mps[:1])
        routing = RoutingSettings(
            reroute=rng.choice(("auto", "auto", "true", "false")),
            make_way=rng.random() < 0.75,
            broken_after_s=rng.choice((2.0, 30.0)),
        )
        self.rules = replace(self.rules, robots=robots, routing=routing)
        if has_zones(self.seed):
            self.site = ZonedLiveSite(rng, robots, count)
            places = self.site.starts
        else:
            self.site = LiveSite(rng, robots)
            places = rng.sample(self.site.places, count)
        starts = dict(zip(default_names(count), places, strict=True))
        is_idle = rng.random() < 0.5
        self.offered = self.site.idle_fleet(starts) if is_idle else self.site.plan(1, starts)
        self.starts = [*starts.values(), off_floor(count)]
        self.tally.update([self.site.layout, "idle fleet" if is_idle else "plan"])
        return self.starts

    def _new_executor(self, rng):
        self.goals = GoalLedger(self)
        return Holds(self), processes.ExecutorProcess(rng, self)

    def _new_operator(self, rng):
        return Operator(rng, self, carried=self.robots[0])

    def _simulate_first(self):
        """The runs on fixed routes have that, and routes play no part in it."""

    def _is_done(self):
        core = self.executor.core
        if not (core and self._operator.is_done):
            return False
        book, graph = core.state.goals, core.state.graph
        progress = list(graph.reached), len(book.ended), core.state.roster
        if progress != self._progress or self.now_s < CALM_S:
            self._progress, self._progress_s = progress, self.now_s
        for robot, stay in book.stays.items():
            if stay.holds and stay.until_s < core.now_s:
                self._operator.begin(self._operator.desk.cancel(core.state.plan.robots[robot]))
        is_under_way = any(map(int.__lt__, graph.reached, graph.moves))
        is_at_rest = not (is_under_way or book.stays or core.health.unsound())
        if is_at_rest and book.open and self.now_s > self._progress_s + PATIENCE_S:
            self._give_up_goals(core)
        if self.now_s > self._progress_s + STUCK_S:
            raise self.stuck(f"nothing moves: {StatusReporter(core).status()}")
        return (
            core.state.finished
            and not core.state.roster.those(Presence.LEAVING)
            and self._has_arrived(core)
        )

    def _give_up_goals(self, core):
        """But not while one is promised: by a well-formed site, or by a free way."""
        state, site = core.state, self.site
        stands = {
            r: at[0] for r in state.numbers.values() if (at := state.graph.reserved_points(r))
        }
        goals = [queue[0] for queue in state.goals.queues.values()]
        places = {goal.robot: self.goals.place_of(goal) for goal in goals}
        is_inside = site.main_part.issuperset((*stands.values(), *places.values()))
        if self.rules.routing.make_way and len(stands) <= site.well_formed_for and is_inside:
            if not site.is_jammed([(at, places.get(robot)) for robot, at in stands.items()]):
                return
            self._check_jam_was_told(core)
        for goal in goals if set(site.places).issuperset(stands.values()) else ():
            others = [at for robot, at in stands.items() if robot != goal.robot]
            if places[goal.robot] in site.within_reach(stands[goal.robot], others):
                return
        self.tally["goals given up"] += 1
        for goal in goals:
            self._operator.begin(self._operator.desk.cancel(core.state.plan.robots[goal.robot]))

    def _check_jam_was_told(self, core):
        """Robots that join, or that an edit leaves, in a jam must be named at once and for good."""
        self.tally["jams"] += 1
        status = StatusReporter(core).status()
        if not self._was_warned:
            raise BrokenPromiseError(f"{self}: robots jam on a site called well-formed: {status}")
        reasons = [goal.reason for goal in status.goals if goal.state in ("waiting", "blocked")]
        if not all("robot" in reason.partition(": ")[2] for reason in reasons):
            raise BrokenPromiseError(f"{self}: the status names nobody in a jam: {status}")

    def _has_arrived(self, core):
        if core.health.unsound() or core.journal_fault:
            return False
        for name, robot in core.state.numbers.items():
            for place in core.state.graph.reserved_points(robot):
                if math.dist(self.robot_named(name).pose[:2], place) > self.rules.robots.corridor_m:
                    return False
        return StatusReporter(core).status().state in ("finished", "idle")
