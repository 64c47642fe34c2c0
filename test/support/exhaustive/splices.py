"""The splices that a replanner could send, be it right, wrong or late."""

from functools import cache
from itertools import chain, combinations, permutations, product

from ses_ros.fleet.live_messages import Tail


@cache
def splices(site, routes, reached, released, new_visits):
    """As (tails, queues): all that change up to two routes, in every order, and malformed ones."""
    choices = _choices(site, routes, released, new_visits)
    found = [(tails, order) for tails in choices for order in _orders(site, routes, reached, tails)]
    for robot, route in enumerate(routes):
        found += ((tails, ()) for tails in _wrong_tails(site, robot, route, released[robot]))
        found += (((), ((robot, index),)) for index in (released[robot], len(route) + 1))
    return [*found, ((Tail(len(routes), 1),), ()), ((), ((len(routes), 0),))]


@cache
def timed_splices(site, routes, reached, released, new_visits):
    """As (tails, (), times): all that change up to two routes, and time any others anew too."""
    found = []
    for changed in _choices(site, routes, released, new_visits):
        others = [r for r, route in enumerate(routes) if len(route) > reached[r] + 1]
        others = [Tail(r, len(routes[r])) for r in others if r not in (t.robot for t in changed)]
        for more in chain(*(combinations(others, count) for count in range(len(others) + 1))):
            tails = (*changed, *more)
            counts = [tail.first + len(tail.locations) - reached[tail.robot] - 1 for tail in tails]
            # So many values give every order of the visits, and ties. One more case falls.
            values = range(1, sum(map(len, routes)) - sum(reached) - len(routes) + new_visits + 1)
            rising = product(*(combinations(values, count) for count in counts))
            falling = tuple(tuple(range(count, 0, -1)) for count in counts)
            found += ((tails, (), times) for times in (*rising, falling) if tails)
    return found


def new_lanes(site, routes, tails):
    """As (robot, from, to)."""
    for robot, first, locations, _ in tails:
        points = [routes[robot][first - 1], *(site.points[each] for each in locations)]
        yield from ((robot, *points[step : step + 2]) for step in range(len(locations)))


def _choices(site, routes, released, new_visits):
    on_floor = [robot for robot, route in enumerate(routes) if route]
    ends = {
        robot: [
            Tail(robot, first, walk)
            for first in range(released[robot] + 1, len(routes[robot]) + 1)
            for walk in _walks(site, routes[robot][first - 1], new_visits)
            if walk or first < len(routes[robot])
        ]
        for robot in on_floor
    }
    pairs = chain(*(product(ends[one], ends[other]) for one, other in combinations(on_floor, 2)))
    choices = [(), *zip(chain(*ends.values()))]
    choices += (pair for pair in pairs if sum(len(tail.locations) for tail in pair) <= new_visits)
    return choices


def _walks(site, start, most):
    yield ()
    for point in site.neighbours(start) if most else ():
        for rest in _walks(site, point, most - 1):
            yield (site.points.index(point), *rest)


def _orders(site, routes, reached, tails):
    changed = list(routes)
    for robot, first, locations, _ in tails:
        changed[robot] = (*routes[robot][:first], *(site.points[each] for each in locations))
    queues = {}
    for robot, route in enumerate(changed):
        for index in range(reached[robot], len(route)):
            queues.setdefault(site.area(route[index]), []).append((robot, index))
    shared = (permutations(queue) for queue in queues.values() if len(queue) > 1)
    return [tuple(chain(*orders)) for orders in product(*shared)]


def _wrong_tails(site, robot, route, released):
    """From a released visit, as after a slow search; after a gap; off the lanes; two at once."""
    for first in {released, max(len(route), released + 1), len(route) + 1}:
        for location in range(-1, len(site.points) + 1):
            yield (Tail(robot, first, (location,)),)
    yield (Tail(robot, released),)
    yield (Tail(robot, released + 1), Tail(robot, len(route)))
