"""Warns when `use_sim_time` is set and nobody publishes the clock."""

from __future__ import annotations

from ses_ros.nodes.common.runtime import FleetNode

_PATIENCE_S = 5.0


def warn_of_missing_clock(node: FleetNode) -> None:
    """Checks every few seconds, for as long as the node lives."""

    def check() -> None:
        if node.now_s() == 0:
            node.get_logger().warning(
                "use_sim_time is true, but nothing has come on /clock, so only stamped "
                "poses can be followed; bridge the simulator's clock, or set use_sim_time to false",
                throttle_duration_sec=60,
            )

    node.every(_PATIENCE_S, check)
