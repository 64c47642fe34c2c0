import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.settings import RobotSettings
from support.driver_routes import LOOP, distance_from, named_plan, permission, with_limit
from support.vda5050_harness import LINE, PERIOD_S, Harness
from support.vda5050_schemas import VERSIONS, assert_valid
from support.vda5050_vehicle import SimulatedVehicle


@pytest.mark.parametrize("version", VERSIONS)
def test_permissions_become_stitched_updates(version):
    harness = Harness(version=version)
    assert harness.run(1) == (Tracking.ON_ROUTE, 0)
    harness.permit(0, 2)
    harness.run(1)
    harness.permit(0, 3)
    assert harness.run(5) == (Tracking.ON_ROUTE, 3)
    harness.permit(3, 4)
    harness.permit(0, 3)
    assert harness.run(5) == (Tracking.ON_ROUTE, 4)
    assert harness.sent() == [(0, ["0_0", "1_0", "2_0"]), (1, ["2_0", "3_0"]), (2, ["3_0", "4_0"])]
    assert [order["headerId"] for order in harness.orders] == [0, 1, 2]
    assert (harness.vehicle.refusals, harness.warnings, harness.delays) == ([], [], [])


def test_every_kind_of_order_fits_the_published_schemas(shared_data):
    orders = []
    for version in VERSIONS:
        harness = Harness(version=version)
        for released in (1, 2, 3):
            harness.permit(0, released)
            harness.run(0.5)
        harness.vehicle.restart()
        harness.run(1)
        assert [update_id for update_id, _ in harness.sent()] == [0, 1, 2, 0]
        orders += harness.orders
    assert_valid(orders, "order", shared_data)


def test_a_missed_update_is_repeated_unchanged_before_the_next():
    harness = Harness()
    harness.permit(0, 3)
    harness.run(0.5)
    harness.is_lost = lambda name: name == "order"
    harness.permit(0, 4)
    harness.run(0.5)
    harness.is_lost = lambda name: False
    harness.permit(0, 5)
    assert harness.run(6) == (Tracking.ON_ROUTE, 5)
    assert harness.sent()[1:] == [(1, ["3_0", "4_0"]), (1, ["3_0", "4_0"]), (2, ["4_0", "5_0"])]


def test_a_restarted_driver_goes_on_with_the_same_order():
    harness = Harness()
    harness.permit(0, 3)
    harness.run(2.5)
    harness.restart()
    assert harness.run(0.3) == (Tracking.UNSEEN, 0)
    harness.permit(1, 5)
    assert harness.run(4) == (Tracking.ON_ROUTE, 5)
    assert harness.sent()[1:] == [(1, ["3_0", "4_0", "5_0"])]
    assert harness.vehicle.refusals == []


@pytest.mark.parametrize("mishap", ["restart", "cancel"])
def test_a_vehicle_that_drops_its_order_gets_a_new_one_from_where_it_stands(mishap):
    harness = Harness()
    harness.permit(0, 3)
    harness.run(1.5)
    getattr(harness.vehicle, mishap)()
    assert harness.run(3) == (Tracking.ON_ROUTE, 3)
    assert harness.sent()[1:] == [(0, ["ses-here", "2_0", "3_0"])]
    assert harness.vehicle.refusals == []


def test_an_order_cancelled_while_the_driver_was_down_is_replaced_once_updates_are_refused():
    harness = Harness()
    harness.permit(0, 3)
    harness.run(1.5)
    harness.vehicle.cancel()
    harness.restart()
    harness.permit(1, 3)
    assert harness.run(8) == (Tracking.ON_ROUTE, 3)
    assert harness.warned("it reports 'WARNING ORDER_UPDATE_FOLLOWING_CANCEL'") == 1


def test_a_vehicle_that_recalls_an_old_order_is_not_led_back():
    harness = Harness()
    harness.permit(0, 1)
    harness.run(2)
    old = harness.vehicle.state()
    harness.permit(1, 4)
    harness.run(4)
    harness.permit(4, 5)
    harness.say(old | {"agvPosition": harness.vehicle.state()["agvPosition"]})
    harness.step()
    assert harness.sent()[-1] == (0, ["4_0", "5_0"])


def test_a_new_plan_starts_a_new_order_and_the_old_one_frees_nothing():
    harness = Harness()
    harness.permit(0, 2)
    harness.run(3)
    harness.route, harness.plan_id = [(2, 0), (1, 0), (2, 0)], 8
    harness.follow()
    harness.dispatcher.permit(permission(LINE, 0, 2))
    assert harness.run(1) == (Tracking.ON_ROUTE, 0)
    harness.permit(0, 1)
    assert harness.run(2) == (Tracking.ON_ROUTE, 1)
    assert harness.sent()[1:] == [(0, ["2_0", "1_0"])]


def test_a_position_without_this_plans_order_frees_nothing():
    harness = Harness()
    harness.is_lost = lambda name: name == "order"
    harness.vehicle.position = (2.0, 0.0)
    harness.permit(0, 3)
    assert harness.run(1) == (Tracking.ON_ROUTE, 0)


def test_a_node_reported_early_counts_only_once_the_vehicle_is_there():
    harness = Harness()
    harness.permit(0, 2)
    harness.run(0.3)
    state = harness.vehicle.state() | {"lastNodeId": "2_0", "lastNodeSequenceId": 4}
    for x, reached in ((0.5, 0), (1.75, 1), (1.85, 2)):
        harness.say(state | {"agvPosition": state["agvPosition"] | {"x": x}})
        harness.step()
        assert harness.report.reached == reached


def test_a_vehicle_that_finishes_short_of_its_node_is_named_and_ordered_on():
    harness = Harness()
    harness.permit(0, 2)
    harness.run(0.3)
    harness.vehicle.last = harness.vehicle.ahead[-1]
    harness.vehicle.ahead, harness.vehicle.target = [], None
    assert harness.run(1) == (Tracking.ON_ROUTE, 0)
    assert harness.run(5) == (Tracking.ON_ROUTE, 2)
    assert (harness.delays, harness.warned("'2_0' without being there")) == ([True, False], 1)


def test_a_vehicle_that_is_carried_off_its_route_loses_its_order_until_it_is_back():
    harness = Harness()
    harness.permit(0, 3)
    harness.run(0.5)
    harness.vehicle.position, harness.vehicle.has_news = (0.0, 3.0), True
    assert harness.run(5) == (Tracking.OFF_ROUTE, 0)
    assert harness.vehicle.position[1] > 2.8
    assert harness.warned("put it on its route from 0_0 (0.00, 0.00) to 3_0") == 1
    harness.vehicle.position, harness.vehicle.has_news = (0.0, 0.0), True
    assert harness.run(5) == (Tracking.ON_ROUTE, 3)


@pytest.mark.parametrize("position", [None, {"positionInitialized": False}])
def test_a_vehicle_that_loses_its_position_is_stopped_and_not_taken_at_its_word(position):
    harness = Harness()
    harness.permit(0, 5)
    harness.run(0.5)
    harness.say(harness.vehicle.state() | {"agvPosition": position})
    harness.step()
    assert (harness.report.tracking, harness.vehicle.ahead) == (Tracking.BAD_POSE, [])


def test_a_restarted_driver_can_be_told_that_every_vehicle_gives_a_position():
    harness = Harness()
    harness.restart(vda5050_needs_position=True)
    harness.say(harness.vehicle.state() | {"agvPosition": None})
    harness.step()
    assert harness.report.tracking is Tracking.BAD_POSE


def test_a_vehicle_without_a_position_is_placed_by_any_node_of_the_plan():
    harness = Harness(last_node_id="6_0", locates_itself=False)
    assert (harness.run(1)[0], harness.report.x) == (Tracking.OFF_ROUTE, 6)


def test_a_vehicle_without_a_position_that_stopped_between_nodes_is_to_be_put_back():
    harness = Harness(last_node_id="0_0", locates_itself=False)
    harness.permit(0, 3)
    harness.run(1.6)
    harness.vehicle.cancel()
    harness.run(5)
    assert harness.warned("gives no position: put it on '1_0'") == 1


def test_a_vehicle_that_strays_on_its_way_into_its_last_node_is_stopped_too():
    harness = Harness()
    harness.permit(0, 1)
    harness.run(2)
    harness.vehicle.position, harness.vehicle.target = (1.0, 3.0), harness.vehicle.last
    assert harness.run(5) == (Tracking.OFF_ROUTE, 1)


def test_an_order_of_an_earlier_plan_is_cancelled():
    harness = Harness()
    harness.vehicle.is_stalled = True
    harness.permit(0, 3)
    harness.run(0.5)
    harness.plan_id = 8
    harness.follow()
    assert (harness.run(1), harness.vehicle.ahead) == ((Tracking.ON_ROUTE, 0), [])


def test_a_snapshot_lets_a_vehicle_be_seen_but_not_ordered():
    harness = Harness()
    harness.permit(0, 3)
    harness.run(1.5)
    harness.vehicle.restart()
    harness.restart()
    harness.snapshot(1, 5)
    assert (harness.run(3)[0], len(harness.orders)) == (Tracking.ON_ROUTE, 1)
    harness.permit(1, 5)
    assert harness.run(5) == (Tracking.ON_ROUTE, 5)


@pytest.mark.parametrize(
    ("change", "tracking", "words"),
    [
        ({"y": 0.4}, Tracking.OFF_ROUTE, "(0.00, 0.40)"),
        ({"x": 2.5}, Tracking.BEYOND_PERMISSION, "past '2_0'"),
        ({"mapId": "floor 2"}, Tracking.BAD_POSE, "vda5050_map_id"),
        ({"positionInitialized": False}, Tracking.BAD_POSE, "not localised"),
    ],
)
def test_a_vehicle_that_is_not_on_its_route_is_named_and_gets_no_order(change, tracking, words):
    harness = Harness()
    harness.permit(0, 2)
    state = harness.vehicle.state()
    position = state["agvPosition"] | change
    harness.say(state | {"agvPosition": position})
    harness.step()
    assert (harness.report.tracking, harness.report.reached, harness.orders) == (tracking, 0, [])
    assert (harness.report.x, harness.report.y) == (position["x"], position["y"])
    assert harness.warned(words) == 1


def test_a_vehicle_under_another_order_or_in_manual_mode_gets_none():
    harness = Harness()
    harness.permit(0, 2)
    nodes = [{"nodeId": "dock", "sequenceId": 2, "released": True}]
    harness.say(harness.vehicle.state() | {"orderId": "theirs", "nodeStates": nodes})
    harness.step()
    assert harness.report.tracking is Tracking.UNSEEN
    harness.vehicle.mode, harness.vehicle.has_news = "MANUAL", True
    harness.run(3)
    assert (harness.orders, harness.warned("theirs"), harness.warned("MANUAL")) == ([], 1, 1)
    assert harness.report.delayed


def test_a_vehicle_without_a_position_is_tracked_by_its_nodes():
    harness = Harness(last_node_id="dock", locates_itself=False)
    assert harness.run(1) == (Tracking.OFF_ROUTE, 0)
    harness.vehicle.restart("0_0")
    harness.permit(0, 2)
    harness.run(0.5)
    harness.is_lost = lambda name: True
    harness.run(3)
    harness.is_lost = lambda name: False
    harness.vehicle.restart("2_0")
    assert harness.run(1) == (Tracking.ON_ROUTE, 2)
    harness.permit(2, 3)
    assert harness.run(2) == (Tracking.ON_ROUTE, 3)
    assert harness.vehicle.refusals == []


@pytest.mark.parametrize("cause", ["timeout", "last will", "broker"])
def test_a_silent_vehicle_keeps_its_place_and_is_asked_for_its_state(cause):
    harness = Harness()
    harness.permit(0, 1)
    harness.run(2)
    harness.is_lost = lambda name: True
    if cause == "timeout":
        assert harness.run(30) == (Tracking.ON_ROUTE, 1)
    elif cause == "last will":
        harness.say({"connectionState": "CONNECTIONBROKEN"}, "connection")
    else:
        harness.dispatcher.set_connected(False)
    assert harness.run(6) == (Tracking.SILENT, 1)
    harness.is_lost = lambda name: False
    harness.dispatcher.set_connected(True)
    harness.say({"connectionState": "ONLINE"}, "connection")
    assert harness.run(0.3) == (Tracking.ON_ROUTE, 1)


def test_a_retained_state_is_no_sighting():
    harness = Harness()
    harness.is_lost = lambda name: True
    harness.say(harness.vehicle.state(), retained=True)
    assert harness.run(10) == (Tracking.UNSEEN, 0)
    assert harness.warnings == ["a: no state has come on uagv/v2/Acme/a/state"]


@pytest.mark.parametrize("admits_it", [True, False])
def test_a_stall_is_a_delay_and_waiting_is_not(admits_it):
    harness = Harness()
    harness.permit(0, 1)
    harness.run(20)
    harness.permit(1, 3)
    harness.run(0.5)
    assert harness.delays == []
    harness.vehicle.is_stalled = True
    harness.is_lost = lambda name: not admits_it
    harness.run(2 if admits_it else 5)
    assert (harness.delays, harness.report.delayed) == ([True], True)
    harness.vehicle.is_stalled, harness.is_lost = False, lambda name: False
    harness.run(5)
    assert harness.delays == [True, False]


def test_progress_is_repeated_twice_a_second_with_a_rising_sequence():
    harness = Harness()
    harness.run(1)
    reports = [progress for _ in range(51) if (progress := harness.step().progress)]
    assert 9 <= len(reports) <= 11
    assert [report.sequence - reports[0].sequence for report in reports] == [*range(len(reports))]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (b"\xff{", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"[]", "is missing"),
        ({"lastNodeSequenceId": "2"}, "lastNodeSequenceId is not a whole number"),
        ({"orderUpdateId": -1}, "orderUpdateId is out of range"),
        ({"nodeStates": [3]}, "released is missing"),
        ({"agvPosition": {"x": math.nan, "y": 0, "positionInitialized": True}}, "no usable x"),
    ],
    ids=range(7),
)
def test_a_malformed_state_is_reported_once_and_changes_nothing(change, words):
    harness = Harness()
    harness.run(1)
    for _ in range(2):
        harness.say(change if isinstance(change, bytes) else harness.vehicle.state() | change)
        harness.step()
    assert (harness.warned(words), harness.report.tracking) == (1, Tracking.ON_ROUTE)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
FIELDS = sorted(SimulatedVehicle("2.1.0", "a", (0, 0)).state())


@given(st.dictionaries(st.sampled_from(FIELDS), JSON, max_size=2))
def test_no_wrong_field_is_fatal_or_frees_a_location(change):
    harness = Harness()
    harness.permit(0, 2)
    harness.run(0.3)
    harness.say(harness.vehicle.state() | change)
    harness.step()
    assert harness.report.reached == 0


@pytest.mark.parametrize("seed", range(60))
def test_under_random_faults_the_vehicle_finishes_within_its_permissions(seed):
    rng, harness = random.Random(seed), Harness(LOOP, VERSIONS[seed % 3])
    harness.is_lost = lambda name: rng.random() < 0.2
    first = released = been = 0
    while first < len(LOOP) - 1:
        assert harness.now_s < 1000
        harness.permit(first, released)
        tracking, reached = harness.run(PERIOD_S)
        position = harness.vehicle.position
        if been < released and math.dist(position, LOOP[been + 1]) <= 0.2:
            been += 1
        assert reached <= been
        assert distance_from(harness.held.points, position) <= 0.2
        assert not tracking.is_astray
        if rng.random() < 0.3:
            first = max(first, reached)
        is_free = released + 1 < len(LOOP) and LOOP[released + 1] not in LOOP[first : released + 1]
        released += is_free and tracking is Tracking.ON_ROUTE and rng.random() < 0.3
        for mishap in (harness.restart, harness.vehicle.restart, harness.vehicle.cancel):
            if rng.random() < 0.01:
                mishap()
    assert not {"VALIDATION_FAILURE", "BAD_STITCHING_NODE"} & set(harness.vehicle.refusals)


@pytest.mark.parametrize("version", VERSIONS)
def test_an_edge_has_its_lane_s_speed_limit(version):
    harness = Harness(version=version)
    harness.plan_id += 1
    live = with_limit(named_plan({"a": LINE}, harness.plan_id), (1, 2), 0.4)
    harness.dispatcher.follow(live, RobotSettings())
    harness.snapshot(0, 0)
    harness.run(1)
    harness.permit(0, 3)
    assert harness.run(9) == (Tracking.ON_ROUTE, 3)
    key = "maximumSpeed" if version == "3.0.0" else "maxSpeed"
    assert [edge.get(key) for edge in harness.orders[0]["edges"]] == [None, 0.4, None]
