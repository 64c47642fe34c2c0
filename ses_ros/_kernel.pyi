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
        most_steps: int = ...,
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
        gap: int,
        lengths: Ints,
        stopping: int,
        tolerance: int,
        with_turns: bool,
    ) -> None: ...
    def load(
        self, offsets: Ints, locations: Ints, times: Ints, firsts: Ints, facing: Ints, /
    ) -> None: ...
    def follow(self, robot: int, first: int, location: int, /) -> None: ...
    def serve(
        self,
        reached: Ints,
        released: Ints,
        delays: Ints,
        goals: Ints,
        stays: Ints,
        dwells: Ints,
        paces: Ints,
        priority: Ints,
        closed: Ints,
        now: int,
        arrivals_ahead: int,
        may_reroute: bool,
        controls_traffic: bool,
        patience: int,
        new_delays: int,
        time_limit_s: float,
        is_cancelled: Callable[[], bool] | None,
        /,
    ) -> tuple[int, int, Ints]:
        """(changes, gain, the robots that are held back)."""
    def window(
        self, most_visits: int, least_wait: int, /
    ) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints]:
        """(offsets, locations, arrivals, durations, released, delays)."""
    def reorder(self, times: Ints, least_gain: int, /) -> int: ...
    def improve(
        self,
        effort: int,
        seed: int,
        temperature: float,
        least_gain: int,
        largest_group: int,
        patience: int,
        time_limit_s: float,
        is_cancelled: Callable[[], bool] | None,
        /,
    ) -> int: ...
    def changes(self) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints]: ...
    def settle(self, is_taken: bool, /) -> None: ...
    def routes(self) -> tuple[Ints, Ints, Ints]: ...
    def reached(self) -> Ints: ...
    def goal_visits(self) -> Ints: ...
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
