"""Arrays in messages. A message takes an `array` as it is, but checks a list item by item."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np

from ses_ros.arrays import Floats, Ints


def pack_ints(values: Ints) -> array[int]:
    """For an `int32[]`."""
    return array("i", values.astype(np.int32, copy=False).tobytes())


def pack_floats(values: Floats) -> array[float]:
    """For a `float64[]`."""
    return array("d", values.astype(np.float64, copy=False).tobytes())


def unpack_ints(values: array[int]) -> Ints:
    """From an `int32[]`."""
    return np.array(values, np.int32)


def unpack_floats(values: array[float]) -> Floats:
    """From a `float64[]`."""
    return np.array(values, np.float64)


def fields_of(message: Any) -> dict[str, Any]:
    """The fields of a ROS message as plain values, nested ones too."""

    def plain(value: Any) -> Any:
        if hasattr(value, "get_fields_and_field_types"):
            return fields_of(value)
        return list(map(plain, value)) if isinstance(value, list) else value

    return {name: plain(getattr(message, name)) for name in message.get_fields_and_field_types()}
