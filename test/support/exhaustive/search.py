"""Breadth-first search to a fixed point, so that the trace of a violation is a shortest one."""

import gc
from typing import NamedTuple

from ses_ros.fleet.messages import Permission, RobotProgress
from support.exhaustive.actions import FAULT_FREE, OTHERS
from support.exhaustive.checks import CHECKS, no_zone_is_held_twice
from support.exhaustive.copying import queues_copied_on_write
from support.exhaustive.hosts import Hosts
from support.exhaustive.live_actions import LIVE_FAULT_FREE, LIVE_OTHERS
from support.exhaustive.live_checks import LIVE_CHECKS
from support.exhaustive.requests import Add, name_of
from support.exhaustive.robots import ViolationError, switched_off, switched_on
from support.exhaustive.world import Fault, World

_MOST_HOSTS = 200_000
_FAULT_FREE = {*FAULT_FREE, *LIVE_FAULT_FREE}


class Coverage(NamedTuple):
    states: int
    transitions: int
    """Those that change the state."""
    executor_states: int
    executor_events: int


def explore(site, bounds):
    """Raises `ViolationError`, or says how much there was to check."""
    # Nearly all that is allocated stays in use, so collecting would only cost time.
    gc.disable()
    try:
        with queues_copied_on_write():
            return _Search(site, bounds).run()
    finally:
        gc.enable()


class _Search:
    def __init__(self, site, bounds):
        self.site, self.hosts = site, Hosts(site, may_crash=bool(bounds.crashes))
        self.actions, self.checks = (*FAULT_FREE, *OTHERS), CHECKS
        if site.lanes:
            self.actions += (*LIVE_FAULT_FREE, *LIVE_OTHERS)
            self.checks += LIVE_CHECKS
        if site.shared:
            self.checks += (no_zone_is_held_twice,)
        first = World(self.hosts.first, _first_robots(site, bounds), None, None, bounds)
        self.worlds, self.numbers, self.parents = [first], {first: 0}, [None]
        self.fault_free_sources = [[]]
        self.transitions = 0

    def run(self):
        for number, world in enumerate(self.worlds):
            for check in self.checks:
                try:
                    fault = check(world)
                except ViolationError as error:
                    raise self._violation(error, number, "a restart") from None
                if fault:
                    raise self._violation(fault, number)
            for action in self.actions:
                try:
                    self._take(action, number, world)
                except ViolationError as error:
                    raise self._violation(error, number, action.__name__) from None
                except Exception as error:
                    raise self._violation(repr(error), number, action.__name__) from error
            assert len(self.hosts) < _MOST_HOSTS, "does a counter belong in LEFT_OUT?"
        self.hosts.copier.check_constants()
        self._check_liveness()
        return Coverage(len(self.worlds), self.transitions, len(self.hosts), self.hosts.events)

    def _take(self, action, number, world):
        for step, then in action(world, self.site):
            if then == world:
                continue
            target = self.numbers.setdefault(then, len(self.worlds))
            if target == len(self.worlds):
                self.worlds.append(then)
                self.parents.append(number)
                self.fault_free_sources.append([])
            if action in _FAULT_FREE and type(step) is not Fault:
                self.fault_free_sources[target].append(number)
            self.transitions += 1

    def _check_liveness(self):
        found = [number for number, world in enumerate(self.worlds) if world.host.is_at_rest]
        live = set(found)
        for number in found:
            sources = set(self.fault_free_sources[number]) - live
            live |= sources
            found += sources
        for number in range(len(self.worlds)):
            if number not in live:
                raise self._violation("deadlock: the fleet can no longer finish", number)

    def _violation(self, fault, number, *last):
        steps = list(last)
        while (parent := self.parents[number]) is not None:
            steps.insert(0, self._step(self.worlds[parent], self.worlds[number]))
            number = parent
        lines = (f"{count:3}. {step}" for count, step in enumerate(steps, 1))
        return ViolationError("\n".join((f"{fault}, after", *lines)))

    def _step(self, world, target):
        return next(
            f"{action.__name__}: {_words(step)} -> {_summary(then.host)}"
            for action in self.actions
            for step, then in action(world, self.site)
            if then == target
        )


def _first_robots(site, bounds):
    robots = [switched_on(name_of(n), frozenset(path[:1])) for n, path in enumerate(site.paths)]
    if any(type(each) is Add and each.robot == len(robots) for each in bounds.requests):
        robots.append(switched_off(switched_on(name_of(len(robots)), frozenset()), frozenset()))
    return tuple(robots)


def _words(value):
    match value:
        case Fault(event, what):
            return f"{_words(event)}, and {what}"
        case Permission():
            return f"{value.robot} {value.first_index} to {value.released_index}"
        case RobotProgress():
            return f"{value.robot} {value.tracking.name} at {value.reached}"
        case frozenset():
            return "-".join(f"({x:g},{y:g})" for x, y in sorted(value))
        case tuple():
            return " ".join(map(_words, value))
    return str(value)


def _summary(host):
    belief = host.belief or host.restarted.belief
    known = f"reached {belief.reached}, released {belief.released}" if belief else "nothing"
    return known if host.is_up else f"on disk: {known}"
