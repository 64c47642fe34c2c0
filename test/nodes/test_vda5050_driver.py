import json
import os
import sys
from itertools import groupby

from support.driver_routes import CROSSING, write_plan_file
from support.fleet_commands import ses_ros, swap_places, write_map
from support.launching import Launched
from support.mosquitto import Mosquitto
from support.plan_files import saved
from support.site_files import lif_layout
from support.vda5050_floor import Floor
from support.vda5050_schemas import VERSIONS, assert_valid
from support.vda5050_vehicle import SimulatedVehicle

PASSWORD = "correct hörse"


def vehicles_for(paths, serial_numbers):
    return [
        SimulatedVehicle(version, serial_number, cells[0])
        for version, serial_number, cells in zip(
            VERSIONS, serial_numbers, paths.values(), strict=True
        )
    ]


def assert_finished(floor):
    for vehicle, cells in zip(floor.vehicles, CROSSING.values(), strict=True):
        assert vehicle.passed == [f"{x}_{y}" for (x, y), _ in groupby(cells)][1:]
        assert not {"VALIDATION_FAILURE", "BAD_STITCHING_NODE"} & set(vehicle.refusals)
    assert floor.closest_m > 0.5


def test_a_mixed_fleet_finishes_though_broker_driver_and_vehicle_restart(harness, tmp_path):
    vehicles = east, north, last = vehicles_for(CROSSING, ["east", "Zoe_2", "back"])
    east.is_stalled = True
    with Mosquitto(tmp_path) as broker:
        plan = write_plan_file(tmp_path / "plan.yaml", CROSSING)
        executor = harness.start(
            "executor", plan=plan, run_dir=str(tmp_path / "run"), claim_s=0.5, free_release_m=0.0
        )
        parameters = {
            "mqtt_broker": f"mqtt://127.0.0.1:{broker.port}",
            "vda5050_manufacturer": "Acme",
            "vda5050_version": VERSIONS,
            "stall_after_s": 0.3,
        }
        driver = harness.start("vda5050_driver", **parameters)
        harness.until(lambda: "connecting" in driver.output())
        broker.start()
        with Floor(vehicles, broker.port, speed_mps=4.0) as floor:
            harness.until(lambda: "east is delayed" in executor.output())
            harness.until(lambda: north.passed and last.passed)

            # The first vehicle uses up its permission while nobody can hear of it.
            broker.kill()
            harness.until(lambda: "east is silent" in executor.output())
            east.is_stalled = False
            harness.until(lambda: east.passed and not east.ahead)
            with floor.lock:
                east.is_stalled = north.is_stalled = last.is_stalled = True
                north.restart()
            broker.start()
            harness.until(lambda: east.ahead)

            driver.kill()
            east.is_stalled = north.is_stalled = last.is_stalled = False
            driver = harness.start("vda5050_driver", **parameters)
            harness.until(lambda: "all 3 robots have arrived" in executor.output())
        driver.terminate()
        assert harness.exit_code(driver) == 0

    assert_finished(floor)
    for vehicle, count in ((east, 1), (north, 2), (last, 1)):
        taken = {s["orderId"] for s in floor.states if s["serialNumber"] == vehicle.serial_number}
        assert len(taken - {""}) == count

    if shared_data := os.environ.get("SES_ROS_TEST_DATA"):
        assert_valid(floor.orders, "order", shared_data)
        assert_valid(floor.states, "state", shared_data)


def test_a_launched_fleet_logs_in_over_tls_and_keeps_the_password_to_itself(
    ros_domain, tmp_path, monkeypatch
):
    monkeypatch.setenv("SES_ROS_MQTT_USERNAME", "fleet")
    monkeypatch.setenv("SES_ROS_MQTT_PASSWORD", PASSWORD)
    vehicles = vehicles_for(CROSSING, ["0001", "0002", "0003"])
    with Mosquitto(tmp_path) as broker:
        certificate, key = broker.add_tls("fleet", PASSWORD)
        broker.start()
        arguments = [
            "sim:=none",
            "driver:=vda5050",
            f"plan:={write_plan_file(tmp_path / 'plan.yaml', CROSSING)}",
            f"run_dir:={tmp_path / 'run'}",
            "claim_s:=0.5",
            f"mqtt_broker:=mqtts://127.0.0.1:{broker.tls_port}",
            f"mqtt_ca_file:={certificate}",
            f"mqtt_cert_file:={certificate}",
            f"mqtt_key_file:={key}",
            "vda5050_manufacturer:=Acme",
            "vda5050_version:=2.0.0,2.1.0,3.0.0",
            "vda5050_serial_numbers:=0001,0002,0003",
        ]
        with (
            Floor(vehicles, broker.port, speed_mps=4.0) as floor,
            Launched([sys.executable, "-m", "ses_ros", "fleet", *arguments], tmp_path) as fleet,
        ):
            fleet.wait_for("all 3 robots have arrived")
            commands = str(fleet.children())
    assert_finished(floor)
    files = [file.read_bytes() for file in (tmp_path / "run").rglob("*") if file.is_file()]
    assert any(b"mqtt_broker" in content for content in files)
    assert not any(PASSWORD.encode() in content for content in files)
    assert PASSWORD not in fleet.output + commands


def test_vehicles_take_goals_and_one_joins(ros_domain, tmp_path):
    places = {"ada": (0.5, 1.5), "max": (3.5, 1.5), "kim": (8.5, 1.5)}
    vehicles = [SimulatedVehicle("2.1.0", name, at) for name, at in places.items()]
    arguments = [
        "sim:=none",
        "driver:=vda5050",
        f"map:={write_map(tmp_path, '.' * 9, '@.@@.@@@@')}",
    ]
    arguments += ["robot_names:=ada,max", f"run_dir:={tmp_path}", "vda5050_manufacturer:=Acme"]
    with Mosquitto(tmp_path) as broker:
        broker.start()
        arguments += ["claim_s:=0.5", f"mqtt_broker:=mqtt://127.0.0.1:{broker.port}"]
        with (
            Floor(vehicles, broker.port, speed_mps=4.0) as floor,
            Launched([sys.executable, "-m", "ses_ros", "fleet", *arguments], tmp_path),
        ):
            swap_places(["ada", "max"], ["3.5,1.5", "0.5,1.5"])
            ses_ros("add", "kim")
            ses_ros("goto", "kim", "2.5,1.5", "--wait")
    assert vehicles[2].passed[0] == "0_7"
    assert not any(vehicle.refusals for vehicle in vehicles)
    assert floor.closest_m > 0.5


def test_started_by_hand_it_must_be_told_whether_vehicles_follow_curves(harness, tmp_path):
    lif = lif_layout()
    points = [{"x": 0, "y": 0}, {"x": 2, "y": 1}, {"x": 4, "y": 0}]
    edge = lif["layouts"][0]["edges"][0]
    edge["vehicleTypeEdgeProperties"][0]["trajectory"] = {"controlPoints": points}
    driver = harness.start(
        "vda5050_driver",
        roadmap=str(saved(tmp_path, json.dumps(lif))),
        mqtt_broker=f"mqtt://127.0.0.1:{Mosquitto(tmp_path).port}",
        vda5050_manufacturer="Acme",
    )
    assert harness.exit_code(driver) == 2
    assert "vehicles_know_layout:=true" in driver.output()


def test_the_doctor_names_a_vehicle_that_cannot_take_orders(harness, tmp_path):
    vehicle = SimulatedVehicle("2.1.0", "ada", (0, 0))
    vehicle.mode = "MANUAL"
    with Mosquitto(tmp_path) as broker:
        broker.start()
        with Floor([vehicle], broker.port, speed_mps=1.0, always=(vehicle,)) as floor:
            words = "doctor driver:=vda5050 robot_names:=ada vda5050_manufacturer:=Acme --json"
            doctor = harness.python(
                "-m", "ses_ros", *words.split(), f"mqtt_broker:=mqtt://127.0.0.1:{broker.port}"
            )
            assert harness.exit_code(doctor) == 1
    assert "'MANUAL'" in json.loads(doctor.output())["robots"]["ada"]["faults"][0]
    assert floor.orders == []
