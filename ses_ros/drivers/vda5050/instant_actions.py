"""Writes instant actions, under the name that a vehicle knows for their list."""

from __future__ import annotations

import secrets
from collections import deque

from ses_ros.drivers.vda5050.orders import Json
from ses_ros.drivers.vda5050.states import State

_STANDARD, _OF_VERSION_1 = "actions", "instantActions"
_ID_LENGTH = 12
_REMEMBERED = 32


class InstantActions:
    """Many vehicles of version 2 still want the name of version 1, and say so nowhere.

    A message has one name only. The right one shows when a state lists an action that was sent.
    """

    def __init__(self, version: str) -> None:
        self._names = [_STANDARD, _OF_VERSION_1] if version.startswith("2") else [_STANDARD]
        self._sent: deque[tuple[str, str]] = deque(maxlen=_REMEMBERED)
        self._tries: dict[str, int] = {}

    def learn(self, state: State) -> None:
        """Takes each state."""
        for action_id, name in self._sent:
            if action_id in state.action_ids and name in self._names:
                self._names = [name]

    def request(self, action_type: str, id_length: float) -> Json:
        """For an action that is repeated until it is answered, by each name in turn."""
        tries = self._tries[action_type] = self._tries.get(action_type, -1) + 1
        return self._body(self._names[tries % len(self._names)], action_type, id_length)

    def cancel_order(self, id_length: float) -> list[Json]:
        """This cannot wait for a second try, so it goes out by every name that may be right."""
        return [self._body(name, "cancelOrder", id_length) for name in self._names]

    def _body(self, name: str, action_type: str, id_length: float) -> Json:
        action_id = secrets.token_hex(_ID_LENGTH)[: int(min(id_length, _ID_LENGTH))]
        self._sent.append((action_id, name))
        return {name: [{"actionId": action_id, "actionType": action_type, "blockingType": "NONE"}]}
