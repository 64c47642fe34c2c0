"""Finds `nav2_msgs` and `tf2_msgs`, or generates stand-ins with ROS's own tools."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import rclpy

PACKAGES = Path(__file__).with_name("interfaces")


def provide_interfaces(pytestconfig, monkeypatch) -> None:
    for name, value in interface_environment(pytestconfig.cache.mkdir("interfaces")).items():
        monkeypatch.setenv(name, value)


def interface_environment(cache: Path) -> dict[str, str]:
    """The variables with which a new process can import them."""
    found: dict[str, str] = {}
    for package in PACKAGES.iterdir():
        if find_spec(package.name):
            continue
        sources = b"".join(file.read_bytes() for file in sorted(package.rglob("*.*")))
        prefix = cache / hashlib.sha256(sources + rclpy.__file__.encode()).hexdigest()[:12]
        with (cache / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (prefix / "done").exists():
                _build(package, prefix)
        for name, folder in (("PYTHONPATH", "python"), ("LD_LIBRARY_PATH", "lib")):
            others = found.get(name) or os.environ.get(name)
            found[name] = os.pathsep.join(filter(None, (str(prefix / folder), others)))
    return found


def _build(package: Path, prefix: Path) -> None:
    ros = os.environ.get("AMENT_PREFIX_PATH") or sys.prefix
    cmake = shutil.which("cmake", path=Path(sys.executable).parent) or "cmake"
    build = prefix / "build"
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_PREFIX_PATH": ros.replace(os.pathsep, ";"),
        "PYTHON_EXECUTABLE": sys.executable,
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    shutil.rmtree(prefix, ignore_errors=True)
    for arguments in (
        ["-S", package, "-B", build, *(f"-D{name}={value}" for name, value in options.items())],
        ["--build", build, "--parallel", "2"],
        ["--install", build],
    ):
        environment = {**os.environ, "AMENT_PREFIX_PATH": ros}
        subprocess.run([cmake, *arguments], env=environment, check=True)
    shutil.rmtree(build)
    (prefix / "done").touch()
