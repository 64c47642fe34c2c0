"""The action that gives a robot a goal, and follows it to its end."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse

from ses_ros import action, msg
from ses_ros.drivers.distribution import HUMBLE, installed_distribution
from ses_ros.errors import InputError
from ses_ros.fleet import topics
from ses_ros.fleet.live_messages import GoalState
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.fleet.state.goals import CANCELLED, ENDED, FAILED, REACHED
from ses_ros.nodes.common.runtime import REQUESTS, FleetNode
from ses_ros.nodes.executor_interface.services import FleetServices, goal_request

_RESULT_KEPT_S = 30 if installed_distribution() > HUMBLE else 900
"""Humble counts this from a goal's acceptance, and not from its end."""
_MOST_FOLLOWERS = 8
"""The most action clients that may follow one goal."""


class GoToServer(ActionServer):  # type: ignore[type-arg]
    """The goal lives in the executor's journal. Only its client's handle is lost in a restart."""

    def __init__(self, node: FleetNode, services: FleetServices) -> None:
        self._services = services
        self._followers: dict[str, list[Any]] = {}
        self._followed: dict[bytes, GoalState] = {}
        super().__init__(
            node,
            action.GoTo,
            topics.GO_TO_ACTION,
            # `notify_execute` never lets it run.
            lambda _: action.GoTo.Result(),
            cancel_callback=self._on_cancel,
            goal_service_qos_profile=REQUESTS,
            result_service_qos_profile=REQUESTS,
            cancel_service_qos_profile=REQUESTS,
            result_timeout=_RESULT_KEPT_S,
        )

    def notify_execute(self, goal_handle: Any, _execute_callback: Any) -> None:
        """Starts no task until the goal has ended, since the node would poll every waiting task."""
        request, handle_id = goal_request(goal_handle.request), bytes(goal_handle.goal_id.uuid)
        request = replace(request, goal_id=request.goal_id or handle_id.hex())
        try:
            if len(self._followers.get(request.goal_id, ())) >= _MOST_FOLLOWERS:
                raise RefusedError(
                    Code.TOO_MANY, f"{_MOST_FOLLOWERS} clients follow this goal already"
                )
            goal = self._services.add_goal(request)
        except InputError as error:
            goal = GoalState(
                request.goal_id, request.robot, request.place, 0.0, 0.0, FAILED, str(error)
            )
        self._followed[handle_id] = goal
        if goal.state in ENDED:
            self._end(goal_handle, goal)
        else:
            self._followers.setdefault(goal.goal_id, []).append(goal_handle)

    def report(self, goals: Iterable[GoalState]) -> None:
        """Sends feedback on open goals, and the results of those that have ended."""
        for goal in goals:
            if goal.state in ENDED:
                for handle in self._followers.pop(goal.goal_id, ()):
                    self._end(handle, goal)
            for handle in self._followers.get(goal.goal_id, ()):
                handle.publish_feedback(action.GoTo.Feedback(goal=msg.GoalState(**vars(goal))))

    def _end(self, handle: Any, goal: GoalState) -> None:
        del self._followed[bytes(handle.goal_id.uuid)]
        super().notify_execute(handle, partial(_conclude, goal=goal))

    def _on_cancel(self, handle: Any) -> Any:
        goal = self._followed.get(bytes(handle.goal_id.uuid))
        if goal is None:
            return CancelResponse.REJECT
        # If the journal cannot be written, the result comes once it can.
        with suppress(InputError):
            self._services.cancel(goal.robot, goal.goal_id)
        return CancelResponse.ACCEPT


def _conclude(handle: Any, goal: GoalState) -> Any:
    if goal.state == REACHED:
        handle.succeed()
    elif goal.state == CANCELLED and handle.is_cancel_requested:
        handle.canceled()
    else:
        handle.abort()
    return action.GoTo.Result(goal=msg.GoalState(**vars(goal)))
