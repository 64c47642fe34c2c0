"""Orders have the optional fields that a vehicle takes, and no others."""

import pytest

from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.settings import RobotSettings
from support.driver_routes import named_plan, with_limit
from support.vda5050_harness import LINE, Harness
from support.vda5050_schemas import VERSIONS

END = (Tracking.ON_ROUTE, len(LINE) - 1)
POSITION = "order.nodes.nodePosition"
THETA, DEVIATION = f"{POSITION}.theta", f"{POSITION}.allowedDeviationXY"


def listing(fields, **more):
    entries = [{"parameter": name, "support": support} for name, support in fields.items()]
    return {"protocolFeatures": {"optionalParameters": entries}, **more}


def strict(fields, version="2.1.0", **more):
    """A vehicle that refuses what its factsheet does not list, which it sends when asked."""
    harness = Harness(version=version)
    harness.vehicle.optional_fields = fields
    harness.vehicle.factsheet = listing(fields, **more)
    return harness


def slow_lane(harness):
    plan = with_limit(named_plan({"a": LINE}, harness.plan_id), (1, 2), 0.4)
    harness.dispatcher.follow(plan, RobotSettings())
    harness.run(1)
    harness.permit(0, 7)


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    "fields",
    [
        {POSITION: "REQUIRED", THETA: "REQUIRED"},
        {POSITION: "SUPPORTED", f"{POSITION}.allowedDeviationTheta": "REQUIRED"},
        {"order.edges.direction": "SUPPORTED"},
    ],
)
def test_an_order_that_was_refused_before_the_factsheet_came_is_put_right(fields, version):
    harness = strict(fields, version)
    harness.permit(0, 3)
    harness.run(4)
    harness.permit(0, 7)
    assert (harness.run(7), len(harness.vehicle.refusals)) == (END, 1)
    assert [update_id for update_id, _ in harness.sent()] == [0, 0, 1]


def test_a_lost_factsheet_is_asked_for_again_while_orders_are_refused():
    harness = strict({POSITION: "SUPPORTED"}, "3.0.0")
    harness.is_lost = lambda name: name == "factsheet"
    harness.permit(0, 7)
    harness.run(5)
    assert "UNSUPPORTED_PARAMETER': read its log" in harness.trouble()
    harness.is_lost = lambda name: False
    assert (harness.run(12), harness.trouble()) == (END, "")


def test_a_late_factsheet_does_not_change_the_node_at_which_an_update_begins():
    harness = Harness()
    harness.permit(0, 3)
    harness.run(1)
    harness.say(listing({THETA: "REQUIRED"}), "factsheet")
    harness.permit(0, 7)
    assert (harness.run(8), harness.vehicle.refusals) == (END, [])


@pytest.mark.parametrize(
    ("sheet", "parameters", "expected"),
    [
        (listing({}), {}, {"allowedDeviationXY"}),
        (listing({"state.agvPosition.theta": "REQUIRED"}), {}, {"allowedDeviationXY"}),
        (listing({f"{POSITION}.allowedDeviationXy": "SUPPORTED"}), {}, {"allowedDeviationXY"}),
        (listing({f"{DEVIATION}.theta": "REQUIRED"}), {}, {"allowedDeviationXY"}),
        (listing({THETA: "SUPPORTED"}), {}, set()),
        (listing({POSITION: "SUPPORTED"}), {"vda5050_theta": True}, {"theta"}),
        (
            listing(
                {"order.edges.trajectory": "SUPPORTED"},
                typeSpecification={"navigationTypes": ["AUTONOMOUS"]},
            ),
            {},
            set(),
        ),
        (
            listing({THETA: "REQUIRED"}),
            {"vda5050_obey_optional_parameters": False},
            {"allowedDeviationXY"},
        ),
        ({}, {"vda5050_omitted_fields": ("allowedDeviationXY",)}, set()),
        ({}, {"vda5050_omitted_fields": ("nodePosition",)}, None),
    ],
)
def test_a_nodes_fields_follow_from_the_factsheet_and_the_parameters(sheet, parameters, expected):
    harness = Harness()
    harness.restart(**parameters)
    harness.say(sheet, "factsheet")
    harness.permit(0, 1)
    harness.run(0.1)
    position = harness.orders[0]["nodes"][1].get("nodePosition")
    assert (position and set(position) - {"x", "y", "mapId"}) == expected


def test_a_vehicle_that_takes_no_deviation_and_stands_beside_its_node_starts_where_it_is():
    harness = strict({POSITION: "SUPPORTED"})
    harness.vehicle.position = (0.0, 0.08)
    harness.run(1)
    harness.permit(0, 7)
    assert harness.run(11) == END
    assert [nodes[0] for _, nodes in harness.sent()] == ["0_0", "0_0", "ses-here"]


def test_a_vehicle_that_takes_no_positions_gets_no_temporary_node():
    harness = strict({"order.edges.direction": "SUPPORTED"})
    harness.vehicle.position = (0.5, 0.0)
    harness.run(1)
    harness.permit(0, 7)
    harness.run(7)
    assert {nodes[0] for _, nodes in harness.sent()} == {"0_0"}


def test_an_order_of_one_node_passes_the_check_of_speed_limits():
    harness = strict({POSITION: "SUPPORTED"})
    harness.run(1)
    harness.permit(0, 1)
    harness.vehicle.change(position=(1.0, 0.0))
    assert (harness.run(1), harness.sent()) == ((Tracking.ON_ROUTE, 1), [(0, ["1_0"])])


@pytest.mark.parametrize(
    ("top_mps", "omitted", "drives"), [(1, (), False), (0.4, (), True), (1, ("maxSpeed",), True)]
)
def test_a_speed_limit_is_dropped_only_if_it_is_idle_or_the_operator_says_so(
    top_mps, omitted, drives
):
    harness = strict({POSITION: "SUPPORTED"}, physicalParameters={"speedMax": top_mps})
    harness.restart(vda5050_omitted_fields=omitted)
    slow_lane(harness)
    assert (harness.run(8) == END, bool(harness.orders)) == (drives, drives)
    assert ("limited to 0.4 m/s" in harness.trouble()) != drives


def test_a_vehicle_that_requires_a_speed_gets_its_own_where_there_is_no_limit():
    fields = {POSITION: "SUPPORTED", "order.edges.maximumSpeed": "REQUIRED"}
    harness = strict(fields, "3.0.0", physicalParameters={"maximumSpeed": 1.5})
    slow_lane(harness)
    assert harness.run(8) == END
    assert [edge["maximumSpeed"] for edge in harness.orders[0]["edges"][:3]] == [1.5, 0.4, 1.5]


def test_a_required_field_that_is_not_sent_is_named():
    harness = strict({POSITION: "SUPPORTED", "order.edges.trajectory": "REQUIRED"})
    harness.run(1)
    assert (harness.warned("requires 'trajectory'"), harness.trouble()) == (1, "")
    harness.permit(0, 7)
    harness.run(7)
    assert "does not take its orders, and its factsheet requires 'trajectory'" in harness.trouble()
