import pytest

from ses_ros.drivers.vda5050.broker import PASSWORD_VARIABLE, USERNAME_VARIABLE
from ses_ros.drivers.vda5050.link import Link, check_broker
from ses_ros.drivers.vda5050.settings import BrokerSettings
from ses_ros.errors import InputError
from support.launching import wait_until
from support.mosquitto import Mosquitto


@pytest.fixture(autouse=True)
def login(monkeypatch):
    monkeypatch.setenv(USERNAME_VARIABLE, "fleet")
    monkeypatch.setenv(PASSWORD_VARIABLE, "s3cret")


def test_a_url_gives_host_port_and_tls():
    plain = check_broker(BrokerSettings("mqtt://[::1]"))
    secure = check_broker(BrokerSettings("mqtts://localhost/"))
    assert (plain.host, plain.port, plain.tls) == ("::1", 1883, None)
    assert (secure.host, secure.port, secure.tls.check_hostname) == ("localhost", 8883, True)
    assert "s3cret" not in repr(secure)


@pytest.mark.parametrize(
    ("url", "files", "words"),
    [
        ("", {}, "must be mqtt://"),
        ("localhost:1883", {}, "must be mqtt://"),
        ("mqtt://localhost:s3cret", {}, "must be mqtt://"),
        ("mqtt://localhost?password=s3cret", {}, "must be mqtt://"),
        ("mqtt://a..b", {}, "must be mqtt://"),
        ("mqtt://fleet:s3cret@localhost", {}, "must not contain a login"),
        ("mqtt://localhost", {"mqtt_ca_file": "ca.pem"}, "must begin mqtts://"),
        ("mqtts://localhost", {"mqtt_ca_file": "no such.pem"}, "cannot use no such.pem"),
        ("mqtts://localhost", {"mqtt_cert_file": __file__}, "mqtt_cert_file"),
        ("mqtts://localhost", {"mqtt_key_file": "key.pem"}, "needs mqtt_cert_file"),
    ],
)
def test_bad_settings_are_refused_without_repeating_a_secret(url, files, words):
    with pytest.raises(InputError, match=words) as refusal:
        check_broker(BrokerSettings(url, **files))
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("wrong password", "refuses the login"),
        ("unknown authority", "certificate verify failed"),
        ("no TLS", "does it want TLS"),
    ],
)
def test_a_failed_connection_is_explained(fault, words, tmp_path):
    with Mosquitto(tmp_path) as broker:
        certificate, key = broker.add_tls("fleet", "another")
        broker.start()
        place = f"127.0.0.1:{broker.tls_port}"
        link = Link(
            {
                "wrong password": BrokerSettings(f"mqtts://{place}", certificate, certificate, key),
                "unknown authority": BrokerSettings(f"mqtts://{place}"),
                "no TLS": BrokerSettings(f"mqtt://{place}"),
            }[fault]
        )
        events = []
        wait_until(lambda: events.extend(link.events()) or events[1:], lambda: "an answer")
        link.close()
    assert not events[1].connected
    assert words in events[1].notice.text
    assert "s3cret" not in events[1].notice.text
    assert link.exposes_password == (fault == "no TLS")
