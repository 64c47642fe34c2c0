from contextlib import ExitStack
from pathlib import Path

import pytest

from ses_ros.bringup.description import describe
from ses_ros.bringup.parameter_file import read_parameter_file
from ses_ros.cli.main import main
from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.messages import FleetPlan, Progress, RobotProgress, Tracking
from ses_ros.fleet.plan_loading import load_fleet_plan, start_poses
from ses_ros.fleet.settings import PlanSettings, RobotSettings, Rules
from ses_ros.plan.loading import load_plan
from ses_ros.resources import share_path
from support.plan_files import saved
from support.site_files import POSITIONS, ROADMAPS

CORE = {"executor", "replanner", "markers"}
VDA5050 = {"sim": "none", "driver": "vda5050", "vda5050_manufacturer": "acme"}
WAREHOUSE = {
    "map": str(share_path("resource/warehouse.map")),
    "scenario": str(share_path("resource/warehouse.scen")),
}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch, ros_domain):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


def described(notes=None, **arguments):
    with ExitStack() as held:
        return describe(arguments, held, ([] if notes is None else notes).append)


def parameters(fleet, program):
    (process,) = (process for process in fleet.processes if process.name == program)
    return read_parameter_file(str(process.parameter_file)).values


@pytest.mark.parametrize(
    ("arguments", "others"),
    [
        ({}, {"monitor", "simulator"}),
        ({"driver": "cmd_vel"}, {"monitor", "simulator", "cmd_vel_driver"}),
        ({"sim": "gazebo"}, {"monitor", "cmd_vel_gate", "gazebo_watchdog", "cmd_vel_driver"}),
        ({"sim": "none"}, {"monitor"}),
        (VDA5050 | {"mqtt_broker": "mqtt://127.0.0.1"}, {"vda5050_driver"}),
    ],
)
def test_the_arguments_choose_the_nodes(arguments, others):
    assert {process.name for process in described(**arguments).processes} == CORE | others


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"plan": "missing.txt"}, "missing.txt"),
        ({"params_file": "missing.yaml"}, "missing.yaml"),
        ({"robot_radius_m": "0.6"}, "cell size of 1 m"),
        ({"stalls": "nobody:1:5"}, "no robot 'nobody'"),
        ({"delay_range_s": "9,1"}, "shortest, longest"),
        ({"served_robots": "nobody"}, "the plan lacks"),
        ({"driver": "cmd_vel", "cmd_vel_topic": "/cmd_vel"}, "would share the topic"),
        ({"driver": "nav2"}, "add sim:=none"),
        ({"use_sim_time": "false"}, "needs use_sim_time"),
        ({"robots": "3"}, "give map:= or roadmap:="),
        ({"scenario": WAREHOUSE["scenario"]}, "needs a map"),
        (WAREHOUSE | {"robots": "2", "robot_radius_m": "0.6"}, "cell size of 1 m"),
        (VDA5050, "mqtt_broker must be"),
        ({"rviz": "true"}, "needs rviz2"),
        ({"run_dir": "/dev/null/run"}, "cannot use run_dir /dev/null/run"),
    ],
)
def test_a_refused_launch_writes_nothing(tmp_path, monkeypatch, arguments, message):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=message):
        described(**arguments)
    assert not list(tmp_path.iterdir())


def test_arguments_override_the_file_which_overrides_the_example():
    Path("site.yaml").write_text(
        "/**: {ros__parameters: {seed: 7, time_scale: 2, run_dir: here}}\n"
        "cmd_vel_driver: {ros__parameters: {served_robots: robot1}}\n"
    )
    notes = []
    fleet = described(notes, params_file="site.yaml", seed="8", driver="cmd_vel", nav2_retry_s="2")
    found = parameters(fleet, "simulator")
    assert (found["seed"], found["time_scale"], found["sim_input"]) == (8, 2, "cmd_vel")
    assert found["delay_probability"] > 0
    assert found["run_dir"] == str(Path.cwd() / "here")
    assert parameters(fleet, "cmd_vel_driver")["served_robots"] == ("robot1",)
    assert parameters(fleet, "monitor")["served_robots"] == ()
    assert "no node of this launch reads nav2_retry_s" in notes


def test_a_users_own_plan_gets_no_stalls():
    fleet = described(plan=str(share_path("resource/clinic.yaml")))
    assert parameters(fleet, "simulator")["delay_probability"] == 0


def test_only_a_simulation_is_kept_on_this_machine(monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_DISTRO", "humble")
    environment = described().environment
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert environment["ROS_LOCALHOST_ONLY"] == "1"
    for fleet in (described(sim="none"), described(localhost_only="false")):
        assert "ROS_AUTOMATIC_DISCOVERY_RANGE" not in fleet.environment


def test_each_simulation_gets_a_new_folder():
    assert described().run_dir != described().run_dir


def test_a_real_fleet_finds_its_journal_again(tmp_path, ros_domain):
    run_dir = described(sim="none").run_dir
    assert run_dir == tmp_path / "home" / "ses_ros" / f"domain-{ros_domain}"
    (run_dir / "journal.log").write_text("releases")
    with pytest.raises(InputError, match=r"journal\.log is not a journal"):
        described(sim="none")
    assert (run_dir / "journal.log").read_text() == "releases"


def test_a_simulation_moves_each_earlier_run_aside(tmp_path):
    names = ("journal.log", "journal-5.log", "summary.json")
    for run in "12":
        for name in names:
            Path(name).write_text(run)
        described(run_dir=".")
    for name in names:
        assert not Path(name).exists()
        assert [Path(f"earlier-{run}", name).read_text() for run in "12"] == ["1", "2"]


def test_a_running_executors_journal_is_not_moved(tmp_path):
    journal = JournalFile(tmp_path)
    Path("journal.log").write_text("releases")
    with pytest.raises(InputError, match="another executor"):
        described(run_dir=".")
    journal.close()
    assert Path("journal.log").read_text() == "releases"


def test_a_scenario_is_planned_into_the_folder_and_an_older_plan_is_kept():
    for robots in ("3", "3", "2"):
        found = parameters(described(**WAREHOUSE, robots=robots, run_dir="run"), "executor")
    assert (found["plan"], found["scenario"]) == (str(Path.cwd() / "run/plan.yaml"), "")
    assert len(load_plan(found["plan"], map=found["map"]).robots) == 2
    assert [len(load_plan(path).robots) for path in Path("run").glob("*/plan.yaml")] == [3]


def test_a_real_fleet_made_from_a_scenario_resumes_from_its_plan_file_alone():
    real = {"sim": "none", "run_dir": "run"}
    first = described(**WAREHOUSE, **real, robots="2", robot_names="Ada,Zoë", cell_size_m="1.5")
    store = JournalFile(first.run_dir)
    offered = FleetPlan(1, first.given.plan, start_poses(first.given.plan, (0.0,)))
    executor = start_executor(store, offered, Rules(), Moment(0, 0))
    seen = tuple(
        RobotProgress(name, 0, 0, Tracking.ON_ROUTE, False, *first.given.plan.points(robot)[0])
        for robot, name in enumerate(first.given.plan.robots)
    )
    executor.on_progress(Progress(1, 1, 1, seen))
    assert any(permission.released_index for permission in executor.commit().permissions)
    store.close()

    with pytest.raises(InputError, match="belongs to another plan"):
        described(**WAREHOUSE, **real, robots="3")
    assert described(**real, plan="run/plan.yaml").given.plan.robots == ("Ada", "Zoë")


@pytest.mark.parametrize("section", ["/robot0/**", "/robot0/monitor", "/**/robot1/**"])
def test_parameters_for_one_robot_are_not_given_to_all(tmp_path, section):
    file = saved(tmp_path, f"{section}:\n  ros__parameters: {{max_speed_mps: 2.0}}\n")
    with pytest.raises(InputError, match=r"is for robot\d, but a parameter has one value"):
        described(params_file=str(file))


def test_an_empty_item_does_not_shift_a_list():
    with pytest.raises(InputError, match="robot_names has an empty item"):
        described(map=WAREHOUSE["map"], robot_names="ada,,max")


def test_a_name_that_is_no_namespace_is_said_and_can_be_given_one():
    notes, names = [], {"map": WAREHOUSE["map"], "robot_names": "hall2/amr1,amr2_"}
    described(notes, **names)
    assert "'hall2/amr1' as hall2_amr1, 'amr2_' as amr2" in "".join(notes)
    notes.clear()
    fleet = described(notes, **names, robot_namespaces="hall2/amr1=hall2/amr1,amr2_=/amr2_")
    robots = fleet.request.settings(RobotSettings)
    assert robots.topics("/{robot}/odom", ["hall2/amr1", "amr2_"]) == [
        "/hall2/amr1/odom",
        "/amr2_/odom",
    ]
    assert "topics name" not in "".join(notes)


@pytest.mark.parametrize("word", ["plan:=", "map:=", "params_file:=", "roadmap:="])
def test_an_unset_shell_variable_starts_no_real_robot(tmp_path, capsys, word):
    assert main(["fleet", "sim:=none", "driver:=cmd_vel", word]) == 2
    assert f"{word} is empty" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_vda_5050_vehicles_hear_only_of_the_roadmap_s_own_nodes(tmp_path):
    site = {"roadmap": str(saved(tmp_path, ROADMAPS["lif"])), "robot_names": "ada"}
    request = described(**VDA5050, **site, mqtt_broker="mqtt://127.0.0.1").request
    live = load_fleet_plan(request.settings(PlanSettings), request.settings(RobotSettings))
    assert live.lanes.site.names == tuple(POSITIONS)
