"""Writes instant actions, and finds out which JSON key a vehicle expects for their list."""

from __future__ import annotations

import secrets
from collections import deque

from ses_ros.drivers.vda5050.orders import Json
from ses_ros.drivers.vda5050.states import State

_STANDARD, _OF_VERSION_1 = "actions", "instantActions"
_ID_LENGTH = 12
_REMEMBERED = 32


class InstantActions:
    """Many version 2 vehicles still expect the key of version 1, and do not say so.

    A message uses only one key. The right key is known once a state lists an action sent with it.
    """

    def __init__(self, version: str) -> None:
        self._names = [_STANDARD, _OF_VERSION_1] if version.startswith("2") else [_STANDARD]
        self._sent: deque[tuple[str, str]] = deque(maxlen=_REMEMBERED)
        self._tries: dict[str, int] = {}

    def learn(self, state: State) -> None:
        """Settles on a key if the state lists an action that was sent with it."""
        for action_id, name in self._sent:
            if action_id in state.action_ids and name in self._names:
                self._names = [name]

    def request(self, action_type: str, id_length: float) -> Json:
        """Builds an action that is repeated until it is answered, trying each key in turn."""
        tries = self._tries[action_type] = self._tries.get(action_type, -1) + 1
        return self._body(self._names[tries % len(self._names)], action_type, id_length)

    def cancel_order(self, id_length: float) -> list[Json]:
        """A cancel cannot wait for a retry, so it is sent under every key that may be right."""
        return [self._body(name, "cancelOrder", id_length) for name in self._names]

    def _body(self, name: str, action_type: str, id_length: float) -> Json:
        action_id = secrets.token_hex(_ID_LENGTH)[: int(min(id_length, _ID_LENGTH))]
        self._sent.append((action_id, name))
        return {name: [{"actionId": action_id, "actionType": action_type, "blockingType": "NONE"}]}
