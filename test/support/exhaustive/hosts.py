"""The distinct states of the machine.

What an event does to one does not depend on where the robots truly are. So the real code runs
once for each state and event, and the far more numerous states of the whole fleet look that up.
"""

from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ses_ros.errors import InputError
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.records import decode
from support.exhaustive.copying import Copier
from support.exhaustive.machine import Machine, WatchedDisk
from support.exhaustive.sites import way_back
from support.fleet_plans import live_plan


class Belief(NamedTuple):
    """What an executor knows, or has announced in a snapshot."""

    plan_id: int
    routes: tuple
    reached: tuple
    released: tuple
    version: int
    order: tuple


class Outcome(NamedTuple):
    host: "Host"
    permissions: tuple
    announced: Belief | None
    remains: tuple
    """The hosts that a death in the course of the event can leave."""


class Host:
    """One state. Its attributes are all that actions and checks see of the executor."""

    def __init__(self, hosts, machine):
        self._hosts, self._saved, self._outcomes = hosts, hosts.copier.save(machine), {}
        executor = machine.executor
        self.is_up, self.is_full = executor is not None, machine.disk.full
        self.belief = executor and hosts.belief(executor)
        self.paused = self.is_up and executor.paused
        self.confirms_pause = self.paused and not executor.journal.would_lose_hold
        self.says_finished = self.is_up and StatusReporter(executor).status().state == "finished"

    def run(self, *event):
        """`event` is the name of a method of `Machine`, and its arguments."""
        return self._outcomes.get(event) or self._outcomes.setdefault(event, self._run(*event))

    @cached_property
    def restarted(self):
        """After a restart from the disk as it is, given room on it."""
        return self.run("kill").host.run("set_disk", False, False).host.run("start").host

    def _run(self, name, *arguments):
        hosts = self._hosts
        machine = hosts.copier.load(self._saved)
        # A refusal is an answer to the operator, or the end of a starting executor.
        with suppress(InputError):
            getattr(machine, name)(*arguments)
        permissions, announced = (), None
        if machine.executor and name != "set_disk":
            news = machine.executor.commit()
            permissions = tuple(news.permissions)
            if news.snapshot or news.order:
                announced = hosts.announced(machine.executor, news.snapshot)
        contents, machine.disk.remains = machine.disk.remains, []
        remains = dict.fromkeys(hosts.dead(machine, *content) for content in contents)
        hosts.events += 1
        return Outcome(hosts.find(machine), permissions, announced, tuple(remains))


class Hosts:
    def __init__(self, paths):
        self.copier, self.events = Copier(), 0
        self._hosts, self._journals, self._routes = {}, {}, {}
        machine = Machine(live_plan(paths), live_plan(way_back(paths)), WatchedDisk())
        self.first = self.find(machine)

    def __len__(self):
        return len(self._hosts)

    def find(self, machine):
        disk = machine.disk
        data, disk.data, disk.earlier = disk.data, None, []
        size = data.rfind(b"\n") + 1 if data else 0
        key = (
            self.copier.key(machine, machine.wall_s),
            data and (self._journal(data[:size]), size < len(data)),
            machine.executor and machine.executor.journal._size - size,
        )
        disk.data = data
        return self._hosts.get(key) or self._hosts.setdefault(key, Host(self, machine))

    def dead(self, machine, data, unsaved_hold):
        disk = copy(machine.disk)
        disk.data, disk.unsaved_hold = data, unsaved_hold
        return self.find(replace(machine, disk=disk, executor=None))

    def belief(self, executor):
        plan, graph = executor.plan, executor.graph
        if plan not in self._routes:
            self._routes[plan] = tuple(tuple(plan.points(r)) for r in range(len(plan.robots)))
        return Belief(
            executor.live.plan_id,
            self._routes[plan],
            tuple(graph.reached),
            tuple(graph.released),
            executor.order_version,
            tuple(graph.tpg.order.tolist()),
        )

    def announced(self, executor, snapshot):
        belief = self.belief(executor)
        if not snapshot:
            return belief
        reached, released = tuple(snapshot.reached.tolist()), tuple(snapshot.released.tolist())
        return belief._replace(reached=reached, released=released)

    def _journal(self, data):
        """A restart reads only what the records add up to, so the way there is left out."""
        if data not in self._journals:
            state = Checkpoint.from_records(decode(data, "journal")[0], "journal")
            self._journals[data] = self.copier.key(state)
        return self._journals[data]
