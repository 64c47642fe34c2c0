"""What a replanner that is plain wrong proposes on live routes. Some of it is safe by chance."""

import numpy as np

from ses_ros.fleet.live_messages import Splice, Tail


def wrong_splice(rng, executor):
    graph, lanes = executor.state.graph, executor.state.lanes
    robots = rng.sample(range(len(graph.moves)), min(rng.choice((0, 1, 1, 1, 2)), len(graph.moves)))
    tails = tuple(_tail(rng, graph, lanes, robot) for robot in robots)
    queues, times = np.zeros((0, 2), np.int32), None
    if rng.random() < 0.4:
        tails, times = _timed(rng, graph, tails)
    elif rng.random() < 0.5 or not tails:
        queues = _shuffled_queue(rng, graph, tails)
    return Splice(
        executor.state.given.plan_id, executor.state.order_version, tails, queues, 9.0, 0.0, times
    )


def _tail(rng, graph, lanes, robot):
    """A walk that looks out for nobody. It may begin too early or too late, or leave the lanes."""
    reached, released, last = graph.reached[robot], graph.released[robot], graph.moves[robot]
    first = rng.choice((released + 1, released + 1, last + 1, reached + 1, released, last + 2))
    is_on_route = graph.is_on_floor(robot) and reached < first <= last + 1
    walk = [graph.location(robot, first - 1) if is_on_route else 0]
    for _ in range(rng.randint(0, 4)):
        heads = lanes.heads[lanes.tails == walk[-1]].tolist()
        leaps = not heads or rng.random() < 0.15
        walk.append(rng.randint(-1, len(lanes.site)) if leaps else rng.choice(heads))
    return Tail(robot, first, tuple(walk[1:]))


def _timed(rng, graph, tails):
    """Mostly for all robots, each of which sets off at any time and drives on without a wait."""
    for robot, last in enumerate(graph.moves if rng.random() < 0.7 else ()):
        if graph.reached[robot] < last and robot not in (tail.robot for tail in tails):
            tails += (Tail(robot, last + 1),)
    counts = (tail.first + len(tail.locations) - graph.reached[tail.robot] - 1 for tail in tails)
    return tails, tuple(np.arange(count, dtype=np.int32) + rng.randint(1, 40) for count in counts)


def _shuffled_queue(rng, graph, tails):
    firsts = {tail.robot: tail.first for tail in tails}
    traffic = graph.site.traffic
    visits = zip(
        graph.routes.plan.areas.data,
        graph.routes.plan.robot_of.data,
        graph.routes.indices.data,
        strict=True,
    )
    rows = [row for row in visits if graph.reached[row[1]] <= row[2] < firsts.get(row[1], 2**31)]
    for tail in tails:
        areas = traffic.areas_of(np.array(tail.locations, np.int32)).tolist()
        rows += [(area, tail.robot, index) for index, area in enumerate(areas, tail.first)]
    area = rng.choice(rows)[0] if rows else None
    queue = [row[1:] for row in rows if row[0] == area]
    rng.shuffle(queue)
    if traffic.has_zones:
        # A whole area in any order would hardly ever be free of cycles.
        robots = [robot for robot, _ in queue]
        queue.sort(key=lambda visit: (robots.index(visit[0]), visit[1]))
    return np.array(queue, np.int32).reshape(-1, 2)
