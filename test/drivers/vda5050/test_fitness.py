import pytest
from hypothesis import given
from hypothesis import strategies as st

from ses_ros.drivers.vda5050.fitness import faults_of
from ses_ros.drivers.vda5050.settings import BrokerSettings, Vda5050Settings
from ses_ros.drivers.vda5050.survey import survey
from ses_ros.errors import InputError
from ses_ros.fleet.settings import RobotSettings
from support.launching import wait_until
from support.mosquitto import Mosquitto
from support.vda5050_floor import Floor
from support.vda5050_vehicle import SimulatedVehicle

BUILD = {"speedMax": 1.05, "decelerationMax": 1.5, "length": 0.4, "width": 0.3}
SHEET = {"version": "2.1.0", "physicalParameters": BUILD}
STATE = SimulatedVehicle("2.1.0", "a", (0, 0)).state()
SETTINGS = Vda5050Settings(vda5050_manufacturer=("Acme",), vda5050_omitted_fields=("theta",))


def built(**figures):
    return SHEET | {"physicalParameters": BUILD | figures}


def requiring(name):
    entry = {"parameter": name, "support": "REQUIRED"}
    return SHEET | {"protocolFeatures": {"optionalParameters": [entry]}}


def outlined(*radii_m):
    envelopes = [{"polygonPoints": [{"x": -each, "y": 0}, {"x": 0, "y": 0.1}]} for each in radii_m]
    return built(length=0.5, width=0.5) | {"agvGeometry": {"envelopes2d": envelopes}}


def placed(**position):
    return STATE | {"agvPosition": STATE["agvPosition"] | position}


@pytest.mark.parametrize(
    "sheet", [SHEET, outlined(0.25, 2), requiring("order.nodes.nodePosition.mapId"), {}]
)
def test_a_fit_vehicle_has_no_faults(sheet):
    assert faults_of(sheet, STATE, SETTINGS, RobotSettings()) == []


@pytest.mark.parametrize(
    ("sheet", "state", "words"),
    [
        (None, STATE, "no factsheet"),
        (SHEET, None, "no state"),
        (SHEET, {}, "its state cannot be used"),
        (SHEET, STATE | {"version": "2.0.0"}, "'2.0.0', but vda5050_version is 2.1.0"),
        (requiring("order.edges.trajectory"), STATE, "requires 'trajectory'"),
        (requiring("order.nodes.nodePosition.theta"), STATE, "vda5050_omitted_fields"),
        (built(length=0.8, width=0.6), STATE, "set it to at least 0.5"),
        (outlined(0.7, 2), STATE, "its outline, so vehicles could touch: set it to at least 0.7"),
        (built(speedMax=2), STATE, "2 m/s, but max_speed_mps is 1"),
        (built(speedMax=0.5), STATE, "may count as delayed"),
        (built(decelerationMax=-0.5), STATE, "0.5 m/s², but max_acceleration_mps2 is 1"),
        ({"protocolLimits": {"maxStringLens": {"idLen": 8}}}, STATE, "ids of 8 characters"),
        (SHEET, placed(mapId="hall"), "'hall', but vda5050_map_id is 'map'"),
        (SHEET, placed(positionInitialized=False), "not initialised"),
        (SHEET, STATE | {"agvPosition": None}, "put it on a node"),
        (SHEET, STATE | {"operatingMode": "MANUAL"}, "switch it to automatic"),
        (SHEET, STATE | {"errors": [{"errorLevel": "FATAL"}]}, "a person's help"),
        (SHEET, STATE | {"errors": [{"errorType": "dust"}]}, "'dust': read its log"),
    ],
)
def test_a_fault_is_named_with_what_to_change(sheet, state, words):
    (fault,) = faults_of(sheet, state, SETTINGS, RobotSettings())
    assert words in fault


def test_a_vehicle_is_held_against_its_own_values_in_the_lists():
    settings, robots = Vda5050Settings(("2.1.0", "3.0.0")), RobotSettings(max_speed_mps=(1, 2))
    build = {"maximumSpeed": 2, "maximumDeceleration": 1}
    state = SimulatedVehicle("3.0.0", "b", (0, 0)).state()
    found = [faults_of({"physicalParameters": build}, state, settings, robots, at) for at in (0, 1)]
    assert list(map(len, found)) == [2, 0]


KEYS = st.sampled_from(
    [*SHEET, *BUILD, "protocolFeatures", "optionalParameters", "parameter", "agvGeometry"]
)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner),
    max_leaves=4,
)


@given(JSON)
def test_any_json_gives_printable_faults(message):
    faults = faults_of(message, message, SETTINGS, RobotSettings())
    assert faults
    assert all(map(str.isprintable, faults))


def test_a_survey_asks_only_what_a_mode_allows_and_orders_nothing(tmp_path):
    versions = {"fit": "2.1.0", "by-hand": "2.1.0", "newer": "3.0.0"}
    vehicles = fit, by_hand, newer = [
        SimulatedVehicle(version, name, (0, 0)) for name, version in versions.items()
    ]
    fit.factsheet, by_hand.mode, newer.mode = SHEET, "MANUAL", "SERVICE"
    fit.has_news = False
    with Mosquitto(tmp_path) as broker:
        settings = BrokerSettings(f"mqtt://127.0.0.1:{broker.port}")
        with pytest.raises(InputError, match="MQTT broker"):
            survey(list(versions), settings, SETTINGS, RobotSettings(), 0.05)
        broker.start()
        with Floor(vehicles, broker.port, speed_mps=1.0, always=(by_hand, newer)) as floor:
            wait_until(lambda: floor.is_connected, lambda: "the vehicles")
            faults = survey(list(versions), settings, SETTINGS, RobotSettings(), 3)
    assert faults["fit"] == []
    assert "'MANUAL'" in faults["by-hand"][0]
    assert "speaks version '3.0.0'" in faults["newer"][0]
    asked = [action["actionType"] for action in fit.instant_actions]
    assert asked == ["stateRequest", "factsheetRequest"]
    assert (floor.orders, by_hand.instant_actions) == ([], [])
