from collections.abc import Callable

from ses_ros.arrays import Ints

class Kernel:
    def __init__(self, offsets: Ints, locations: Ints) -> None: ...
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
