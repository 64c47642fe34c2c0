"""The distinct states of the machine.

What an event does to one does not depend on where the robots truly are. So the real code runs
once for each state and event, and the far more numerous states of the whole fleet look that up.
"""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ses_ros.errors import InputError
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.live_messages import Presence
from support.exhaustive.beliefs import Belief, Fact, belief_of, facts_of, lanes_along, open_goals
from support.exhaustive.copying import Copier
from support.exhaustive.event_checks import check_event, new_releases
from support.exhaustive.journal_sums import added_up, check_checkpoint, check_journal, once_written
from support.exhaustive.machine import Machine, WatchedDisk
from support.exhaustive.robots import ViolationError
from support.exhaustive.sites import way_back
from support.exhaustive.splices import splices, timed_splices

_WITHOUT_COMMIT = ("set_disk", "fill_journal")


class Outcome(NamedTuple):
    host: "Host"
    permissions: tuple
    announced: Belief | None
    remains: tuple
    """The hosts that a death in the course of the event can leave."""
    is_refused: bool
    releases: tuple
    ended: frozenset
    """The announced ends of goals."""


class Host:
    """One state. Its attributes are all that actions and checks see of the executor."""

    def __init__(self, hosts, machine):
        self._hosts, self._saved, self._outcomes = hosts, hosts.copier.save(machine), {}
        self._splices, self._kinds = {}, {}
        executor = machine.executor
        self.is_up, self.is_full = executor is not None, machine.disk.full
        self.belief = executor and belief_of(executor)
        self.facts = facts_of(executor) if executor else frozenset()
        self.goals = open_goals(executor) if executor else ()
        self.paused = self.is_up and executor.state.paused
        self.is_written = self.is_up and not executor.journal_fault
        self.would_lose_stop = self.is_up and executor.journal.would_lose_stop
        self.confirms_pause = self.paused and not self.would_lose_stop
        self.says_finished = self.is_up and StatusReporter(executor).status().state == "finished"
        for fact in sorted(self.facts, key=str):
            self._kinds.setdefault(fact.kind, []).append(fact)

    def run(self, *event):
        """`event` is the name of a method of `Machine`, and its arguments."""
        return self._outcomes.get(event) or self._outcomes.setdefault(event, self._run(*event))

    @cached_property
    def restarted(self):
        """After a restart from the disk as it is, given room on it."""
        return self.run("kill").host.run("set_disk", False, False).host.run("start").host

    @property
    def is_at_rest(self):
        """On live routes, a goal may stay open if no route leads to it."""
        belief = self.belief
        if not (belief and belief.is_live):
            return self.says_finished
        is_changing = {Presence.JOINING, Presence.LEAVING}.intersection(belief.presence)
        for robot, route in enumerate(belief.routes):
            goal, ahead = self.next_goal(robot), belief.ahead(robot)
            if route and (len(ahead) > 1 or (goal and goal.place in ahead)):
                return False
        return self.is_written and not (is_changing or self.of_kind("dwells"))

    def of_kind(self, kind):
        return self._kinds.get(kind, ())

    def goal(self, goal_id):
        """Open or ended, or None."""
        return next((fact.detail for fact in self.of_kind("goal") if fact.subject == goal_id), None)

    def next_goal(self, robot):
        return next((goal for goal in self.goals if goal.robot == robot), None)

    def taken_splices(self, *bounds):
        """Offers every splice, and returns one for each outcome of those that are taken."""
        if bounds not in self._splices:
            taken = {self.run("splice", *each): each for each in self._taken(*bounds)}
            self._splices[bounds] = list(taken.values())
        return self._splices[bounds]

    def _taken(self, new_visits, with_times):
        """Most are refused, and those share one copy of the machine."""
        hosts, belief, machine = self._hosts, self.belief, None
        offers = timed_splices if with_times else splices
        for each in offers(hosts.site, belief.routes, belief.reached, belief.released, new_visits):
            machine = machine or hosts.copier.load(self._saved)
            hosts.events += 1
            if machine.splice(*each):
                machine = None
                yield each

    def _run(self, name, *arguments):
        hosts = self._hosts
        machine, is_refused = hosts.copier.load(self._saved), False
        try:
            getattr(machine, name)(*arguments)
        except InputError:
            # A refusal is an answer to the operator, or the end of a starting executor.
            is_refused = True
        permissions, announced, ended = (), None, frozenset()
        if machine.executor and name not in _WITHOUT_COMMIT:
            news = machine.executor.commit()
            permissions = tuple(news.permissions)
            ended = frozenset(Fact("ended", goal.goal_id, goal.state) for goal in news.ended_goals)
            if news.snapshot or news.routes:
                announced = _announced(machine.executor, news.snapshot)
        contents, machine.disk.remains = machine.disk.remains, []
        contents = dict.fromkeys(contents if hosts.may_crash else ())
        remains = tuple(dict.fromkeys(hosts.dead(machine, *content) for content in contents))
        hosts.events += 1
        host, releases = hosts.find(machine), ()
        if self.is_up and host.is_up and host.belief.plan_id == self.belief.plan_id:
            releases = new_releases(self.belief, host.belief)
            check_event(self, host, releases, arguments[0] if name == "request" else None)
            if is_refused and (host.belief, host.facts) != (self.belief, self.facts):
                raise ViolationError("a request is refused, but changes something")
        return Outcome(host, permissions, announced, remains, is_refused, releases, ended)


class Hosts:
    def __init__(self, site, *, may_crash):
        self.site, self.may_crash, self.copier, self.events = site, may_crash, Copier(), 0
        self._hosts, self._journals, self._sums, self._checkpointed = {}, {}, {}, set()
        back = None if site.lanes else site.planned(way_back(site.paths))
        self.first = self.find(
            Machine(
                site.offered(),
                back,
                WatchedDisk(),
                site.reroutes,
                site.edited and site.edited.offered(),
            )
        )

    def __len__(self):
        return len(self._hosts)

    def find(self, machine):
        disk, executor = machine.disk, machine.executor
        data, disk.data, disk.earlier = disk.data, None, []
        journal, size, state = self._journal(data) if data else (None, 0, None)
        waits = executor and executor.journal._unwritten
        key = (
            self.copier.key(machine, machine.wall_s),
            data and (journal, size < len(data)),
            executor and (executor.journal._size - size, executor.journal.is_full),
            self._journal(once_written(executor, data))[0] if waits else None,
        )
        disk.data = data
        if key not in self._hosts:
            host = Host(self, machine)
            if host.is_written:
                self._check_sums(executor, journal, state)
            if host.is_up and host.belief.is_live:
                self._check_lanes(host)
            self._hosts[key] = host
        return self._hosts[key]

    def dead(self, machine, data, unsaved_stop):
        disk = copy(machine.disk)
        disk.data, disk.unsaved_stop = data, unsaved_stop
        return self.find(replace(machine, disk=disk, executor=None))

    def _check_sums(self, executor, journal, state):
        check_journal(executor, state)
        if journal not in self._checkpointed:
            self._checkpointed.add(journal)
            check_checkpoint(executor)

    def _check_lanes(self, host):
        """On the edited site, only what is released may use the old lanes."""
        belief, is_edited = host.belief, Fact("site", 1) in host.facts
        site = self.site.edited if is_edited else self.site
        for route, released in zip(belief.routes, belief.released, strict=True):
            for start, end in lanes_along(route[released * is_edited :]):
                if not site.has_way(start, end):
                    raise ViolationError(f"a route leads from {start} to {end}, but no lane does")

    def _journal(self, data):
        """A restart reads only what the records add up to, so the way there is left out."""
        whole = data[: data.rfind(b"\n") + 1]
        if whole not in self._journals:
            state, size = added_up(whole)
            number = self._sums.setdefault(self.copier.key(state), len(self._sums))
            self._journals[whole] = number, size, state
        return self._journals[whole]


def _announced(executor, snapshot):
    belief = belief_of(executor)
    if not snapshot:
        return belief
    belief = belief.but(
        reached=tuple(snapshot.reached.tolist()), released=tuple(snapshot.released.tolist())
    )
    for robot in range(len(belief.routes)) if snapshot.live else ():
        held = snapshot.live.held[slice(*snapshot.live.held_offsets[robot : robot + 2])]
        if tuple(map(tuple, executor.state.site.positions_m[held].tolist())) != belief.held(robot):
            raise ViolationError(f"a snapshot is wrong about what robot{robot} holds")
    return belief
