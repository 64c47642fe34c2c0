"""An edited site and the codes of refusals, with real processes over DDS."""

import json
import signal
import sys

import pytest

from ses_ros import srv
from ses_ros.fleet import topics
from ses_ros.nodes.common.runtime import REQUESTS
from support.fleet_commands import result_of, ses_ros, start
from support.launching import Launched

SITE = """\
ses_ros_site: 1
places: {a: [0, 0], b: [4, 0], c: [8, 0], d: [12, 0], bay: [4, 4], dock: [8, 4], end: [12, 4]}
lanes: [[a, b, c, d], [b, bay], [c, dock], [d, end]]
"""
EDITED = SITE.replace("dock: [8, 4]", "gate: [8, -5]").replace("[c, dock]", "[c, gate]")


@pytest.fixture
def site(harness, tmp_path):
    (file := tmp_path / "site.yaml").write_text(SITE)
    command = [sys.executable, "-m", "ses_ros", "fleet", "claim_s:=0.5", "time_scale:=6"]
    command += [f"roadmap:={file}", "robot_names:=ada,max", f"run_dir:={tmp_path}"]
    with Launched(command, tmp_path) as launched:
        launched.wait_for("well-formed for")
        yield file
        launched.process.send_signal(signal.SIGINT)
        launched.exit_code()
    assert "Traceback" not in launched.output
    summary = harness.summary()
    assert (summary["collisions"], summary["failure"]) == (0, None)
    assert summary["goals_reached"] > 0


def refusal(*words):
    with start(*words) as process:
        reply = json.loads(process.communicate()[0])
    assert (process.returncode, reply["success"]) == (2, False)
    return reply


def test_a_running_fleet_takes_an_edited_site(site):
    ses_ros("goto", "max", "bay", "--hold", "--wait")
    ses_ros("goto", "ada", "a", "--wait")
    ses_ros("pause")
    waiting = start("goto", "ada", "end", "--wait", "--id", "kept")
    ses_ros("goto", "ada", "end", "--id", "kept")
    ses_ros("goto", "ada", "dock", "--queue", "--id", "lost")

    site.write_text(EDITED.replace("[8, -5]", "[8, -5"))
    assert "site.yaml" in refusal("reload")["message"]
    site.write_text(EDITED)
    reply = refusal("reload", "--dry-run")
    assert reply["code"] == "cannot_carry_over"
    assert [conflict[:21] for conflict in reply["conflicts"]] == ["ada has the goal dock"]
    ses_ros("cancel", "ada", "--id", "lost")
    assert ses_ros("reload", "--dry-run")["has_changed"]
    assert refusal("goto", "ada", "gate")["code"] == "unknown_place"

    assert "new: gate; gone: dock" in ses_ros("reload")["message"]
    ses_ros("resume")
    assert result_of(waiting)["state"] == "reached"
    assert ses_ros("goto", "ada", "gate", "--wait")["state"] == "reached"
    assert ses_ros("status")["robots"][1]["state"] == "holding"


def test_refusals_have_codes_and_suggest_near_names(site, harness):
    client = harness.node.create_client(srv.Command, topics.COMMAND, qos_profile=REQUESTS)
    harness.until(client.service_is_ready)

    def command(name, arguments):
        future = client.call_async(srv.Command.Request(name=name, arguments=arguments))
        harness.until(future.done)
        return future.result()

    ses_ros("goto", "ada", "a", "--wait", "--id", "first")
    for name, arguments, code, words in (
        ("goto", '{"robot": "Ada", "place": "a"}', "unknown_robot", "did you mean 'ada'"),
        ("goto", '{"robot": "ada", "place": "dok"}', "unknown_place", "did you mean 'dock'"),
        ("goto", '{"robot": "max", "place": "a", "goal_id": "first"}', "id_taken", "first"),
        ("cancel", '{"robot": "ada", "goal_id": "x"}', "unknown_goal", "no goal"),
        ("goto", '{"robot": 1}', "invalid", "robot must be a str"),
        ("goto", '{"robt": "ada"}', "invalid", "did you mean 'robot'"),
        ("goto", "[", "invalid", "not JSON"),
        ("got", "", "invalid", "did you mean 'goto'"),
    ):
        reply = command(name, arguments)
        assert (reply.success, reply.code) == (False, code)
        assert words in reply.message
    reply = command("goto", '{"goal_id": "first"}')
    assert (reply.code, json.loads(reply.result)["goal"]["state"]) == ("", "reached")
    assert "did you mean 'max'" in ses_ros("add", "maxx")["message"]
