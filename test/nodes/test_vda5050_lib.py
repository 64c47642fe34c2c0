"""A fleet of other people's vehicles: the virtual ones of the npm package vda-5050-lib."""

import json
import math
import shutil
import subprocess
import sys
from contextlib import ExitStack
from itertools import combinations
from pathlib import Path

import pytest
from paho.mqtt import client as paho

from support.fleet_commands import ses_ros, swap_places, write_map
from support.launching import Launched
from support.mosquitto import Mosquitto

PACKAGE = Path(__file__).parents[1] / "support" / "vda5050_lib"
PLACES = {"ada": (0.5, 2.5), "max": (4.5, 2.5)}

pytestmark = pytest.mark.skipif(
    not (shutil.which("node") and (PACKAGE / "node_modules").is_dir()),
    reason="vda-5050-lib is not installed: run make vehicles",
)


def listen(stack, port):
    states, client = [], paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe("uagv/v2/Acme/+/state")
    client.on_message = lambda _client, _data, message: states.append(json.loads(message.payload))
    client.connect_async("127.0.0.1", port)
    client.loop_start()
    stack.callback(client.loop_stop)
    stack.callback(client.disconnect)
    return states


def test_they_swap_places_go_round_a_closure_and_take_instant_actions(ros_domain, tmp_path):
    site = write_map(tmp_path, ".....", ".@.@.", ".....")
    arguments = ["sim:=none", "driver:=vda5050", f"map:={site}", "robot_names:=ada,max"]
    arguments += [f"run_dir:={tmp_path}", "vda5050_manufacturer:=Acme", "vda5050_version:=2.0.0"]
    arguments += ["claim_s:=0.5", "max_speed_mps:=3", "vda5050_resend_s:=0.5"]
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path))
        broker.start()
        url, states = f"mqtt://127.0.0.1:{broker.port}", listen(stack, broker.port)
        command = ["node", PACKAGE / "vehicles.js", url, json.dumps(PLACES)]
        stack.callback(stack.enter_context(subprocess.Popen(command)).kill)
        command = [sys.executable, "-m", "ses_ros", "fleet", *arguments, f"mqtt_broker:={url}"]
        fleet = stack.enter_context(Launched(command, tmp_path))
        swap_places(["ada", "max"], ["4.5,2.5", "0.5,2.5"])
        ses_ros("close", "3.5,2.5")
        since = len(states)
        ses_ros("goto", "ada", "2.5,2.5", "--wait")
    passed = [state["lastNodeId"] for state in states[since:] if state["serialNumber"] == "ada"]
    assert "2_3" in passed
    assert "0_3" not in passed
    positions = dict(PLACES)
    for state in states:
        positions[state["serialNumber"]] = state["agvPosition"]["x"], state["agvPosition"]["y"]
        assert all(math.dist(*pair) > 0.5 for pair in combinations(positions.values(), 2))
    actions = [action for state in states for action in state["actionStates"]]
    assert "FINISHED" in {action["actionStatus"] for action in actions}
    assert "does not take its orders" not in fleet.output
