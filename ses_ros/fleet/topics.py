"""The names of topics, services and the action."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

from ses_ros.errors import InputError

PLAN = "/ses/plan"
TOLERANCES = "/ses/tolerances"
TRAFFIC = "/ses/traffic"
PROGRESS = "/ses/progress"
DELAYS = "/ses/delays"
SNAPSHOT = "/ses/snapshot"
ORDER = "/ses/order"
PROPOSAL = "/ses/proposal"
STATUS = "/ses/status"
CLAIM = "/ses/claim"
PAUSE = "/ses/pause"
RESUME = "/ses/resume"
REPORT_DELAY = "/ses/report_delay"
LOAD_PLAN = "/ses/load_plan"

LANES = "/ses/lanes"
ROSTER = "/ses/roster"
ROUTES = "/ses/routes"
LIVE_SNAPSHOT = "/ses/live_snapshot"
SPLICE = "/ses/splice"
GOALS = "/ses/goals"
GOAL_ENDS = "/ses/goal_ends"
CLOSURES = "/ses/closures"
GOTO = "/ses/goto"
GO_TO_ACTION = "/ses/go_to"
CANCEL = "/ses/cancel"
CLOSE = "/ses/close"
OPEN = "/ses/open"
ADD = "/ses/add"
REMOVE = "/ses/remove"
BACK = "/ses/back"
RELOAD = "/ses/reload"
COMMAND = "/ses/command"
TIMED_SPLICE = "/ses/internal/timed_splice"
ROUTE_NEWS = "/ses/internal/route_news"
DRIVER_REPORTS = "/ses/internal/driver_reports"
SITE_EDITION = "/ses/internal/site_edition"

_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_MAX_TOPIC_LENGTH = 240


def command_name(service: str) -> str:
    """What `Command.srv` calls one of the executor's services."""
    return service.removeprefix("/ses/")


def topic_token(robot: str) -> str:
    """A robot's name in the few characters that ROS allows: `Zoë 2` becomes `Zoe_2`."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", robot) if not unicodedata.combining(c))
    plain = re.sub(r"[^\W\x00-\x7f]", lambda letter: f"u{ord(letter[0]):04x}", plain)
    token = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")
    return token if token[:1].isalpha() else f"robot_{token}"


@cache
def read_namespaces(entries: tuple[str, ...]) -> dict[str, str]:
    """The parameter `robot_namespaces`, by robot."""
    found: dict[str, str] = {}
    for entry in entries:
        name, _, namespace = (part.strip() for part in entry.rpartition("="))
        if not (name and _TOPIC.fullmatch(namespace)) or name in found:
            raise InputError(
                f"parameter robot_namespaces has {entry!r}: give NAME=NAMESPACE once for a robot, "
                "with a namespace that ROS allows"
            )
        found[name] = namespace.removeprefix("/")
    return found


def robot_topics(template: str, namespaces: Mapping[str, str]) -> list[str]:
    """Each robot's topic, from a template with `{robot}` in it."""
    owners: dict[str, str] = {}
    for robot, namespace in namespaces.items():
        topic = template.replace("{robot}", namespace)
        if not _TOPIC.fullmatch(topic) or len(topic) > _MAX_TOPIC_LENGTH:
            raise InputError(
                f"the template {template!r} gives {topic!r}, which is not a valid ROS topic name"
            )
        if topic in owners:
            raise InputError(
                f"the robots {owners[topic]!r} and {robot!r} would share the topic {topic}: put "
                "{robot} in the template, or rename one with the parameter robot_names"
            )
        owners[topic] = robot
    return list(owners)
