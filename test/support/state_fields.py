"""All that a `FleetState` holds, as plain values, to compare one with another."""

from functools import cached_property, lru_cache

from ses_ros.fleet.state.site_fields import digests
from ses_ros.fleet.state.state import FleetState

# Time runs on between records, the rules are the launch's, and the rest follows from the others.
_LEFT_OUT = {"time_s", "clock_s", "rules", "_stops"}
_LEFT_OUT |= {name for name, kind in vars(FleetState).items() if isinstance(kind, cached_property)}


def difference(ours, theirs):
    """The name and both values of the first field that differs, or None."""
    ours, theirs = _fields(ours), _fields(theirs)
    return next(((name, v, theirs[name]) for name, v in ours.items() if v != theirs[name]), None)


def _fields(state):
    graph = state.graph
    return {name: value for name, value in vars(state).items() if name not in _LEFT_OUT} | {
        "given": _given(state.given),
        "graph": (graph.reached, graph.released, _routes(graph.routes)),
        "priority": list(state.goals.queues),
    }


@lru_cache(100)
def _given(given):
    return given.plan_id, given.origins.tolist(), digests(given)


@lru_cache(100)
def _routes(routes):
    return routes.plan.robots, routes.plan.site.names, routes.fields()
