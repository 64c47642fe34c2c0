"""Why the fleet refuses a request, as codes that programs can rely on."""

from __future__ import annotations

from enum import Enum

from ses_ros.errors import InputError


class Code(Enum):
    """The values are public. docs/ros.md says what each means."""

    INVALID = "invalid"
    UNKNOWN_ROBOT = "unknown_robot"
    UNKNOWN_PLACE = "unknown_place"
    UNKNOWN_GOAL = "unknown_goal"
    ROBOT_REMOVED = "robot_removed"
    ID_TAKEN = "id_taken"
    NO_WAY = "no_way"
    NO_STOPPING = "no_stopping"
    TOO_MANY = "too_many"
    TOO_FAST = "too_fast"
    ROUTES_FIXED = "routes_fixed"
    OUTDATED_NODE = "outdated_node"
    NOT_AT_REST = "not_at_rest"
    CANNOT_GO_BACK = "cannot_go_back"
    CANNOT_CARRY_OVER = "cannot_carry_over"
    JOURNAL_FAULT = "journal_fault"
    NOT_SAVED = "not_saved"
    OTHER_EXECUTOR = "other_executor"


class RefusedError(InputError):
    """A request that is refused for a cause that has a code of its own."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


def code_of(error: InputError) -> Code:
    """Any other bad input, such as a value out of range or an unreadable file, is `INVALID`."""
    return error.code if isinstance(error, RefusedError) else Code.INVALID
