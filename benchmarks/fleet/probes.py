"""The simulator and the replanner, each noting the wall time of what it does."""

from __future__ import annotations

import gc
import json
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ses_ros import msg
from ses_ros.arrays import Floats
from ses_ros.fleet import topics
from ses_ros.fleet.live_messages import Splice
from ses_ros.fleet.messages import Permission
from ses_ros.fleet.replanner.replanner import Replanner, SearchRequest
from ses_ros.nodes.common.runtime import LATCHED, RELIABLE, run_node
from ses_ros.nodes.replanner import ReplannerNode
from ses_ros.nodes.simulation.pose_publisher import PosePublisher
from ses_ros.nodes.simulator import Simulator


def save(name: str, notes: object) -> None:
    """Leaves a probe's notes in the run folder, which is the working directory."""
    Path(f"{name}.json").write_text(json.dumps(notes))


def note_sends(poses: PosePublisher) -> list[float]:
    """A list that from now on gets the wall time just before each pose is published."""
    sent_s: list[float] = []

    def send(publish: Callable[[bytes], None], data: bytes) -> None:
        sent_s.append(time.time())
        publish(data)

    for publisher in poses._publishers:
        publisher.publish = partial(send, publisher.publish)  # type: ignore[method-assign]
    return sent_s


class ProbedSimulator(Simulator):
    """Poses count from before they are sent, and permissions until they are received."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        # Collecting its notes would be timed as the nodes' latency.
        gc.disable()
        self.every(1.0, lambda: self._end(None) if self._world.now_s >= seconds else None)
        self._bursts: list[tuple[float, float, Floats]] = []
        self._notes: dict[str, list[Any]] = {"permissions": [], "delays": [], "orders": []}
        self._notes["sent_s"] = note_sends(self._poses)
        measure = self._world.measure

        def noted_measure() -> Floats:
            self._bursts.append((time.time(), self._world.now_s, measure()))
            return self._bursts[-1][2]

        self._world.measure = noted_measure  # type: ignore[method-assign]
        self.create_subscription(msg.Delay, topics.DELAYS, self._note_delay, RELIABLE)
        self.create_subscription(msg.Order, topics.ORDER, self._note_order, LATCHED)

    def on_shutdown(self) -> None:
        """Saves the notes."""
        super().on_shutdown()
        bursts = [poses.tolist() for _, _, poses in self._bursts]
        save("simulator", self._notes | {"bursts": bursts})

    def _on_permission(self, permission: Permission) -> None:
        robot = self._numbers[permission.robot]
        self._notes["permissions"].append((time.time(), robot, permission.released_index))
        super()._on_permission(permission)

    def _note_delay(self, message: Any) -> None:
        if message.delayed:
            # A monitor finds a delay on a pose, so it counts from the burst that held that pose.
            found_s = message.stamp.sec + message.stamp.nanosec / 1e9
            sent_s = next(b[0] for b in reversed(self._bursts) if b[1] <= found_s + 1e-6)
            self._notes["delays"].append((sent_s, self._numbers[message.robot]))

    def _note_order(self, message: Any) -> None:
        self._notes["orders"].append((time.time(), message.version))


def run_replanner() -> int:
    """The replanner, with a note of each search: what it knew, and whether it proposed."""
    searches, search = [], Replanner.search

    def noted_search(
        self: Replanner, request: SearchRequest, cancel: threading.Event | None = None
    ) -> Splice | None:
        began_s, snapshot = time.time(), request.snapshot
        proposal = search(self, request, cancel)
        searches.append(
            {
                "began_s": began_s,
                "delayed": snapshot.delays_s.nonzero()[0].tolist(),
                "order_version": snapshot.order_version,
                "rejected": snapshot.rejected_proposals,
                "proposed": proposal is not None,
            }
        )
        return proposal

    Replanner.search = noted_search  # type: ignore[method-assign]
    code = run_node(ReplannerNode)
    save("replanner", searches)
    return code


if __name__ == "__main__":
    simulator = partial(ProbedSimulator, float(sys.argv[2]))
    sys.exit(run_replanner() if sys.argv[1] == "replanner" else run_node(simulator))
