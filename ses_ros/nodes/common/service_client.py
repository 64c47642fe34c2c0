"""Calls a running fleet's services, for the commands of `ses-ros`."""

from __future__ import annotations

import json
import os
import time
from typing import Any

import rclpy
from rclpy.node import Node

from ses_ros import srv
from ses_ros.errors import InputError
from ses_ros.fleet import topics

_REPEAT_S = 2.0


def in_this_domain() -> str:
    """The end of the error message for a fleet that does not answer."""
    domain = os.environ.get("ROS_DOMAIN_ID") or 0
    return f"in ROS domain {domain}; set ROS_DOMAIN_ID as for the fleet"


class CallRefusedError(InputError):
    """A service has answered that it refuses."""

    def __init__(self, response: Any) -> None:
        super().__init__(response.message)
        self.response = response


class ServiceClient:
    """DDS may lose the first response to a new client, so requests are repeated where safe."""

    def __init__(self, node: Node, kind: Any, name: str, server: str = "executor") -> None:
        self._node, self._kind, self._name, self._server = node, kind, name, server
        self._client: Any = node.create_client(kind, name)

    def call(self, timeout_s: float, *, repeats: bool = True, **fields: object) -> Any:
        """The response to a request that has succeeded. Raises `InputError` with the reason."""
        request, deadline_s = self._kind.Request(**fields), time.monotonic() + timeout_s
        while (left_s := deadline_s - time.monotonic()) > 0 and self._client.wait_for_service(
            left_s
        ):
            answer = self._client.call_async(request)
            wait_s = min(left_s, _REPEAT_S) if repeats else left_s
            rclpy.spin_until_future_complete(self._node, answer, timeout_sec=wait_s)
            if (response := answer.result()) is not None:
                if not response.success:
                    raise CallRefusedError(response)
                return response
            self._client.remove_pending_request(answer)
        raise InputError(
            f"no {self._server} has answered on {self._name} within {timeout_s:g} s "
            + in_this_domain()
        )


class CommandClient:
    """Calls the executor through `Command.srv`, so that a refusal has its code."""

    def __init__(self, node: Node) -> None:
        self._client = ServiceClient(node, srv.Command, topics.COMMAND)

    def call(
        self, service: str, timeout_s: float, *, repeats: bool = True, **fields: object
    ) -> dict[str, Any]:
        """The fields of that service's response. Raises `CallRefusedError` or `InputError`."""
        name, arguments = topics.command_name(service), json.dumps(fields)
        return reply_of(
            self._client.call(timeout_s, repeats=repeats, name=name, arguments=arguments)
        )


def reply_of(response: Any) -> dict[str, Any]:
    """The response of `Command.srv`, with its result among the other fields."""
    head = {name: getattr(response, name) for name in ("success", "code", "message")}
    return head | dict(json.loads(response.result or "{}"))
