"""Each robot's identity and topics on MQTT."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.errors import InputError
from ses_ros.fleet.topics import topic_token
from ses_ros.settings import for_each_robot

_SERIAL_NUMBER = re.compile(r"[A-Za-z0-9_.:-]+")
_MAX_LEVEL_LENGTH = 200


@dataclass(frozen=True)
class Address:
    """One vehicle, and the version of the standard that it speaks."""

    version: str
    manufacturer: str
    serial_number: str
    prefix: str

    def topic(self, name: str) -> str:
        """The vehicle's topic `order`, `instantActions`, `state`, `factsheet` or `connection`."""
        return f"{self.prefix}/{self.manufacturer}/{self.serial_number}/{name}"


def check_names(settings: Vda5050Settings) -> None:
    """Refuses names that MQTT would read as wildcards or as further levels."""
    if not settings.vda5050_manufacturer:
        raise InputError("parameter vda5050_manufacturer is empty: name the vehicles' manufacturer")
    for manufacturer in settings.vda5050_manufacturer:
        _check_level("vda5050_manufacturer", manufacturer)
    if settings.vda5050_topic_prefix:
        for level in settings.vda5050_topic_prefix.split("/"):
            _check_level("vda5050_topic_prefix", level)
    for serial_number in settings.vda5050_serial_numbers:
        if not _SERIAL_NUMBER.fullmatch(serial_number):
            raise InputError(
                f"parameter vda5050_serial_numbers holds {serial_number!r}, but the standard "
                "allows only A-Z a-z 0-9 _ . : -"
            )


def addresses(robots: Sequence[str], settings: Vda5050Settings) -> list[Address]:
    """Each robot's address. Two robots must never share one."""
    check_names(settings)
    serial_numbers = settings.vda5050_serial_numbers or [
        name if _SERIAL_NUMBER.fullmatch(name) else topic_token(name) for name in robots
    ]
    if len(serial_numbers) != len(robots):
        raise InputError(
            f"parameter vda5050_serial_numbers has {len(serial_numbers)} values: give one for each "
            f"of the {len(robots)} robots"
        )
    versions = for_each_robot("vda5050_version", settings.vda5050_version, len(robots))
    makers = for_each_robot("vda5050_manufacturer", settings.vda5050_manufacturer, len(robots))
    found = []
    owners: dict[tuple[str, str], str] = {}
    for robot, version, maker, serial in zip(robots, versions, makers, serial_numbers, strict=True):
        _check_level("vda5050_serial_numbers", serial)
        if (owner := owners.setdefault((maker, serial), robot)) != robot:
            raise InputError(
                f"the robots {owner!r} and {robot!r} would both be the vehicle {maker}/{serial}: "
                "tell them apart in the parameter vda5050_serial_numbers"
            )
        usual = "uagv/v2" if version.startswith("2") else "vda5050/v3"
        found.append(Address(version, maker, serial, settings.vda5050_topic_prefix or usual))
    return found


def address_of(robots: Sequence[str], robot: int, settings: Vda5050Settings) -> Address:
    """One robot's address. The fleet may have grown beyond the lists in the parameters."""
    lists = settings.vda5050_version, settings.vda5050_manufacturer
    listed = [len(each) for each in lists if len(each) > 1]
    count = min([*listed, len(settings.vda5050_serial_numbers) or len(robots)])
    if robot >= count:
        raise InputError(
            f"the vda5050 parameters list {count} vehicles, so one more cannot be added: give one "
            "version and one manufacturer for all, and name each robot by its serial number"
        )
    return addresses(robots[:count], settings)[robot]


def _check_level(parameter: str, level: str) -> None:
    if not 0 < len(level) <= _MAX_LEVEL_LENGTH or not level.isprintable() or set(level) & {*"/+#$"}:
        raise InputError(
            f"parameter {parameter} gives the topic level {level!r}, which must be 1 to "
            f"{_MAX_LEVEL_LENGTH} printable characters without / + # $"
        )
