"""Breadth-first search to a fixed point, so that the trace of a violation is a shortest one."""

import gc
from typing import NamedTuple

from ses_ros.fleet.messages import Permission, RobotProgress
from ses_ros.plan.model import default_names
from support.exhaustive.actions import FAULT_FREE, OTHERS
from support.exhaustive.checks import CHECKS
from support.exhaustive.hosts import Hosts
from support.exhaustive.robots import ViolationError, switched_on
from support.exhaustive.world import Fault, World

_MOST_HOSTS = 200_000
_ACTIONS = (*FAULT_FREE, *OTHERS)


class Coverage(NamedTuple):
    states: int
    transitions: int
    """Those that change the state."""
    executor_states: int
    executor_events: int


def explore(paths, bounds, checks=CHECKS):
    """Raises `ViolationError`, or says how much there was to check."""
    # Nearly all that is allocated stays in use, so collecting would only cost time.
    gc.disable()
    try:
        return _Search(paths, bounds, checks).run()
    finally:
        gc.enable()


class _Search:
    def __init__(self, paths, bounds, checks):
        self.paths, self.checks, self.hosts = paths, checks, Hosts(paths)
        starts = (frozenset(path[:1]) for path in paths)
        robots = tuple(map(switched_on, default_names(len(paths)), starts))
        first = World(self.hosts.first, robots, None, None, bounds)
        self.worlds, self.numbers, self.parents = [first], {first: 0}, [None]
        self.fault_free_sources = [[]]
        self.transitions = 0

    def run(self):
        for number, world in enumerate(self.worlds):
            for check in self.checks:
                if fault := check(world):
                    raise self._violation(fault, number)
            for action in _ACTIONS:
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
        for step, then in action(world, self.paths):
            if then == world:
                continue
            target = self.numbers.setdefault(then, len(self.worlds))
            if target == len(self.worlds):
                self.worlds.append(then)
                self.parents.append(number)
                self.fault_free_sources.append([])
            if action in FAULT_FREE and type(step) is not Fault:
                self.fault_free_sources[target].append(number)
            self.transitions += 1

    def _check_liveness(self):
        found = [number for number, world in enumerate(self.worlds) if world.host.says_finished]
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
            for action in _ACTIONS
            for step, then in action(world, self.paths)
            if then == target
        )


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
