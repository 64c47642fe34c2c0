"""Tiny sites, as one (x, y) a timestep for each robot."""

from functools import cache
from itertools import chain, permutations, product

# The smallest site on which one robot waits for another, for the costly mixes of faults.
ONE_STEP = (
    ((1, 0), (2, 0)),
    ((0, 0), (0, 0), (1, 0)),
)
CROSSING = (
    ((-1, 0), (0, 0), (1, 0)),
    ((0, -1), (0, -1), (0, -1), (0, 0), (0, 1)),
)
# The first robot is not released into the crossing at once, so a swap can race with its release.
LONG_CROSSING = (
    ((-3, 0), (-2, 0), (-1, 0), (0, 0), (1, 0)),
    ((0, -1),) * 5 + ((0, 0), (0, 1)),
)
CONVOY = (
    ((1, 0), (2, 0), (3, 0), (4, 0)),
    ((0, 0), (0, 0), (1, 0), (2, 0), (3, 0)),
)
TURNING_BACK = (
    ((-1, 0), (0, 0), (-1, 0)),
    ((0, -1), (0, -1), (0, -1), (0, 0), (0, 1)),
)
PASSING_BAY = (
    ((0, 0), (1, 0), (1, 1), (1, 1), (1, 1), (1, 0), (2, 0)),
    ((2, 0), (2, 0), (2, 0), (1, 0), (0, 0)),
)
THREE_ROBOTS = (
    ((-1, 0), (0, 0), (1, 0)),
    ((0, -1), (0, -1), (0, 0), (0, 1)),
    ((-1, -1), (-1, -1), (-1, -1), (0, 0), (1, 1)),
)


def way_back(paths):
    """The same drive with time reversed."""
    steps = max(map(len, paths))
    return [(path + path[-1:] * (steps - len(path)))[::-1] for path in paths]


@cache
def reorderings(routes):
    """Every way to order the visits of the locations that have several, safe or not."""
    queues = {}
    for visit, point in enumerate(chain(*routes)):
        queues.setdefault(point, []).append(visit)
    shared = (permutations(queue) for queue in queues.values() if len(queue) > 1)
    return [tuple(chain(*orders)) for orders in product(*shared)]
