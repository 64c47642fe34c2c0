"""Vehicles with errors, in other modes, or busy: what they are sent, and what is said of them."""

from itertools import pairwise

import pytest

from ses_ros.fleet.messages import Tracking
from support.vda5050_harness import LINE, Harness
from support.vda5050_schemas import VERSIONS
from support.vda5050_vehicle import CLEARING_MODES

END = (Tracking.ON_ROUTE, len(LINE) - 1)
FATAL = {"errorLevel": "FATAL", "errorType": "laser", "errorDescription": "is dirty"}


def under_way(version="3.0.0", released=7):
    harness = Harness(version=version)
    harness.permit(0, released)
    harness.run(0.5)
    return harness


def blocked(released=7):
    harness = under_way(released=released)
    harness.vehicle.unreachable = {"3_0"}
    harness.run(2)
    return harness


def test_a_vehicle_that_gave_up_is_ordered_again_ever_more_rarely_until_it_gets_through():
    harness = blocked()
    sent_s = [harness.now_s]
    for _ in range(1900):
        harness.run(0.1)
        sent_s += [harness.now_s] * (len(harness.orders) - len(sent_s))
    waits_s = [later - earlier for earlier, later in pairwise(sent_s)]
    assert waits_s == pytest.approx([2, 4, 8, 16, 32, 60, 60], abs=0.6)
    assert harness.trouble() == (
        "it reports 'CRITICAL NODE_UNREACHABLE', and its order has been sent again 7 times: "
        "remove the cause"
    )
    assert (harness.report.reached, harness.report.released) == (2, 7)
    harness.vehicle.unreachable = {"6_0"}
    assert harness.run(57) == (Tracking.ON_ROUTE, 5)
    harness.vehicle.unreachable = set()
    assert "7 times" not in harness.trouble()
    assert (harness.run(7), harness.trouble(), harness.vehicle.refusals) == (END, "", [])


def test_it_gets_no_update_and_no_new_order_until_a_state_shows_its_base_gone():
    harness = blocked(released=5)
    harness.vehicle.unreachable = set()
    harness.permit(0, 7)
    harness.is_lost = lambda name: name == "instantActions"
    harness.run(5)
    harness.is_lost = lambda name: name == "state"
    harness.run(5)
    assert (harness.vehicle.ahead, len(harness.orders)) == ([], 1)
    harness.is_lost = lambda name: False
    assert harness.run(9) == END
    assert [update_id for update_id, _ in harness.sent()] == [0, 0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"paused": True}, "it is paused"),
        ({"emergency_stop": "MANUAL"}, "emergency stop is active: acknowledge it on the vehicle"),
        ({"field_violation": True}, "protective field"),
        ({"mode": "INTERVENED"}, "'INTERVENED': switch it to automatic"),
        ({"errors": [FATAL]}, "'FATAL laser is dirty': it needs a person's help"),
    ],
)
class TestAVehicleThatIsHeld:
    @pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
    def test_is_named_for_as_long_as_that_is_known(self, change, words, version):
        harness = under_way(version)
        before = {name: getattr(harness.vehicle, name) for name in change}
        harness.vehicle.change(**change)
        harness.run(3)
        assert (words in harness.trouble(), harness.warned(words)) == (True, 1)
        harness.dispatcher.set_connected(False)
        assert harness.dispatcher.troubles() == {}
        harness.dispatcher.set_connected(True)
        harness.vehicle.change(**before)
        assert (harness.run(8), harness.dispatcher.troubles()) == (END, {})

    def test_keeps_its_order_after_a_critical_error(self, change, words):
        harness = blocked()
        errors = harness.vehicle.errors + change.get("errors", [])
        harness.vehicle.change(**change | {"errors": errors})
        harness.run(10)
        assert (harness.asked("cancelOrder"), harness.warned(words)) == (0, 1)


def test_another_masters_order_is_not_cancelled_for_a_critical_error():
    harness = blocked()
    harness.vehicle.change(order_id="theirs")
    harness.run(10)
    assert harness.asked("cancelOrder") == 0


@pytest.mark.parametrize(("version", "is_ordered"), [("2.1.0", True), ("3.0.0", False)])
def test_only_version_3_rules_out_orders_during_a_fatal_error(version, is_ordered):
    harness = Harness(version=version)
    harness.vehicle.errors = [FATAL]
    harness.permit(0, 7)
    harness.run(7)
    assert (bool(harness.orders), "'FATAL laser" in harness.trouble()) == (is_ordered, True)


def test_a_vehicles_words_are_short_and_printable():
    harness = under_way()
    words = "\x1b[2J\n\ud800" * 1000
    harness.vehicle.change(errors=[FATAL | {"errorDescription": words}], mode=words)
    harness.run(0.1)
    for text in (harness.trouble(), *harness.warnings):
        assert text.isprintable()
        assert 0 < len(text) < 300


@pytest.mark.parametrize("mode", CLEARING_MODES)
def test_a_vehicle_that_is_driven_by_hand_is_sent_nothing(mode):
    harness = under_way()
    harness.vehicle.change(mode=mode, position=(1.0, 3.0))
    harness.say(harness.vehicle.state() | {"driving": True})
    harness.run(40)
    harness.follow()
    harness.run(3)
    assert (harness.vehicle.forbidden, len(harness.orders)) == ([], 1)
    harness.vehicle.change(mode="AUTOMATIC", position=(0.0, 0.0))
    harness.permit(0, 7)
    assert harness.run(14) == END


def test_a_stray_that_has_kept_its_order_is_stopped_as_soon_as_its_mode_allows():
    harness = under_way("2.1.0")
    vehicle = harness.vehicle
    vehicle.mode, vehicle.position, vehicle.has_news = "MANUAL", (1.0, 3.0), True
    harness.run(1)
    assert (bool(vehicle.ahead), vehicle.forbidden) == (True, [])
    vehicle.change(mode="AUTOMATIC")
    harness.run(0.1)
    assert vehicle.ahead == []


def test_during_an_intervention_a_stray_gets_one_cancel_and_nothing_else():
    harness = under_way()
    harness.vehicle.change(mode="INTERVENED", position=(1.0, 3.0))
    for _ in range(60):
        harness.say(harness.vehicle.state() | {"driving": True})
        harness.step()
    vehicle = harness.vehicle
    assert (harness.asked("cancelOrder"), vehicle.ahead, vehicle.forbidden) == (1, [], [])


@pytest.mark.parametrize("version", VERSIONS)
def test_instant_actions_do_not_pile_up_in_version_3(version):
    harness = Harness(version=version)
    for _ in range(12):
        harness.vehicle.has_news = False
        harness.restart()
        harness.run(0.5)
    harness.run(5)
    clears = harness.asked("clearInstantActions")
    harness.run(20)
    assert harness.asked("clearInstantActions") == clears
    assert (clears > 0, len(harness.vehicle.instant_actions) == 1) == (version == "3.0.0",) * 2
    assert harness.warnings == []


def test_a_vehicle_that_cannot_clear_its_list_is_asked_once():
    harness = Harness(version="3.0.0")
    harness.vehicle.known_actions.remove("clearInstantActions")
    harness.run(20)
    assert harness.asked("clearInstantActions") == 1


@pytest.mark.parametrize("version", VERSIONS)
def test_a_cancelled_vehicle_gets_nothing_until_its_action_has_ended(version):
    harness = under_way(version)
    lift = {"actionId": "1", "actionType": "lift", "actionStatus": "RUNNING"}
    harness.vehicle.order_actions = [lift]
    harness.vehicle.cancel()
    harness.run(6)
    assert (len(harness.orders), "the action 'lift'" in harness.trouble()) == (1, True)
    harness.vehicle.change(order_actions=[lift | {"actionStatus": "FAILED"}])
    assert (harness.run(8), harness.vehicle.refusals) == (END, [])


@pytest.mark.parametrize(
    ("change", "orders"),
    [
        ({"edgeStates": [{"edgeId": "ramp", "sequenceId": 1, "released": True}]}, 0),
        ({"actionStates": [{"actionId": "1", "actionStatus": "WAITING"}]}, 0),
        ({"actionStates": [{"actionType": "stateRequest", "actionStatus": "RUNNING"}]}, 1),
    ],
)
def test_only_an_idle_vehicle_gets_a_new_order(change, orders):
    harness = Harness()
    harness.permit(0, 7)
    harness.say(harness.vehicle.state() | change)
    harness.step()
    assert len(harness.orders) == orders
