"""Turns launch arguments into the processes to start. Both launchers use this."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ses_ros.bringup.journal_check import check_journal
from ses_ros.bringup.network import localhost_environment, lock_domain
from ses_ros.bringup.parameter_file import format_parameter_file
from ses_ros.bringup.parent_death import dying_with_parent
from ses_ros.bringup.preflight import check_request
from ses_ros.bringup.process import Process
from ses_ros.bringup.programs import programs_for
from ses_ros.bringup.request import Request, read_request
from ses_ros.bringup.run_dir import default_run_dir, lock_run_dir
from ses_ros.errors import InputError, warnings_to
from ses_ros.files.output import write_text
from ses_ros.files.text import reason, shown
from ses_ros.fleet.executor.startup import LAUNCH_ID_VARIABLE, SIMULATED_VARIABLE
from ses_ros.fleet.journal.run_folder import earlier_results, move_aside
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.plan.loading import load_tasks
from ses_ros.plan.placement import place
from ses_ros.plan.writing import write_plan
from ses_ros.resources import share_path

_PLAN_NAME = "plan.yaml"


@dataclass(frozen=True)
class Description:
    """A launch that has been checked, and whose run folder is ready."""

    processes: tuple[Process, ...]
    environment: Mapping[str, str]
    """What to add to each process's environment."""
    run_dir: Path
    request: Request
    given: FleetPlan


def describe(
    arguments: Mapping[str, str], held: ExitStack, tell: Callable[[str], None]
) -> Description:
    """Checks everything, and only then touches the disk. Keep `held` open while the fleet runs."""
    request = read_request(arguments)
    simulated = request.launch.simulated
    made_plan = None
    with warnings_to(lambda text: tell(f"warning: {text}")):
        if not (request.values.get("plan") or request.is_idle_fleet):
            made_plan = Path(held.enter_context(TemporaryDirectory()), _PLAN_NAME)
            request = _make_plan(request, made_plan)
        given = check_request(request)
    plan = given.plan

    domain = lock_domain(held, may_move=request.launch.builtin)
    run_dir = Path(request.values.get("run_dir") or default_run_dir(domain, simulated=simulated))
    request = _with_values(request, run_dir=str(run_dir))
    for note in request.notes:
        tell(note)
    try:
        lock_run_dir(held, run_dir)
        if not simulated:
            check_journal(request, given, run_dir)
        _clear(run_dir, made_plan, tell, simulated=simulated)
        if made_plan:
            request = _with_values(request, plan=str(shutil.copy(made_plan, run_dir)))
        processes = _processes(request, run_dir)
    except OSError as error:
        raise InputError(f"cannot use run_dir {shown(str(run_dir))}: {reason(error)}") from None
    where = " on this machine only" * request.launch.localhost_only
    tell(f"{len(plan.robots)} robots in ROS domain {domain}{where}; run_dir {shown(str(run_dir))}")
    return Description(processes, _environment(request, domain, run_dir), run_dir, request, given)


def _with_values(request: Request, **values: object) -> Request:
    return replace(request, values={**request.values, **values})


def _make_plan(request: Request, path: Path) -> Request:
    from tqdm import tqdm

    from ses_ros.fleet.planning import Aim, plan_on_site
    from ses_ros.planner.effort import Effort

    settings = request.settings(PlanSettings)
    site = Site.read(settings, request.settings(RobotSettings))
    tasks = load_tasks(
        settings.scenario or settings.map, site.floor, robots=request.launch.robots or None
    )
    with tqdm(bar_format="{elapsed} {desc}", leave=False, disable=None) as bar:
        effort = Effort(on_progress=bar.set_description_str)
        plan = plan_on_site(site, tasks, Aim.REAL_TIME, effort).plan
    # In metres and with its names, the file alone is enough to launch the same fleet again.
    write_plan(place(plan, site.floor, robot_names=settings.robot_names), path)
    return _with_values(request, plan=str(path), scenario="", axes="auto", row=0)


def _clear(
    run_dir: Path, made_plan: Path | None, tell: Callable[[str], None], *, simulated: bool
) -> None:
    """Simulated robots begin at their starts, so only a real fleet resumes from a journal."""
    files = earlier_results(run_dir) if simulated else []
    old_plan = run_dir / _PLAN_NAME
    if made_plan and old_plan.exists() and old_plan.read_bytes() != made_plan.read_bytes():
        files.append(old_plan)
    if files:
        tell(f"moved the earlier run's files to {shown(str(move_aside(run_dir, files)))}")


def _processes(request: Request, run_dir: Path) -> tuple[Process, ...]:
    # ROS parses a value on the command line as YAML, which would garble many a path and name.
    folder = run_dir / "node_parameters"
    folder.mkdir(exist_ok=True)
    processes = []
    for program in programs_for(request.launch):
        file = folder / f"{program}.yaml"
        write_text(file, format_parameter_file(request.parameters(program)))
        processes.append(Process.node(program, file))
    if request.launch.rviz:
        file = folder / "rviz2.yaml"
        write_text(file, format_parameter_file({"use_sim_time": request.launch.use_sim_time}))
        config, frame = (
            str(share_path("config/fleet.rviz")),
            request.settings(PlanSettings).frame_id,
        )
        command = dying_with_parent("rviz2", "-d", config, "-f", frame)
        processes.append(Process("rviz2", command, file, restarts=False))
    return tuple(processes)


def _environment(request: Request, domain: int, run_dir: Path) -> dict[str, str]:
    defaults = {"ROS_LOG_DIR": str(run_dir / "log")}
    if request.launch.simulated:
        # The usual stamp is wall time, which says nothing about a simulated run.
        defaults["RCUTILS_CONSOLE_OUTPUT_FORMAT"] = "[{severity}] [{name}] {message}"
    environment = {name: value for name, value in defaults.items() if name not in os.environ}
    environment["ROS_DOMAIN_ID"] = str(domain)
    environment[LAUNCH_ID_VARIABLE] = secrets.token_hex(8)
    environment[SIMULATED_VARIABLE] = "1" * request.launch.simulated
    if request.launch.localhost_only:
        environment |= localhost_environment()
    return environment
