"""Holds a vehicle's factsheet and state against the fleet's parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ses_ros.drivers.vda5050 import troubles
from ses_ros.drivers.vda5050.factsheet import Factsheet, read_factsheet
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.drivers.vda5050.states import read_state
from ses_ros.errors import InputError
from ses_ros.files.text import quoted
from ses_ros.fleet.settings import RobotSettings

_SPEED_TOLERANCE = 0.1
_ORDER_ID_LENGTH = 17
_NAMED_ERRORS = 5


def faults_of(
    factsheet: Any, state: Any, settings: Vda5050Settings, robots: RobotSettings, robot: int = 0
) -> list[str]:
    """What is wrong, and what to change. Each message is decoded JSON, or None if none came.

    `robot` is the vehicle's place in the parameters that have a value for each robot.
    """
    versions = settings.vda5050_version
    faults = [_version_fault((state, factsheet), versions[min(robot, len(versions) - 1)])]
    if state is None:
        faults.append(
            "it has sent no state: check that it is on and connected, and the parameters "
            "vda5050_manufacturer, vda5050_serial_numbers, vda5050_version and vda5050_topic_prefix"
        )
    else:
        faults += _state_faults(state, settings)
    if factsheet is None:
        faults.append(
            "it has sent no factsheet: check robot_radius_m, max_speed_mps and "
            "max_acceleration_mps2 against its data sheet yourself"
        )
    else:
        sheet = read_factsheet(factsheet)
        faults += [troubles.unsent_fields(sheet, settings), _id_fault(sheet)]
        faults += [_size_fault(sheet, robots), *_motion_faults(sheet, robots, robot)]
    return [fault for fault in faults if fault]


def _version_fault(messages: tuple[Any, ...], expected: str) -> str:
    for message in messages:
        version = message.get("version") if isinstance(message, dict) else None
        if isinstance(version, str) and version.split(".")[:2] != expected.split(".")[:2]:
            return f"it speaks version {quoted(version)}, but vda5050_version is {expected}"
    return ""


def _state_faults(message: Any, settings: Vda5050Settings) -> Iterator[str]:
    try:
        state = read_state(message)
    except InputError as error:
        yield f"its state cannot be used, since {error}: check vda5050_version"
        return
    if state.position is None:
        if settings.vda5050_needs_position:
            yield "it gives no position, but vda5050_needs_position is set"
        elif not state.last_node_id:
            yield "it gives neither a position nor a last node: put it on a node"
    elif not state.position.localised:
        yield "its position is not initialised: localise it on its map"
    elif state.position.map_id != settings.vda5050_map_id:
        yield (
            f"it is on the map {quoted(state.position.map_id)}, but vda5050_map_id is "
            f"{settings.vda5050_map_id!r}"
        )
    found = troubles.in_state(state)
    yield from found.values()
    others = [error.text for error in state.errors if error.text not in found]
    yield from (f"it reports {text}: read its log" for text in others[:_NAMED_ERRORS])


def _id_fault(sheet: Factsheet) -> str:
    if sheet.ids_are_numbers:
        return "it allows only numbers as ids, so it can get no order: have it set up to take text"
    if sheet.id_length < _ORDER_ID_LENGTH:
        return (
            f"it allows ids of {sheet.id_length:g} characters, but an order's needs up to "
            f"{_ORDER_ID_LENGTH}: have it set up to take longer ones"
        )
    return ""


def _size_fault(sheet: Factsheet, robots: RobotSettings) -> str:
    length_m, width_m = sheet.size_m
    if sheet.outline_radius_m < math.inf:
        needed_m, shape = sheet.outline_radius_m, "its outline"
    else:
        needed_m = math.hypot(length_m, width_m) / 2
        shape = f"a rectangle of its {length_m:g} m by {width_m:g} m"
    if not robots.robot_radius_m < needed_m < math.inf:
        return ""
    return (
        f"robot_radius_m is {robots.robot_radius_m:g}, which does not cover {shape}, so vehicles "
        f"could touch: set it to at least {math.ceil(round(100 * needed_m, 6)) / 100:g}"
    )


def _motion_faults(sheet: Factsheet, robots: RobotSettings, robot: int) -> Iterator[str]:
    top_mps, assumed_mps = sheet.top_speed_mps, robots.speed_of(robot)
    if top_mps < math.inf and not math.isclose(top_mps, assumed_mps, rel_tol=_SPEED_TOLERANCE):
        effect = "count as delayed" if top_mps < assumed_mps else "brake for its next release"
        yield (
            f"its top speed is {top_mps:g} m/s, but max_speed_mps is {assumed_mps:g}, so it may "
            f"{effect}: set it to the speed at which the vehicle drives"
        )
    if sheet.deceleration_mps2 < robots.max_acceleration_mps2:
        yield (
            f"it brakes at {sheet.deceleration_mps2:g} m/s², but max_acceleration_mps2 is "
            f"{robots.max_acceleration_mps2:g}, so its releases may come late: set it to at most "
            f"{sheet.deceleration_mps2:g}"
        )
