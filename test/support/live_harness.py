"""A real executor and replanner on live routes, with robots that move a location at a time."""

from dataclasses import replace
from itertools import combinations, pairwise, product, starmap
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.commands import GoalRequest
from ses_ros.fleet.executor.goal_status import GoalReporter
from ses_ros.fleet.live_messages import Presence, Splice
from ses_ros.fleet.messages import FleetPlan, Progress, RobotProgress, Tracking
from ses_ros.fleet.plan_loading import lanes_for, start_poses
from ses_ros.fleet.replanner.replanner import Replanner
from ses_ros.fleet.settings import (
    PlanSettings,
    ReplannerSettings,
    RobotSettings,
    RoutingSettings,
    Rules,
)
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.site_loading import Site
from ses_ros.fleet.state.records import files_record
from ses_ros.plan.model import Plan, default_names
from ses_ros.plan.placement import place
from ses_ros.site.floor import Floor
from ses_ros.site.locations import NamedSite
from support.executor_harness import ExecutorHarness

# No search here comes near this limit, so a run depends on its input alone.
SEARCH = ReplannerSettings(time_limit_s=60.0)


def floor_of(*rows, cell_size_m=1.0):
    """Its cells are named (x,y), with y counted from the top."""
    return Floor.of_cells(
        "map", np.array([list(row) for row in rows]) == ".", cell_size_m, (0.0, 0.0)
    )


def site_of(floor, **robots):
    return Site(PlanSettings(axes="x-y"), RobotSettings(**robots), floor)


def planned(floor, paths):
    plan = place(Plan.from_paths(paths), floor)
    lanes = lanes_for(plan, site_of(floor))
    return FleetPlan(1, plan, start_poses(plan, (0.0,)), lanes)


def idle(site, robots):
    """On a floor, or on lanes."""
    none, nowhere = np.zeros(0, np.int32), NamedSite((), np.zeros((0, 2)))
    empty = Plan(default_names(robots), np.zeros(robots + 1, np.int32), none, none, nowhere)
    is_floor = isinstance(site, Floor)
    plan = place(empty, site if is_floor else None)
    lanes = site_of(site).lanes() if is_floor else site
    return FleetPlan(1, plan, start_poses(plan, (0.0,)), lanes)


def idle_fleet(site, *starts, **routing):
    fleet = LiveHarness(idle(site, len(starts)), **routing)
    fleet.standing = {f"robot{n}": fleet.position(start) for n, start in enumerate(starts)}
    return fleet.step()


class LiveHarness(ExecutorHarness):
    """Each step is a second, in which every robot that may drives to its next location."""

    def __init__(self, offered, store=None, rules=None, **routing):
        self.ended, self.visited = [], {}
        self.judge = None
        """If set, it says which holds are too close."""
        self.standing = {}
        """Where each robot that is not yet placed is seen."""
        self.stalled, self.silent, self.searches = set(), set(), True
        super().__init__(offered, rules or Rules(routing=RoutingSettings(**routing)), store)

    def restart(self):
        self._served = None
        return super().restart()

    def commit(self):
        if self._served is not self.executor:
            rules, self._served = self.rules, self.executor
            self.replanner = Replanner(
                self.executor.state.given, rules.robots, rules.release, SEARCH
            )
        news = super().commit(with_routes=self.replanner.needs_routes)
        self.ended += news.ended_goals
        self.replanner.hear(news, self.time_s)
        return news

    def position(self, name):
        return self.executor.state.places.point(name)

    def do(self, command, *arguments):
        result = self.executor.obey(getattr(commands, command), *arguments)
        self.commit()
        return result

    def go(self, robot, place, **options):
        return self.do("go_to", GoalRequest(f"robot{robot}", place, **options))

    def reload(self, offered, *, force=False, dry_run=False):
        """Returns what the operator is told."""
        findings = Findings(force)
        self.do("reload", offered, files_record(), findings, dry_run)
        return findings.notes

    def goal(self, goal_id):
        return GoalReporter(self.executor).one(goal_id)

    def where(self, robot):
        return self.executor.state.graph.reserved_names(robot)[0]

    def route(self, robot):
        graph = self.executor.state.graph
        indices = range(graph.reached[robot], graph.moves[robot] + 1)
        return [graph.site.name(graph.location(robot, index)) for index in indices]

    def state(self, robot):
        return next(each for each in self.status().robots if each.robot == f"robot{robot}")

    def splice(self, *tails, queues=(), **changes):
        executor, rows = self.executor, np.array(queues, np.int32).reshape(-1, 2)
        splice = Splice(
            executor.state.given.plan_id, executor.state.order_version, tails, rows, 0.0, 0.0
        )
        is_taken = executor.on_splice(replace(splice, **changes))
        self.commit()
        return is_taken

    def search(self):
        if self.searches and (request := self.replanner.next_request(self.time_s)):
            proposal = self.replanner.search(request)
            self.replanner.answered(proposal)
            if proposal:
                assert self.executor.on_splice(proposal) or not proposal.tails, (
                    self.commit().notices
                )
            self.commit()

    def step(self, seconds=1):
        for _ in range(seconds):
            self.search()
            self.time_s += 1
            self.executor.advance(self.now)
            reports = tuple(
                filter(None, map(self._report, range(len(self.executor.state.numbers))))
            )
            self.send(Progress(self.executor.state.given.plan_id, 1, next(self._sequence), reports))
            self.wait(0)
            self._check_holds()
        return self

    def until(self, condition, most_s=600):
        end_s = self.time_s + most_s
        while not condition():
            assert self.time_s < end_s, self.status()
            self.step()
        return self

    def finish(self):
        return self.until(lambda: self.executor.state.finished)

    def _check_holds(self):
        holds = [
            self.executor.state.graph.reserved(robot).tolist()
            for robot in self.executor.state.numbers.values()
        ]
        assert len({at for held in holds for at in held}) == sum(map(len, holds))
        lanes = [[*pairwise(held), *zip(held[:1], held[:1], strict=True)] for held in holds]
        for ours, theirs in combinations(lanes if self.judge else (), 2):
            assert not any(starmap(self.judge.clash, product(ours, theirs))), (ours, theirs)

    def _report(self, robot):
        graph, name = self.executor.state.graph, self.executor.state.roster.robots[robot]
        reached, released = graph.reached[robot], graph.released[robot]
        if self.executor.state.roster.presence[robot] is Presence.JOINING:
            at = self.standing.get(name)
            return at and RobotProgress(name, reached, released, Tracking.ON_ROUTE, False, *at)
        if not graph.is_on_floor(robot):
            return None
        is_still = robot in self.stalled | self.silent or name not in self.permissions
        moves = reached < released and not is_still
        if moves:
            self.visited.setdefault(robot, []).append(graph.reserved_names(robot)[1])
        tracking = Tracking.SILENT if robot in self.silent else Tracking.ON_ROUTE
        is_delayed = robot in self.stalled and reached < released
        at = graph.reserved_points(robot)[moves]
        return RobotProgress(name, reached + moves, released, tracking, is_delayed, *at)


def drawn(site, robots):
    """An idle fleet on the places and lanes of a site file's text."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "site.yaml")).write_text(f"ses_ros_site: 1\n{site}")
        return idle(Site.read(PlanSettings(roadmap=str(path)), RobotSettings()).lanes(), robots)


def fleet_on(site, *starts, **routing):
    """As `idle_fleet`, for a site file's text. A start is a place or a position."""
    fleet = LiveHarness(drawn(site, len(starts)), **routing)
    points = (fleet.position(at) if isinstance(at, str) else at for at in starts)
    fleet.standing = {f"robot{n}": point for n, point in enumerate(points)}
    return fleet.step()
