"""The judge that other tests rely on must be able to say no."""

import json

import pytest

from support.referee import FoulError, referee_cost

PLAN = "Agent 0: (1,0)->(1,1)->(1,2)->\nAgent 1: (0,1)->(0,1)->(0,1)->(1,1)->(2,1)->\n"
SECOND_FIRST = "Agent 0: (1,0)->(1,0)->(1,0)->(1,0)->(1,1)->(1,2)->\nAgent 1: (0,1)->(1,1)->(2,1)->"


@pytest.fixture
def judge(tmp_path):
    def cost(schedule=None, delay=3):
        situation = json.dumps({"states": [0, 0], "delay_steps": [delay, 0]})
        files = {"plan": PLAN, "situation": situation, "schedule": schedule}
        for name, text in files.items():
            (tmp_path / name).write_text(text or "")
        return referee_cost(*(tmp_path / name for name, text in files.items() if text))

    return cost


def test_it_gives_the_cost_of_the_plans_order_and_of_a_schedule(judge):
    assert (judge(), judge(SECOND_FIRST)) == (12, 7)


@pytest.mark.parametrize(
    ("schedule", "delay", "foul"),
    [
        (SECOND_FIRST, 4, "moves during its delay"),
        (SECOND_FIRST.replace("(2,1)", "(1,2)"), 3, "leaves its route"),
        (SECOND_FIRST.splitlines()[0], 3, "the plan has 2"),
        (PLAN.replace("(0,1)->", "", 1), 0, "before 0 is clear"),
    ],
)
def test_it_names_a_foul(judge, schedule, delay, foul):
    with pytest.raises(FoulError, match=foul):
        judge(schedule, delay)
