"""Declares a parameter once; the nodes, the YAML defaults and the docs follow from that."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from ses_ros.errors import InputError

T = TypeVar("T")

_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def setting(
    default: T,
    description: str,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
) -> T:
    """A field of a `Settings` class. The bounds are inclusive, and apply to each list item."""
    rules = {"description": description, "low": low, "high": high, "choices": choices}
    return field(default=default, metadata=rules)


@dataclass(frozen=True)
class Declaration:
    """The type, default, description and allowed values of one parameter."""

    name: str
    kind: type
    is_list: bool
    default: Any
    description: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]

    @property
    def allowed(self) -> str:
        """The range or the choices, in words."""
        if self.low is not None and self.high is not None:
            return f"{self.low:g} to {self.high:g}"
        if self.low is not None:
            return f"at least {self.low:g}"
        if self.high is not None:
            return f"at most {self.high:g}"
        return ", ".join(self.choices)

    def accept(self, value: object) -> Any:
        """Checks `value` and converts it to the declared type. One item can stand for a list."""
        if not self.is_list:
            return self._accept_item(value)
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(self._accept_item(item) for item in items if item != "")

    def _accept_item(self, value: Any) -> Any:
        if isinstance(value, bool) and "true" in self.choices:
            # YAML reads the choices `true` and `false` as booleans, not as strings.
            value = str(value).lower()
        if self.kind is float and type(value) is int:
            value = float(value)
        if not isinstance(value, self.kind) or isinstance(value, bool) != (self.kind is bool):
            raise self._refusal(_KIND_NAMES[self.kind], value)
        if isinstance(value, float) and not math.isfinite(value):
            raise self._refusal("finite", value)
        if isinstance(value, int | float):
            if self.low is not None and value < self.low:
                raise self._refusal(f"at least {self.low:g}", value)
            if self.high is not None and value > self.high:
                raise self._refusal(f"at most {self.high:g}", value)
        if self.choices and value not in self.choices:
            raise self._refusal(f"one of {', '.join(self.choices)}", value)
        return value

    def _refusal(self, wanted: str, value: object) -> InputError:
        return InputError(f"parameter {self.name} must be {wanted}, not {value!r}")


@dataclass(frozen=True)
class Settings:
    """A group of parameters, validated on construction.

    A field is a bool, int, float or str, or a `tuple[..., ...]` of one of them. Names are unique
    across all groups, so that one parameter file serves every node.
    """

    def __post_init__(self) -> None:
        for declared in self.declarations():
            object.__setattr__(self, declared.name, declared.accept(getattr(self, declared.name)))

    @classmethod
    def declarations(cls) -> list[Declaration]:
        """The group's parameters, in the order they were written."""
        hints = get_type_hints(cls)
        found = []
        for item in fields(cls):
            hint = hints[item.name]
            is_list = get_origin(hint) is tuple
            kind = get_args(hint)[0] if is_list else hint
            found.append(Declaration(item.name, kind, is_list, item.default, **item.metadata))
        return found


def for_each_robot(name: str, values: tuple[T, ...], robots: int) -> tuple[T, ...]:
    """Expands a list parameter to one value per robot. A single value applies to all robots."""
    if len(values) not in (1, robots):
        raise InputError(
            f"parameter {name} has {len(values)} values: give one, or one for each of the "
            f"{robots} robots"
        )
    return values * robots if len(values) == 1 else values
