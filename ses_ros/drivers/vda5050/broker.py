"""Where the MQTT broker is and how to log in, from the parameters and the environment."""

from __future__ import annotations

import os
import ssl
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from ses_ros.drivers.vda5050.settings import BrokerSettings
from ses_ros.errors import InputError

USERNAME_VARIABLE = "SES_ROS_MQTT_USERNAME"
PASSWORD_VARIABLE = "SES_ROS_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    """All that it takes to connect."""

    host: str
    port: int
    tls: ssl.SSLContext | None
    username: str = field(repr=False)
    password: bytes = field(repr=False)


def read_broker(settings: BrokerSettings) -> Broker:
    """Raises `InputError`, whose text never holds a secret."""
    host, port, is_tls = _read_url(settings.mqtt_broker)
    if not is_tls and (settings.mqtt_ca_file or settings.mqtt_cert_file or settings.mqtt_key_file):
        raise InputError("a certificate is given, so parameter mqtt_broker must begin mqtts://")
    username, password = os.getenv(USERNAME_VARIABLE, ""), os.getenv(PASSWORD_VARIABLE, "")
    if password and not username:
        raise InputError(f"{PASSWORD_VARIABLE} is set, but {USERNAME_VARIABLE} is not")
    if not username.isprintable():
        raise InputError(f"{USERNAME_VARIABLE} holds a character that MQTT does not allow")
    tls = _tls_context(settings) if is_tls else None
    return Broker(host, port, tls, username, os.fsencode(password))


def _read_url(url: str) -> tuple[str, int, bool]:
    # The text is never repeated: it may hold a password.
    if "@" in url:
        raise InputError(
            "parameter mqtt_broker must not contain a login, since anyone can read a parameter: "
            f"set {USERNAME_VARIABLE} and {PASSWORD_VARIABLE} in the environment"
        )
    try:
        parts = urlsplit(url.strip())
        is_bare = parts.path in ("", "/") and not parts.query and not parts.fragment
        if parts.scheme in _PORTS and parts.hostname and parts.port != 0 and is_bare:
            # A name that cannot be encoded would end paho's thread.
            parts.hostname.encode("idna")
            return parts.hostname, parts.port or _PORTS[parts.scheme], parts.scheme == "mqtts"
    except ValueError:
        pass
    raise InputError("parameter mqtt_broker must be mqtt://HOST[:PORT] or mqtts://HOST[:PORT]")


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    ca_file, cert_file, key_file = (
        os.path.expanduser(name) or None
        for name in (settings.mqtt_ca_file, settings.mqtt_cert_file, settings.mqtt_key_file)
    )
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"parameter mqtt_ca_file: cannot use {ca_file}: {error}") from None
    if key_file and not cert_file:
        raise InputError("parameter mqtt_key_file needs mqtt_cert_file too")
    if cert_file:
        try:
            # With no password at all, OpenSSL would wait for one to be typed.
            context.load_cert_chain(cert_file, key_file, password="")
        except OSError as error:
            raise InputError(
                f"parameters mqtt_cert_file and mqtt_key_file: cannot use {cert_file} with an "
                f"unencrypted key from {key_file or cert_file}: {error}"
            ) from None
    return context
