"""All that a `FleetState` holds, as plain values, to compare one with another."""

from functools import cached_property, lru_cache

from ses_ros.fleet.state.site_fields import digests
from ses_ros.fleet.state.state import FleetState

# Time runs on between records, the rules are the launch's, and the rest follows from the others.
_LEFT_OUT = {"time_s", "clock_s", "rules", "_stops"}
# A restart takes every route for newly changed, which only has stale splices refused.
_LEFT_OUT |= {"_changed_in", "_replaced_in"}
_LEFT_OUT |= {name for name, kind in vars(FleetState).items() if isinstance(kind, cached_property)}


def difference(ours, theirs):
    """The name and both values of the first field that differs, or None."""
    ours, theirs = _fields(ours), _fields(theirs)
    return next(((name, v, theirs[name]) for name, v in ours.items() if v != theirs[name]), None)


def _fields(state):
    graph = state.graph
    return {name: value for name, value in vars(state).items() if name not in _LEFT_OUT} | {
        "given": _given(state.given),
        "graph": (graph.reached, graph.released, *_ahead(graph)),
        "priority": list(state.goals.queues),
    }


def _ahead(graph):
    """The whole routes begin wherever the robots stood when somebody first asked for them."""
    return _routes(graph.routes, tuple(graph.reached), graph.is_timed)


@lru_cache(100)
def _given(given):
    return given.plan_id, given.origins.tolist(), digests(given)


@lru_cache(100)
def _routes(routes, reached, is_timed):
    plan, robots = routes.plan, routes.plan.robot_of.tolist()
    visits = list(zip(robots, routes.indices.tolist(), plan.locations.tolist(), strict=True))
    times = plan.times.tolist() if is_timed else [None] * len(visits)
    ordered = [(*visits[visit], times[visit]) for visit in routes.tpg.order.tolist()]
    here = sorted(row[:3] for row in ordered if row[1] == reached[row[0]])
    ahead = [row for row in ordered if row[1] > reached[row[0]]]
    return plan.robots, plan.site.names, is_timed, here, ahead
