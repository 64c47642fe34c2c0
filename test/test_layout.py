"""The package's layers, and the facts that its build files repeat."""

import ast
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import networkx as nx
import pytest

import ses_ros
from ses_ros.bringup.programs import PROGRAMS

ROOT = Path(__file__).parents[1]
ROS_FREE = (
    *("errors", "arrays", "settings", "resources", "_kernel"),
    *("files", "site", "site.formats", "site.grid", "plan", "graph", "search", "api", "planner"),
    *("fleet", "fleet.state", "fleet.journal", "fleet.site_change", "fleet.health"),
    *("fleet.executor", "fleet.monitor", "fleet.replanner"),
    *("sim", "view", "drivers", "drivers.gazebo", "drivers.nav2", "drivers.vda5050"),
    "capacity",
)
LAYERS = (
    *(*ROS_FREE, "msg", "srv", "action"),
    *(
        "nodes.common",
        "nodes.executor_interface",
        "nodes.simulation",
        "nodes",
        "bringup",
        "doctor",
        "cli",
        "__main__",
    ),
)
KERNEL_LAYERS = ("graph", "solver/engine", "solver", "heuristics", "routing")
ROS = re.compile(
    r"(rclpy|launch|launch_ros|\w+_(msgs|srvs|interfaces)|ses_ros\.(msg|srv|action))(\.|$)"
)
ROS_FREE_COMMANDS = (
    "capacity",
    "check",
    "convert",
    "lifelong",
    "plan",
    "report",
    "reschedule",
    "simulate",
    "site",
)


def layer_of(name):
    """The innermost layer that holds a dotted name, or None."""
    holders = (layer for layer in LAYERS if f"{name}.".startswith(f"ses_ros.{layer}."))
    return max(holders, key=len, default=None)


def modules():
    """Each module's dotted name and file."""
    for path in ROOT.glob("ses_ros/**/*.py"):
        yield ".".join(path.relative_to(ROOT).with_suffix("").parts), path


def imports(layer):
    """Each (module, imported name) of a layer, also from inside functions."""
    for module, path in modules():
        if layer_of(module) != layer:
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((module, prefix + alias.name) for alias in node.names)


def test_every_module_is_in_a_layer():
    assert [module for module, _ in modules() if not layer_of(module)] == ["ses_ros.__init__"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_to_earlier_layers(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    assert [found for found in imports(layer) if layer_of(found[1]) in later] == []


def test_no_files_import_each_other_in_a_circle():
    known, graph = dict(modules()), nx.DiGraph()
    for module, name in (found for layer in LAYERS for found in imports(layer)):
        graph.add_edge(module, name if name in known else name.rpartition(".")[0])
    assert len(graph) > len(known) / 2
    assert [knot for knot in nx.strongly_connected_components(graph) if len(knot) > 1] == []


@pytest.mark.parametrize("layer", ROS_FREE)
def test_the_core_imports_nothing_of_ros(layer):
    assert [found for found in imports(layer) if ROS.match(found[1])] == []


@pytest.mark.parametrize("layer", KERNEL_LAYERS)
def test_the_kernels_includes_point_to_earlier_folders(layer):
    code = "".join(path.read_text() for path in (ROOT / "src" / layer).glob("*pp"))
    included = set(re.findall(r'#include "(.*)/', code))
    assert layer in included
    assert included <= set(KERNEL_LAYERS[: KERNEL_LAYERS.index(layer) + 1])


def test_the_architecture_page_shows_the_folders_in_the_order_of_imports():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    shown = re.findall(r"^\| `([\w/]+)/` \|", page, re.MULTILINE)
    folders = [layer.replace(".", "/") for layer in LAYERS]
    folders = [name for name in folders if (ROOT / "ses_ros" / name).is_dir()]
    assert shown == [*folders, *KERNEL_LAYERS]


def test_the_library_and_its_commands_load_nothing_of_ros():
    commands = ", ".join(f"ses_ros.cli.{name}" for name in ("main", *ROS_FREE_COMMANDS))
    code = f"from ses_ros import *; import sys, {commands}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ses_ros.search.rescheduler" in loaded
    assert [name for name in loaded if ROS.match(name)] == []


def test_the_manifest_has_the_packages_version():
    assert ET.parse(ROOT / "package.xml").findtext("version") == ses_ros.__version__


def test_every_node_program_is_launched_and_installed():
    nodes = ROOT.glob("ses_ros/nodes/*.py")
    programs = {path.stem for path in nodes if "\ndef main(" in path.read_text(encoding="utf-8")}
    installed = re.search(r"foreach\(node([^)]*)", (ROOT / "cmake/install.cmake").read_text())[1]
    assert programs == set(PROGRAMS) == set(installed.split())
