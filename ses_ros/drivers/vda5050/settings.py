"""The parameters of the `vda5050` driver."""

from __future__ import annotations

from dataclasses import dataclass

from ses_ros.settings import Settings, setting

OPTIONAL_FIELDS = (
    "nodePosition",
    "allowedDeviationXY",
    "theta",
    "allowedDeviationTheta",
    "maxSpeed",
)


@dataclass(frozen=True)
class BrokerSettings(Settings):
    """Where the MQTT broker is. Anyone can read a parameter, so these contain no secrets."""

    mqtt_broker: str = setting(
        "", "The broker: mqtt://HOST[:PORT], or mqtts://HOST[:PORT] for TLS."
    )
    mqtt_ca_file: str = setting("", "The certificates to trust, in place of the system's.")
    mqtt_cert_file: str = setting("", "The driver's own certificate, if the broker asks for one.")
    mqtt_key_file: str = setting("", "The driver's private key, unless mqtt_cert_file contains it.")


@dataclass(frozen=True)
class Vda5050Settings(Settings):
    """Who the vehicles are, and how long to wait for them."""

    vda5050_version: tuple[str, ...] = setting(
        ("2.1.0",),
        "The version of the standard: one for all robots, or one for each.",
        choices=("2.0.0", "2.1.0", "3.0.0"),
    )
    vda5050_manufacturer: tuple[str, ...] = setting(
        (), "The manufacturer in the topics: one for all robots, or one for each."
    )
    vda5050_serial_numbers: tuple[str, ...] = setting(
        (), "Each robot's serial number, in the plan's order; empty to use the robots' names."
    )
    vda5050_topic_prefix: str = setting(
        "", "The topic levels before the manufacturer; empty for uagv/v2 or vda5050/v3."
    )
    vda5050_map_id: str = setting("map", "The vehicles' name for the map that the plan lies in.")
    vda5050_needs_position: bool = setting(
        False,
        "Whether a vehicle that gives no position counts as lost. Set it if all yours give one.",
    )
    vda5050_resend_s: float = setting(
        2.0, "An order that no state confirms for this long is sent again.", low=0.01
    )
    vda5050_state_timeout_s: float = setting(
        35.0, "A vehicle with no state for this long is silent. The standard allows 30 s.", low=0.1
    )
    vda5050_theta: bool = setting(
        False, "Whether each node has a theta, for vehicles that refuse orders without one."
    )
    vda5050_omitted_fields: tuple[str, ...] = setting(
        (),
        "The optional fields that no order has. Without maxSpeed, which stands for maximumSpeed "
        "too, vehicles are not told the lanes' speed limits.",
        choices=OPTIONAL_FIELDS,
    )
    vda5050_obey_optional_parameters: bool = setting(
        True,
        "Whether orders have only the optional fields that a vehicle's factsheet lists. Turn it "
        "off if the list is incomplete.",
    )
    vda5050_deviation_field: str = setting(
        "allowedDeviationXY",
        "The spelling of this field in version 2.0.0 orders: the standard's text and its schema "
        "differ.",
        choices=("allowedDeviationXY", "allowedDeviationXy"),
    )
