from ses_ros.fleet import topics
from ses_ros.fleet.settings import RobotSettings
from ses_ros.msg import FleetStatus, RobotStatus
from ses_ros.nodes.simulation import run_outcome
from ses_ros.sim.kinematic_world import World
from ses_ros.sim.settings import SimulatorSettings
from support.fleet_plans import crossing, fleet_plan


def watch(harness, paths, give_up_s):
    live, endings = fleet_plan(paths), []
    world = World(live.plan, live.origins, RobotSettings(), SimulatorSettings())
    run_outcome.RunOutcome(harness.node, world, give_up_s, endings.append)
    return endings


def test_it_gives_up_without_an_executor(harness):
    endings = watch(harness, crossing(), 0.1)
    harness.until(lambda: endings)
    assert endings[0] == "nothing has moved for 0.1 s: no executor is running"


def test_it_sits_out_a_pause_and_then_names_the_cause_of_a_standstill(harness, monkeypatch):
    pauses_seen, judge = [], run_outcome._is_meant_to_stand
    monkeypatch.setattr(
        run_outcome, "_is_meant_to_stand", lambda s: pauses_seen.append(s) or judge(s)
    )
    harness.publish(topics.STATUS, FleetStatus(state="paused"))
    endings = watch(harness, crossing(), 1.0)
    harness.until(lambda: len(pauses_seen) >= 2 or endings)
    assert not endings

    unseen = RobotStatus(robot="robot1", state="off_route", detail="by 2 m")
    harness.publish(topics.STATUS, FleetStatus(state="running", robots=[unseen]))
    harness.until(lambda: endings)
    assert endings[0].endswith("2 of 2 robots are under way, and 'robot1' is off route (by 2 m)")


def test_it_waits_only_so_long_for_the_executor_to_see_the_last_arrivals(harness, monkeypatch):
    monkeypatch.setattr(run_outcome, "_LAST_ARRIVALS_WAIT_S", 0.1)
    endings = watch(harness, [[(0, 0)]], 60)
    harness.until(lambda: endings)
    assert endings[0] is None
