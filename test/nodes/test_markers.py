"""The markers node beside a real executor, over DDS."""

import numpy as np
import pytest
import yaml
from nav_msgs.msg import Odometry
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from ses_ros import srv
from ses_ros.fleet import topics
from ses_ros.fleet.settings import PlanSettings
from ses_ros.nodes.common.conversions import plan_to_message
from ses_ros.nodes.common.runtime import RELIABLE
from ses_ros.nodes.markers import MARKERS
from ses_ros.resources import share_path
from ses_ros.view.shapes import STATE_COLOURS
from support.fleet_plans import fleet_plan
from support.node_harness import open_harness

# In metres the first robot drives east from (0.5, 1.5), and the second then crosses southwards.
CROSSING = [[(0, 1), (1, 1), (2, 1), (3, 1)], [(1, 0), (1, 0), (1, 0), (1, 1), (1, 2)]]


@pytest.fixture
def harness(ros_domain, tmp_path):
    with open_harness(tmp_path) as opened:
        yield opened


class Viewer:
    """Keeps the markers as RViz would."""

    def __init__(self, node):
        self.shown = {}
        self.subscription = node.create_subscription(MarkerArray, MARKERS, self._apply, RELIABLE)

    def points(self, layer):
        markers = [marker for (ns, _), marker in sorted(self.shown.items()) if ns == layer]
        return [(point.x, point.y) for marker in markers for point in marker.points]

    def _apply(self, array):
        for marker in array.markers:
            if marker.action == Marker.DELETEALL:
                self.shown.clear()
            elif marker.action == Marker.DELETE:
                self.shown.pop((marker.ns, marker.id), None)
            else:
                self.shown[marker.ns, marker.id] = marker


def stand(harness, *positions):
    """Keeps publishing these poses, until the timer that it returns is cancelled."""

    def publish():
        for robot, (x, y) in enumerate(positions):
            odometry = Odometry()
            odometry.pose.pose.position.x, odometry.pose.pose.position.y = x, y
            harness.publish(f"/robot{robot}/odom", odometry, RELIABLE)

    return harness.node.create_timer(0.1, publish)


def test_it_shows_who_waits_for_whom_until_the_way_is_clear(harness):
    harness.use_plan(CROSSING, frame_id="site", max_speed_mps=(5.0,), max_acceleration_mps2=50.0)
    for program in ("executor", "monitor", "markers"):
        harness.start(program)
    viewer, poses = Viewer(harness.node), stand(harness, (0.55, 1.5), (1.5, 2.5))
    harness.until(lambda: viewer.points("waits_for") == [(1.5, 2.5), (0.55, 1.5)])
    harness.until(lambda: viewer.points("released")[:2] == [(0.55, 1.5), (1.5, 1.5)])
    assert viewer.points("remaining")[-2:] == [(1.5, 2.5), (1.5, 0.5)]
    assert [viewer.shown["names", robot].text for robot in (0, 1)] == ["robot0", "robot1"]
    assert {marker.header.frame_id for marker in viewer.shown.values()} == {"site"}

    latecomer = Viewer(harness.node)
    harness.until(lambda: latecomer.shown == viewer.shown)

    poses.cancel()
    stand(harness, (2.5, 1.5), (1.5, 2.5))
    harness.until(lambda: (2.5, 1.5) in viewer.points("robots") and not viewer.points("waits_for"))


def test_it_shows_the_goals_closures_and_members_of_a_live_fleet(harness):
    def call(kind, service, **fields):
        client = harness.node.create_client(kind, service)
        harness.until(client.service_is_ready)
        reply = client.call_async(kind.Request(**fields))
        harness.until(reply.done)
        assert reply.result().success, reply.result().message

    floor = harness.folder / "hall.map"
    floor.write_text("type octile\nheight 3\nwidth 4\nmap\n" + "....\n" * 3)
    harness.shared = {"map": str(floor), "run_dir": str(harness.folder), "claim_s": 0.5}
    harness.shared["robot_names"] = ("robot0", "robot1")
    for program in ("executor", "monitor", "replanner", "markers"):
        harness.start(program)
    viewer = Viewer(harness.node)
    stand(harness, (0.5, 0.5), (3.5, 2.5))
    idle = ("robots", list(STATE_COLOURS).index("idle"))
    harness.until(lambda: idle in viewer.shown and len(viewer.shown[idle].points) == 2)

    call(Trigger, topics.PAUSE)
    call(srv.SetClosed, topics.CLOSE, place="1.5,1.5")
    call(srv.AddGoal, topics.GOTO, robot="robot0", place="3.5,0.5")
    harness.until(lambda: viewer.points("remaining") == [(0.5, 0.5), (3.5, 0.5)])
    harness.until(lambda: viewer.points("goals") and ("fleet", 0) in viewer.shown)
    assert np.mean(viewer.points("goals"), 0) == pytest.approx((3.5, 0.5))
    assert np.mean(viewer.points("closures"), 0) == pytest.approx((1.5, 1.5))
    assert viewer.shown["fleet", 0].text.startswith("PAUSED")

    call(srv.RemoveRobot, topics.REMOVE, robot="robot1", at="3.5,2.5")
    harness.until(lambda: viewer.points("robots") == [(0.5, 0.5)] and viewer.points("obstacles"))
    assert ("names", 1) not in viewer.shown
    call(Trigger, topics.RESUME)
    harness.until(lambda: viewer.points("released") and ("fleet", 0) not in viewer.shown)


def test_it_follows_the_busy_topics_only_while_somebody_looks(harness):
    def followed():
        busy = (topics.STATUS, topics.SNAPSHOT, topics.LIVE_SNAPSHOT, topics.ROUTES, topics.GOALS)
        count = harness.node.count_subscribers
        return [set(map(count, busy)), count("/robot0/odom"), count("/robot1/odom")]

    harness.start("markers", robot_radius_m=0.3)
    harness.publish(topics.PLAN, plan_to_message(fleet_plan(CROSSING), Header(frame_id="map")))
    harness.until(lambda: harness.node.count_subscribers(topics.PLAN))
    assert followed() == [{0}, 0, 0]

    viewer = Viewer(harness.node)
    harness.until(lambda: followed() == [{1}, 1, 1] and len(viewer.points("robots")) == 2)

    alone = fleet_plan([[(7, 7), (8, 7)]], plan_id=2)
    harness.publish(topics.PLAN, plan_to_message(alone, Header(frame_id="map")))
    harness.until(lambda: followed() == [{1}, 1, 0] and viewer.points("robots") == [(7, 7)])
    assert ("names", 1) not in viewer.shown

    harness.node.destroy_subscription(viewer.subscription)
    harness.until(lambda: followed() == [{0}, 0, 0])


def test_the_rviz_configuration_shows_this_topic_in_the_default_frame():
    manager = yaml.safe_load(share_path("config/fleet.rviz").read_text())["Visualization Manager"]
    assert [display["Topic"]["Value"] for display in manager["Displays"]] == [MARKERS]
    assert manager["Global Options"]["Fixed Frame"] == PlanSettings.frame_id
