from collections.abc import Callable

from ses_ros.arrays import Ints

class Kernel:
    def __init__(
        self, offsets: Ints, locations: Ints, zones: Ints, enters: Ints, exits: Ints
    ) -> None: ...
    def solve(
        self,
        order: Ints,
        durations: Ints,
        reached: Ints,
        released: Ints,
        delays: Ints,
        time_limit_s: float,
        is_cancelled: Callable[[], bool] | None,
    ) -> tuple[Ints, Ints, int, int, int, int, int]:
        """(order, times, cost, fixed order cost, lower bound, decisions, conflicts)."""

class RoutingKernel:
    def __init__(
        self,
        offsets: Ints,
        heads: Ints,
        ticks: Ints,
        directions: Ints,
        turn_ticks: Ints,
        members: Ints,
        zones: Ints,
        rests: Ints,
        parts: Ints,
    ) -> None: ...
    def route(
        self,
        offsets: Ints,
        locations: Ints,
        ranks: Ints,
        released: Ints,
        delays: Ints,
        facing: Ints,
        goals: Ints,
        stays: Ints,
        dwells: Ints,
        paces: Ints,
        priority: Ints,
        closed: Ints,
        effort: int,
        seed: int,
        temperature: float,
        time_limit_s: float,
        is_cancelled: Callable[[], bool] | None,
    ) -> tuple[Ints, Ints, Ints, Ints, int, int]:
        """(offsets, locations, arrivals, each robot's index of its goal, changes, gain)."""
    def measure(
        self,
        starts: Ints,
        goals: Ints,
        time_limit_s: float,
        is_cancelled: Callable[[], bool] | None,
    ) -> Ints: ...
    def route_crowd(
        self,
        starts: Ints,
        goals: Ints,
        time_limit_s: float,
        is_cancelled: Callable[[], bool] | None,
    ) -> tuple[Ints, Ints, Ints, int, bool]:
        """(offsets, locations, steps, a robot that is stuck, whether all was tried)."""
