"""The real executor on its disk, and the events that its node would give it."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.startup import next_executor, start_executor
from ses_ros.fleet.fixed_routes import FixedRoutes, Proposal
from ses_ros.fleet.live_messages import Splice, Tail
from ses_ros.fleet.messages import FleetPlan, Progress
from ses_ros.fleet.settings import ExecutorSettings, RoutingSettings, Rules
from ses_ros.fleet.state.records import Launch
from support.exhaustive.copying import WALL_EPOCH_S
from support.exhaustive.robots import ViolationError
from support.faults.disk import Disk

_BEYOND_ALL_TIMEOUTS_S = 1000.0
_PLAN_IDS_A_LAUNCH = 100


@cache
def _rules(fresh, reroutes):
    routing = RoutingSettings(reroute="true" if reroutes else "auto")
    return Rules(executor=ExecutorSettings(fresh=fresh), routing=routing)


class WatchedDisk(Disk):
    """Notes each content that the death of its writer could leave."""

    def __init__(self):
        super().__init__()
        self.remains = []

    def write(self, offset, data):
        kept, lines = self.data[:offset], data.splitlines(keepends=True)
        self._note(kept)
        for line in lines:
            self._note(kept + line[:-1])
            kept += line
            self._note(kept)
        # Longer remains of a failed write matter only after a death, and are noted above.
        super().write(offset, lines[0] if self.full and lines else data)

    def replace(self, data, kept_as):
        super().replace(data, kept_as)
        self._note(self.data)

    def set_aside(self):
        folder = super().set_aside()
        self._note(self.data)
        return folder

    def mark_unsaved_stop(self, *, unsaved):
        super().mark_unsaved_stop(unsaved=unsaved)
        self._note(self.data)

    def _note(self, data):
        self.remains.append((data, self.unsaved_stop))


@dataclass
class Machine:
    """Each method is an event. The ROS clock stands still, but for a dwell."""

    offered: FleetPlan
    way_back: FleetPlan | None
    disk: WatchedDisk
    reroutes: bool
    edited: FleetPlan | None
    executor: Executor | None = None
    launches: int = 1
    fresh: bool = False
    wall_s: float = WALL_EPOCH_S
    clock_s: float = 0.0
    _sequence: int = 0

    @property
    def now(self):
        return Moment(self.clock_s, self.wall_s)

    def start(self):
        offered = replace(self.offered, plan_id=self.launches * _PLAN_IDS_A_LAUNCH)
        launch = Launch(f"launch {self.launches}")
        rules = _rules(self.fresh, self.reroutes)
        self.executor = start_executor(self.disk, offered, rules, self.now, launch)
        self.executor.heartbeat()

    def kill(self):
        self.executor = None

    def launch(self, fresh):
        self.executor, self.launches, self.fresh = None, self.launches + 1, fresh

    def edit_files(self):
        self.offered = self.edited

    def set_disk(self, full, read_only):
        self.disk.full, self.disk.read_only = full, read_only

    def heartbeat(self):
        self.executor.heartbeat()

    def time_out(self):
        self.wall_s += _BEYOND_ALL_TIMEOUTS_S
        self.executor.advance(self.now)
        self.executor.heartbeat()

    def progress(self, *reports):
        for plan_id, report in reports:
            self._sequence += 1
            self.executor.on_progress(Progress(plan_id, 1, self._sequence, (report,)))

    def propose(self, plan_id, version, visits):
        """As the replanner's node, it proposes only on fixed routes."""
        state, proposal = (
            self.executor.state,
            Proposal(plan_id, version, np.array(visits, np.int32), 5.0, 0.0),
        )
        if not state.routes_are_live:
            self.executor.on_splice(FixedRoutes(state.given.plan).splice(proposal))

    def splice(self, tails, queues, times=None, **changes):
        """Says whether it is taken."""
        executor, before = self.executor, self._spliced()
        rows = np.array(queues, np.int32).reshape(-1, 2)
        splice = Splice(
            executor.state.given.plan_id, executor.state.order_version, tails, rows, 5.0, 0.0
        )
        if times is not None:
            changes["times"] = tuple(np.array(own, np.int32) for own in times)
        is_taken = executor.on_splice(replace(splice, **changes))
        if not is_taken and self._spliced() != before:
            raise ViolationError("a splice is refused, but changes something")
        return is_taken

    def splice_stale(self):
        """Each would be safe, but is for another plan, order or goal."""
        executor, graph = self.executor, self.executor.state.graph
        verdicts = [self.splice((), (), plan_id=executor.state.given.plan_id - 1)]
        verdicts += (
            self.splice((), (), order_version=v) for v in range(executor.state.order_version)
        )
        for robot, last in enumerate(graph.moves):
            goal = executor.state.goals.current(robot)
            other = int(goal is not None and goal.location == 0)
            verdicts.append(self.splice((Tail(robot, last + 1, (), other),), ()))
        if any(verdicts):
            raise ViolationError("a stale splice is taken")

    def request(self, request):
        request.give(self)

    def let_a_second_pass(self):
        self.clock_s += 1.0
        self.executor.advance(self.now)
        self.executor.heartbeat()

    def fill_journal(self):
        self.executor.journal._full_size = 0

    def set_paused(self, paused):
        self.executor.set_paused(paused=paused)

    def load_way_back(self):
        self.executor = next_executor(self.executor, self.way_back, self.now)
        self.executor.heartbeat()

    def _spliced(self):
        executor, graph = self.executor, self.executor.state.graph
        unwritten = len(executor.journal._unwritten)
        return (
            graph.routes,
            executor.state.routes_are_live,
            executor.state.order_version,
            unwritten,
            *graph.released,
        )
