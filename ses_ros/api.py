"""The public functions that check their arguments and then call the graph and search code."""

from __future__ import annotations

from numbers import Integral

from ses_ros.errors import InputError
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.checks import check_plan
from ses_ros.plan.model import Plan, Situation
from ses_ros.search.rescheduler import ONE_DELAY_TIME_LIMIT_S, Rescheduler, check_time_limit
from ses_ros.search.result import Solution


def build_tpg(plan: Plan) -> TPG:
    """The plan's Temporal Plan Graph. Raises `InputError` unless the plan can be executed."""
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, as load_plan returns, not {type(plan).__name__}")
    check_plan(plan)
    return TPG.from_plan(plan)


def reschedule(
    tpg: TPG,
    situation: Situation,
    *,
    algorithm: str = "lazy-gses",
    time_limit_s: float | None = ONE_DELAY_TIME_LIMIT_S,
) -> Solution:
    """The best passing order for `situation` that is found within the time limit."""
    check_time_limit(time_limit_s)
    rescheduler = Rescheduler(tpg, algorithm)
    _check_situation(situation)
    return rescheduler.solve(STPG.from_situation(tpg, situation), time_limit_s=time_limit_s)


def _check_situation(situation: object) -> None:
    if not isinstance(situation, Situation):
        raise InputError(f"expected a Situation, not {type(situation).__name__}")
    for name, values in vars(situation).items():
        is_list = hasattr(values, "__len__") and not isinstance(values, set | dict)
        if not (is_list and all(isinstance(value, Integral) for value in values)):
            raise InputError(f"the situation's {name} must be a whole number for each robot")
