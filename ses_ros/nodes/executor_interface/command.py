"""`Command.srv`, which adds the codes that the other services' responses have no room for."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from ses_ros.errors import InputError
from ses_ros.files.text import quoted
from ses_ros.fleet.notices import did_you_mean
from ses_ros.fleet.refusals import code_of
from ses_ros.nodes.common.packing import fields_of

Handler: TypeAlias = Callable[[Any, Any], str]
"""Takes a request and fills in its response. Returns the message, or raises `InputError`."""

_JSON_TYPES: dict[type, tuple[type, ...]] = {str: (str,), bool: (bool,), float: (float, int)}


def serve(handler: Handler, request: Any, response: Any) -> Any:
    """The response of any of the executor's services."""
    try:
        response.success, response.message = True, handler(request, response)
    except InputError as error:
        response.success, response.message = False, str(error)
        if hasattr(response, "code"):
            response.code = code_of(error).value
    return response


def run_command(services: Mapping[str, tuple[Any, Handler]], request: Any, response: Any) -> str:
    """The handler of `Command.srv`. `services` has the type and the handler for each name."""
    if request.name not in services:
        advice = did_you_mean(request.name, services) or f"; there are {', '.join(services)}"
        raise InputError(f"there is no command {quoted(request.name)}{advice}")
    kind, handler = services[request.name]
    inner = kind.Response()
    try:
        return handler(_request(kind, request.arguments), inner)
    finally:
        fields = fields_of(inner).items()
        result = {
            name: value for name, value in fields if name not in ("success", "code", "message")
        }
        response.result = json.dumps(result)


def _request(kind: Any, arguments: str) -> Any:
    request = kind.Request()
    try:
        given = json.loads(arguments or "{}")
        # ROS takes only UTF-8, and JSON can spell what that lacks.
        json.dumps(given, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise InputError(f"arguments is not JSON in UTF-8: {error}") from None
    if not isinstance(given, dict):
        raise InputError("arguments must be a JSON object")
    defaults = {name: v for name, v in fields_of(request).items() if type(v) in _JSON_TYPES}
    for name, value in given.items():
        if name not in defaults:
            known = did_you_mean(name, defaults) or f"; it takes {', '.join(defaults) or 'none'}"
            raise InputError(f"the command has no argument {quoted(name)}{known}")
        wanted = type(defaults[name])
        if type(value) not in _JSON_TYPES[wanted]:
            raise InputError(f"{name} must be a {wanted.__name__}, not {quoted(json.dumps(value))}")
        try:
            setattr(request, name, wanted(value))
        except OverflowError:
            raise InputError(f"{name} is too large a number") from None
    return request
