"""Starts a new journal part from the executor's state, so that a restart has little to read."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.records import encode
from ses_ros.fleet.live.closures import Closures

if TYPE_CHECKING:
    from ses_ros.fleet.executor.executor import Executor


def checkpoint_of(executor: Executor) -> Checkpoint:
    """The state that replaying the journal would give, once every record is synced."""
    graph, recorder, floor = executor.graph, executor.recorder, executor.floor
    return Checkpoint(
        executor.live,
        executor.launched_with,
        graph.routes,
        executor.roster,
        graph.reached,
        graph.released,
        follows=executor.follows,
        launch=executor.launch,
        all_seen=executor.launch_check.all_seen,
        order_version=executor.order_version,
        paused=executor.paused,
        strays=recorder.strays,
        delays=recorder.delays,
        faults=recorder.faults,
        routes_are_live=floor is not None,
        goals=executor.goals.book,
        closures=floor.closures if floor else Closures(),
        part=executor.part,
        time_s=executor.clock.now_s,
    )


def write_checkpoint(executor: Executor) -> None:
    """Begins a new part. The old part is kept for the replay, as far as `history_mb` allows."""
    state = checkpoint_of(executor)
    state.part += 1
    opening = b"".join(map(encode, state.opening_records(executor.recorder.now.clock_s)))
    history_bytes = round(executor.rules.executor.history_mb * 1e6)
    if executor.journal.begin_part(opening, f"{state.live.plan_id}.{executor.part}", history_bytes):
        executor.part = state.part
