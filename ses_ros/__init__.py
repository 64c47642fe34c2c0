"""Safe execution and fast rescheduling of multi-robot plans. See docs/python-api.md."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

# In a checkout, this folder would otherwise hide the built messages and kernel.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
__all__ = [
    "TPG",
    "InputError",
    "LifelongRun",
    "Plan",
    "Simulation",
    "Situation",
    "Solution",
    "build_tpg",
    "lifelong",
    "load_plan",
    "load_situation",
    "reschedule",
    "simulate",
    "to_networkx",
]

if TYPE_CHECKING:
    from ses_ros.api import build_tpg, reschedule
    from ses_ros.errors import InputError
    from ses_ros.graph.export import to_networkx
    from ses_ros.graph.tpg import TPG
    from ses_ros.plan.loading import load_plan, load_situation
    from ses_ros.plan.model import Plan, Situation
    from ses_ros.search.result import Solution
    from ses_ros.sim.discrete import Simulation, simulate
    from ses_ros.sim.lifelong import LifelongRun, lifelong
else:
    # Each name is imported when first used, so that no command or node pays for the others.
    _MODULES = {
        "api": ("build_tpg", "reschedule"),
        "errors": ("InputError",),
        "graph.export": ("to_networkx",),
        "graph.tpg": ("TPG",),
        "plan.loading": ("load_plan", "load_situation"),
        "plan.model": ("Plan", "Situation"),
        "search.result": ("Solution",),
        "sim.discrete": ("Simulation", "simulate"),
        "sim.lifelong": ("LifelongRun", "lifelong"),
    }

    def __getattr__(name):
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
