"""What other people's vehicles need: their spellings, their limits and their ids."""

import math
from itertools import pairwise

import pytest

from ses_ros.drivers.vda5050.route import edge_ids_of
from ses_ros.fleet.messages import Tracking
from ses_ros.plan.formats.detection import Source
from ses_ros.site.roadmap import Selection
from support.vda5050_harness import LINE, Harness
from support.vda5050_schemas import VERSIONS

END = (Tracking.ON_ROUTE, len(LINE) - 1)


def factsheet(version, nodes=0, base=0, interval_s=0, id_length=0, numbers=False):
    strings, arrays, interval, length = "maxStringLens", "maxArrayLens", "minOrderInterval", "idLen"
    if version == "3.0.0":
        strings, arrays = "maximumStringLengths", "maximumArrayLengths"
        interval, length = "minimumOrderInterval", "maximumIdLength"
    limits = {
        strings: {length: id_length, "idNumericalOnly": numbers},
        arrays: {"order.nodes": nodes, "state.nodeStates": base},
        "timing": {interval: interval_s},
    }
    return {"protocolLimits": limits}


def test_theta_is_the_way_that_a_vehicle_comes_in_and_the_same_in_every_update():
    harness = Harness([(0, 0), (1, 0), (1, 1), (0, 1)])
    harness.restart(vda5050_theta=True)
    for first, released in ((0, 2), (2, 3)):
        harness.permit(first, released)
        harness.run(4)
    thetas = [[node["nodePosition"]["theta"] for node in each["nodes"]] for each in harness.orders]
    assert thetas == [[0, 0, math.pi / 2], [math.pi / 2, math.pi]]
    assert harness.vehicle.refusals == []


@pytest.mark.parametrize("from_between", [False, True])
def test_a_restarted_driver_repeats_a_node_with_the_theta_that_it_had(from_between):
    harness = Harness([(0, 0), (0, 1), (1, 1)], "3.0.0")
    harness.restart(vda5050_theta=True)
    harness.vehicle.position = (0.1, 0.4) if from_between else (0, 0)
    harness.permit(0, 1)
    harness.run(2)
    harness.restart(vda5050_theta=True)
    harness.permit(1, 2)
    assert (harness.run(2), harness.vehicle.refusals) == ((Tracking.ON_ROUTE, 2), [])
    assert harness.sent()[1:] == [(1, ["0_1", "1_1"])]


def test_a_restarted_driver_that_cannot_know_that_theta_begins_a_new_order():
    harness = Harness([(0, 0), (0, 1), (1, 1)], "3.0.0")
    harness.restart(vda5050_theta=True)
    harness.permit(0, 1)
    harness.run(2)
    harness.restart(vda5050_theta=True)
    harness.route = [(0, 0), (0, 1), (0, 2)]
    harness.permit(1, 2)
    assert (harness.run(2), harness.vehicle.refusals) == ((Tracking.ON_ROUTE, 2), [])
    assert harness.sent()[1:] == [(0, ["0_1", "0_2"])]


def test_an_order_is_repeated_unchanged_though_the_vehicle_has_turned():
    harness = Harness()
    harness.restart(vda5050_theta=True)
    harness.is_lost = lambda name: name == "order"
    harness.permit(0, 1)
    for theta in (1.0, 2.0):
        harness.vehicle.change(theta=theta)
        harness.run(1.5)
    first, second = (order["nodes"] for order in harness.orders)
    assert (first, first[0]["nodePosition"]["theta"]) == (second, 1.0)


@pytest.mark.parametrize("version", VERSIONS)
def test_only_version_2_0_0_names_an_action_twice(version):
    harness = Harness(version=version)
    harness.run(0.1)
    (action,) = harness.actions[0]["actions"]
    assert action.get("actionName") == (action["actionType"] if version == "2.0.0" else None)


def test_the_base_has_no_more_edges_than_a_state_can_list():
    harness = Harness()
    harness.say({"protocolLimits": {"maxArrayLens": {"state.edgeStates": 2}}}, "factsheet")
    harness.permit(0, 7)
    most_ahead = max(harness.run(0.1) and len(harness.vehicle.ahead) for _ in range(100))
    assert (most_ahead, harness.run(1)) == (2, END)


@pytest.mark.parametrize("field", ["allowedDeviationXY", "allowedDeviationXy"])
def test_the_deviation_has_one_spelling_and_there_is_no_theta_unasked(field):
    harness = Harness(version="2.0.0")
    harness.restart(vda5050_deviation_field=field)
    harness.is_lost = lambda name: name == "order"
    harness.permit(0, 1)
    harness.run(1)
    assert set(harness.orders[0]["nodes"][0]["nodePosition"]) == {"x", "y", "mapId", field}


@pytest.mark.parametrize("name", ["actions", "instantActions"])
@pytest.mark.parametrize("known_for_s", [0.1, 6])
def test_a_stray_is_stopped_at_once_by_whichever_name_it_has_for_actions(name, known_for_s):
    harness = Harness(version="2.0.0")
    harness.vehicle.actions_name = name
    harness.run(known_for_s)
    harness.permit(0, 7)
    harness.run(1)
    harness.actions.clear()
    harness.vehicle.position, harness.vehicle.has_news = (1.0, 3.0), True
    harness.run(0.1)
    assert harness.vehicle.is_cancelled
    is_known = name == "actions" or known_for_s > 2
    names = [set(each) & {"actions", "instantActions"} for each in harness.actions]
    assert names == ([{name}] if is_known else [{"actions"}, {"instantActions"}])


@pytest.mark.parametrize("version", VERSIONS)
def test_orders_keep_to_the_factsheet(version):
    harness, sent_s, most_ahead = Harness(version=version), [], 0
    sheet = factsheet(version, nodes=3, base=3, interval_s=0.7, id_length=10)
    harness.say(sheet, "factsheet", retained=True)
    harness.follow()
    harness.permit(0, 7)
    for _ in range(150):
        outcome = harness.run(0.1)
        sent_s += [harness.now_s] * (len(harness.orders) - len(sent_s))
        most_ahead = max(most_ahead, len(harness.vehicle.ahead))
    assert (outcome, most_ahead, harness.vehicle.refusals) == (END, 3, [])
    assert max(len(order["nodes"]) for order in harness.orders) == 3
    assert min(later - earlier for earlier, later in pairwise(sent_s)) > 0.69
    ids = [order["orderId"] for order in harness.orders]
    ids += [action["actionId"] for each in harness.actions for action in each["actions"]]
    assert max(map(len, ids)) <= 10


@pytest.mark.parametrize("limit", [{"id_length": 4}, {"numbers": True}])
def test_an_order_that_the_factsheet_rules_out_is_not_sent_and_that_is_said(limit):
    harness = Harness()
    harness.say(factsheet("2.1.0", **limit), "factsheet")
    harness.permit(0, 7)
    harness.run(3)
    assert (harness.orders, harness.warned("its factsheet allows")) == ([], 1)


@pytest.mark.parametrize(
    "sheet", [[], {"protocolLimits": 3}, factsheet("2.1.0", "2", -1, 1e999, True)]
)
def test_a_factsheet_without_usable_limits_sets_none(sheet):
    harness = Harness()
    harness.say(sheet, "factsheet")
    harness.permit(0, 7)
    assert (harness.run(10), len(harness.orders)) == (END, 1)


def test_a_vehicle_that_takes_no_order_is_named_once():
    harness = Harness()
    harness.is_lost = lambda name: name == "order"
    harness.permit(0, 7)
    harness.run(3)
    assert not harness.warned("does not take its orders")
    harness.run(20)
    assert harness.warned("does not take its orders on uagv/v2/Acme/a/order") == 1


LIF = """{"layouts": [{"layoutId": "hall", "nodes": [
  {"nodeId": "0_0", "nodePosition": {"x": 0, "y": 0}},
  {"nodeId": "1_0", "nodePosition": {"x": 1, "y": 0}}], "edges": [
  {"edgeId": "out", "startNodeId": "0_0", "endNodeId": "1_0"},
  {"edgeId": "back", "startNodeId": "1_0", "endNodeId": "0_0"}]}]}"""
PLANT_MODEL = """<model><point name="0_0" positionX="0" positionY="0"/>
<point name="1_0" positionX="1000" positionY="0"/>
<path name="out" sourcePoint="0_0" destinationPoint="1_0" maxVelocity="1000"/>
<path name="back" sourcePoint="1_0" destinationPoint="0_0" maxVelocity="1000"/></model>"""


@pytest.mark.filterwarnings("ignore::ses_ros.errors.InputWarning")
@pytest.mark.parametrize("text", [LIF, PLANT_MODEL])
def test_edges_have_the_ids_of_the_sites_file(text, tmp_path):
    (tmp_path / "site").write_text(text)
    harness = Harness([(0, 0), (1, 0), (0, 0)])
    harness.restart(edge_ids_of(Source(tmp_path / "site").roadmap(Selection())))
    for first in (0, 1):
        harness.permit(first, first + 1)
        harness.run(3)
    assert [order["edges"][0]["edgeId"] for order in harness.orders] == ["out", "back"]


def test_a_cancelled_order_gets_no_update_that_would_use_up_the_interval():
    harness = Harness()
    harness.say(factsheet("2.1.0", interval_s=10), "factsheet")
    harness.permit(0, 7)
    harness.run(1)
    for y in (3.0, 0.0):
        harness.vehicle.position, harness.vehicle.has_news = (1.0, y), True
        harness.run(1)
    assert harness.vehicle.is_cancelled
    assert harness.run(20) == END
    assert [order["orderUpdateId"] for order in harness.orders] == [0, 0]
