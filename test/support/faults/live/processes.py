"""The nodes, wired to the topics and services of live routes as `ses_ros/nodes` wires them."""

from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.live_messages import Presence, Roster
from support.faults import processes
from support.faults.holds import BrokenPromiseError
from support.faults.live.blunders import wrong_splice
from support.faults.live.disk import CheckpointDisk
from support.faults.live.journal_audit import JournalAudit
from support.faults.live.topics import NewsSubscription, Subscription


class ExecutorProcess(processes.ExecutorProcess):
    """As the node, it may take several reports, and then any other event, before one commit."""

    def __init__(self, rng, world):
        super().__init__(rng, world)
        self.disk = CheckpointDisk(rng, world)
        self._audit = JournalAudit(world, self.disk)
        self._batches, self._is_commit_due = rng.random() < 0.5, False

    def step(self, *, beat):
        super().step(beat=beat)
        self.flush()

    def flush(self):
        if self.core and self._is_commit_due:
            self._commit()

    @property
    def saved_core(self):
        """The executor, as the status shows it: only once all is on disk."""
        self.flush()
        return None if not self.core or self.core.journal_fault else self.core

    def on_progress(self, progress):
        if self.core:
            self._world.sightings.note(progress)
            self._take(Executor.on_progress, progress)
            self._is_commit_due = True
            if not self._batches:
                self._commit()

    def command(self, method, *arguments):
        """Whether the executor lived to answer. Raises `InputError` if it refuses."""
        return self.handle(Executor.obey, method, *arguments)

    def presence(self, name):
        """None while the executor is dead."""
        return self.core and self.core.state.presence(name)

    def _take(self, event, *arguments, **options):
        self._world.holds.prepare(self.core)
        super()._take(event, *arguments, **options)

    def _commit(self):
        self._is_commit_due = False
        if (answers := super()._commit()) and not self.core.journal_fault:
            self._audit.check(self.core)
            self._world.goals.note_saved()
        return answers


class _Subscriber:
    """For a node that hears lanes and roster."""

    def _start(self, executor):
        self._lanes, self._roster = (
            Subscription(self._rng, self._world, topic, executor.state.given.plan_id)
            for topic in ("lanes", "roster")
        )
        return super()._start(executor)

    def _work(self, beat):
        if lanes := self._lanes.take():
            self.core.on_lanes(lanes)
        if roster := self._roster.take():
            self._on_roster(roster)
        super()._work(beat)

    def _on_roster(self, roster):
        self.core.on_roster(roster)


class MonitorProcess(_Subscriber, processes.MonitorProcess):
    def on_pose(self, robot, pose):
        """The fleet need not number its robots as the world does."""
        if self.core:
            names = (self._roster.latest or self.core.given.plan).robots
            if (name := self._world.robots[robot].name) in names:
                super().on_pose(names.index(name), pose)


class Vda5050Process(_Subscriber, processes.Vda5050Process):
    def _versions(self, served):
        """Only with one version for all can vehicles be added."""
        for robot in served:
            robot.vehicle.version = served[0].vehicle.version
        return (served[0].vehicle.version,)

    def _on_roster(self, roster):
        known = set(self.core.vehicles)
        super()._on_roster(roster)
        for name, permission in self._world.executor.latched.items():
            if name not in known:
                self.core.permit(permission)


class ReplannerProcess(processes.ReplannerProcess):
    def _start(self, executor):
        self._lanes, self._routes = (
            Subscription(self._rng, self._world, topic, executor.state.given.plan_id)
            for topic in ("lanes", "routes")
        )
        self._news = NewsSubscription(self._rng, self._world)
        return super()._start(executor)

    def _work(self, beat):
        if lanes := self._lanes.take():
            self.core.on_lanes(lanes)
        for news in self._news.take():
            self.core.on_news(news)
        self._world.executor.are_routes_wanted = self.core.needs_routes
        if self.core.needs_routes and (routes := self._routes.take() or self._routes.latest):
            self.core.on_routes(routes)
        super()._work(beat)

    def _judge(self, request, splice):
        """No robot is moved out of the site's main part, unless for its goal."""
        world = self._world
        for robot, first, *_ in splice.tails if splice and not world.was_edited else ():
            router, site = request.timetable.policy.router, request.timetable.lanes.site
            routes = router.routes()
            route = routes.locations[routes.offsets[robot] : routes.offsets[robot + 1]]
            wanted = [goal for goal in request.live.wishes.goals[[robot]] if goal >= 0]
            kept = route[first - 1 - router.reached()[robot]]
            *stops, end = map(tuple, site.positions_m[[kept, *wanted, route[-1]]].tolist())
            if world.site.main_part.issuperset(stops) and end not in world.site.main_part:
                raise BrokenPromiseError(
                    f"{world}: a robot is sent to make way into a trap at {end}"
                )

    def _blunder(self, executor):
        if not executor.state.routes_are_live:
            return super()._blunder(executor)
        self._world.tally["wrong splices"] += 1
        return wrong_splice(self._rng, executor)


class DriverRoster:
    """Tells the drivers of single robots whom they serve."""

    def __init__(self, rng, world):
        self._rng, self._world, self._plan_id, self._roster = rng, world, 0, None

    def step(self, *, beat):
        world, executor = self._world, self._world.executor.core
        if executor and executor.state.given.plan_id > self._plan_id:
            self._plan_id = executor.state.given.plan_id
            self._roster = Subscription(self._rng, world, "roster", self._plan_id)
            self._serve(Roster.of(self._plan_id, executor.state.given.plan))
        if self._roster and (roster := self._roster.take()):
            self._serve(roster)

    def on_snapshot(self, snapshot):
        """These drivers do not listen to it."""

    def _serve(self, roster):
        present = [roster.robots[robot] for robot in roster.those(Presence.PRESENT)]
        for robot in self._world.robots:
            robot.serve(is_present=robot.name in present)
