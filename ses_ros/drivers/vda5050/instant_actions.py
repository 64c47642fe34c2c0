"""The instant actions for one vehicle: when each is due and allowed, and how it is spelled."""

from __future__ import annotations

import math
import secrets
from collections import deque

from ses_ros.drivers.vda5050.backoff import Backoff
from ses_ros.drivers.vda5050.orders import Json
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.drivers.vda5050.states import MODES_WITHOUT_ORDERS, State

_STANDARD, _OF_VERSION_1 = "actions", "instantActions"
_CLEAR = "clearInstantActions"
_ID_LENGTH = 12
_REMEMBERED = 32
_FACTSHEET_REQUESTS = 2


class InstantActions:
    """Many version 2 vehicles still expect the key of version 1, and do not say so.

    A message uses only one key. The right key is known once a state lists an action sent with it.
    Each action adds to a list in the vehicle's state, so all but a cancel back off.
    """

    def __init__(self, version: str, settings: Vda5050Settings) -> None:
        self.mode = ""
        """The last mode that the vehicle has reported. Silence does not end it."""
        self.id_length = math.inf
        waits_s = settings.vda5050_resend_s, settings.vda5050_state_timeout_s
        self.state_requests = Backoff(*waits_s)
        self._factsheet_requests, self._clears = Backoff(*waits_s), Backoff(*waits_s)
        self._cancels = Backoff(settings.vda5050_resend_s, settings.vda5050_resend_s)
        self._version, self._can_clear = version, version.startswith("3")
        self._names = [_STANDARD, _OF_VERSION_1] if version.startswith("2") else [_STANDARD]
        self._sent: deque[tuple[str, str, str]] = deque(maxlen=_REMEMBERED)
        self._tries: dict[str, int] = {}

    @property
    def may_ask(self) -> bool:
        """Whether the vehicle's mode allows other actions than a cancel."""
        return self.mode not in (*MODES_WITHOUT_ORDERS, "INTERVENED")

    def learn(self, state: State) -> None:
        """Notes the mode, and settles on a key if the state lists an action sent with it."""
        self.mode = state.mode
        for action_id, name, action_type in self._sent:
            if action_id in state.action_ids and name in self._names:
                self._names = [name]
            if action_type == _CLEAR and state.ended_instant_actions.get(action_id) == "FAILED":
                self._can_clear = False

    def ask_for_state(self, now_s: float) -> list[Json]:
        """The request, if one is due."""
        return self._request("stateRequest", self.state_requests, now_s)

    def ask_for_factsheet(self, now_s: float, *, insists: bool) -> list[Json]:
        """Many vehicles have none, so the requests soon end unless the caller insists."""
        if self._factsheet_requests.tries >= _FACTSHEET_REQUESTS and not insists:
            return []
        return self._request("factsheetRequest", self._factsheet_requests, now_s)

    def clear_list(self, state: State, now_s: float) -> list[Json]:
        """Version 3 lists instant actions until it is told not to. The last clear may remain."""
        if len(state.ended_instant_actions) > 1 and self._can_clear:
            return self._request(_CLEAR, self._clears, now_s)
        self._clears.reset()
        return []

    def cancel_order(self, now_s: float) -> list[Json]:
        """A cancel cannot wait for a retry, so it is sent under every key that may be right."""
        if self.mode in MODES_WITHOUT_ORDERS or not self._cancels.try_now(now_s):
            return []
        return [self._body(name, "cancelOrder") for name in self._names]

    def _request(self, action_type: str, backoff: Backoff, now_s: float) -> list[Json]:
        if not (self.may_ask and backoff.try_now(now_s)):
            return []
        tries = self._tries[action_type] = self._tries.get(action_type, -1) + 1
        return [self._body(self._names[tries % len(self._names)], action_type)]

    def _body(self, name: str, action_type: str) -> Json:
        action_id = secrets.token_hex(_ID_LENGTH)[: int(min(self.id_length, _ID_LENGTH))]
        self._sent.append((action_id, name, action_type))
        action = {"actionId": action_id, "actionType": action_type, "blockingType": "NONE"}
        # The text of 2.0.0 says actionType, but its schema requires actionName.
        return {
            name: [action | {"actionName": action_type} if self._version == "2.0.0" else action]
        }
