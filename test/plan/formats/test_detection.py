"""Every format, in every spelling, through the one entry point."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ses_ros.errors import InputError
from ses_ros.graph.execution import execution_cost
from ses_ros.graph.tpg import TPG
from ses_ros.plan.formats.detection import Source
from ses_ros.plan.loading import load_floor, load_placed_plan, load_plan, load_situation
from ses_ros.plan.model import Situation
from support.plan_files import (
    MAP,
    PLANS,
    PROBLEM,
    ROUTES,
    SCENARIO,
    SITUATION,
    SPELLINGS,
    refusal,
    saved,
    timed_routes,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("formats")


def load(folder, kind, content, loader=load_plan):
    scenario = saved(folder, SCENARIO, "scenario") if kind == "tracker" else None
    return loader(saved(folder, content), map=saved(folder, MAP, "map"), scenario=scenario)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("kind", PLANS)
def test_a_plan_is_the_same_in_every_format_and_spelling(folder, kind, spelling):
    assert timed_routes(load(folder, kind, SPELLINGS[spelling](PLANS[kind]))) == ROUTES


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_maps_scenarios_and_situations_survive_every_spelling(folder, spelling):
    spell = SPELLINGS[spelling]
    for text in (MAP, PROBLEM):
        free = load_floor(saved(folder, spell(text))).free
        assert np.argwhere(~free).tolist() == [[0, 0], [0, 3], [2, 0], [2, 2]]
    for text in (SCENARIO, SCENARIO.replace("\t", ";"), SCENARIO.replace("\t", ","), PROBLEM):
        scenario = Source(saved(folder, spell(text))).scenario()
        assert scenario.starts.tolist() == [[0, 1], [1, 0], [3, 2]]
        assert scenario.goals.tolist() == [[3, 1], [1, 2], [3, 2]]
    assert load_situation(saved(folder, spell(SITUATION))) == Situation((1, 0, 0), (0, 12, 0))


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("agent", "Agent 2: (2,3)->\n", "// parked\nAgent 2 : ( 2, 3 )  # all day\n"),
        ("agent", PLANS["agent"], "".join(reversed(PLANS["agent"].splitlines(keepends=True)))),
        ("agent", "Agent 0", "Agent 3"),
        ("tracker", ",", ";"),
        ("tracker", "agents", "sep=,\nagents"),
        ("tracker", "wuwu", "wdwd"),
        ("tracker", "agents,solution_cost,solution_plan", "Run 7,,\n,,\nAgents,Cost,Solution Plan"),
        ("tracker", "solution_plan", '"path"'),
        ("tracker", 'wuwu\n"', '\nwuwu\n\nw"'),
    ],
)
def test_a_formats_own_spellings_give_the_same_routes(folder, kind, old, new):
    assert old in PLANS[kind]
    routes = timed_routes(load(folder, kind, PLANS[kind].replace(old, new)))
    assert routes == (ROUTES[1:] + ROUTES[:1] if new == "Agent 3" else ROUTES)


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("agent", "Agent 0", "Agnet 0", "line 1: expected 'Agent N:"),
        (
            "agent",
            "Agent 0: (1,0)->(1,1)->(1,2)->(1,3)->",
            "Agent 0: no",
            "line 2: there is an Agent 1",
        ),
        ("agent", "Agent 1", "Agent 0", "line 2: Agent 0 is already on line 1"),
        ("agent", "Agent 2", "Agent 5", "line 3: there is an Agent 5, but no Agent 2"),
        ("agent", "Agent 2", "oops\nAgent 2", "line 3: expected 'Agent N:"),
        ("agent", "(1,2)->", "(1,2)", "line 1: expected a cell such as (16,5)->, not '(1,2)(1,3)"),
        ("agent", "(1,2)", "(1,2.5)", "line 1: expected a cell"),
        ("agent", "(1,2)", "(1,99999999999)", "is beyond a limit: a coordinate is at most"),
        ("agent", "(1,2)", "(1,\u0662)", "line 1: expected a cell"),
        ("agent", "(2,3)->\n", "(2,", "line 3: the file is cut short"),
        ("agent", "(2,3)->\n", "(2,3)", "line 3: the file is cut short"),
        ("agent", "(2,3)->\n", "", "line 3: the file is cut short"),
        (
            "smart",
            "(1,1,3)",
            "(1,1,2)",
            "line 2: the third number of a cell is read as a time, but",
        ),
        ("smart", "(2,3,0)", "(2,3,1)", "but the first time must be 0, not 1"),
        ("smart", "(1,1,3)", "(1,1)", "line 2: expected a cell such as (16,5,0)->"),
        ("smart", "(2,1,4)", "(2,1,999999999)", "time 999999999 is beyond the limit"),
        ("visualizer", "3:(3,1),", "3:", "line 4: this timestep has 2 robots"),
        ("visualizer", "3:", "5:", "line 4: expected timestep 3, not 5"),
        ("visualizer", "X_PLUS", "EAST", "line 1: expected a cell"),
        ("lacam", "solved=1", "solved=0", "line 2: solved=0: the planner found no plan"),
        ("lacam", "agents=3", "agents=4", "line 1: the timesteps have 3 robots"),
        ("lacam", "4:(3,1),(1,2),(3,2),\n", "", "line 5: the last timestep is not at these goals"),
        ("lacam", "makespan=4", "makespan=5", "line 3: the file is cut short"),
        ("lacam", "2:", "soc=7\n2:", "line 9: expected '2:(x,y)"),
        ("schedule", "y: 1, t: 2}\n", "t: 2}\n", "line 7: schedule.agent1[1] has no y"),
        ("schedule", "t: 4", "t: 1", "line 8: time 1 follows time 2"),
        ("schedule", "t: 4", "t: 4.5", "line 8: schedule.agent1[2].t must be a whole number"),
        ("schedule", "agent1", "agent0", "line 5: 'agent0' is given twice"),
        ("schedule", "t: 4}\n", "t: 4", "line 8: bad YAML"),
        ("runners", "C,F,T,F", "C,F,X,F", "line 5: an action must be F, R, C, W or T, not 'X'"),
        ("runners", "C,F,T,F", "C,FF,F", "line 5: an action must be F, R, C, W or T, not 'FF'"),
        ("runners", '"N"', '"up"', "line 4: the heading must be"),
        ("runners", ', "R,R,R,R"', "", "line 5: 3 starts, but 2 paths"),
        ("runners", 'R"]\n}\n', "", "line 5: the JSON is cut short"),
        ("runners", "MAPF_T", "MAPF_X", "line 2: the action model must be MAPF_T"),
        ("tracker", "wuwu", "wuwx", "line 3: robot1 has 'x' among its moves"),
        ("tracker", "wuwu", "wuw", "line 3: robot1 does not end at its goal (1,2)"),
        ("tracker", '\n"\n', "", "line 2: this row is cut short"),
        ("tracker", "3,7", "3", "line 2: 2 fields, but the header has 3"),
        ("tracker", "3,7", "5,7", "line 2: agents is '5', but the row has 2 paths"),
        ("tracker", "3r", "999999999w3r", "line 2: more steps than the limit"),
        ("site", "plan: 1", "plan: 2", "line 1: this is version 2, but ses_ros reads 1"),
        ("site", "ses_ros_plan: 1\n", "", "the line 'ses_ros_plan: 1' is missing"),
        ("site", "routes", "robots", "line 10: 'robots' is not one of"),
        ("site", "2: lane", "2: lain", "line 12: 'lain' is not among the locations"),
        ("site", "[2.5, 1.5]", "[2,5, 1,5]", "line 5: locations.lane must be a list of 2 values"),
        ("site", "[2.5, 1.5]", "[.nan, 1.5]", "line 5: locations.lane[0] must be a number"),
        ("site", "{0: bay}", "{}", "line 11: a route needs at least its start"),
        ("site", "cart2", '"cart\\e[2J"', "line 11: the name 'cart\\x1b[2J' must be"),
    ],
)
def test_a_malformed_plan_is_refused_with_file_line_and_cause(folder, kind, old, new, message):
    assert old in PLANS[kind]
    found = refusal(load, folder, kind, PLANS[kind].replace(old, new))
    assert found.startswith(str(folder / "Zoë's file"))
    assert message in found


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing\n", "the file is empty"),
        (
            "Dear Ada,\nsee you at 5\n",
            "line 1: no known plan, map, roadmap or scenario begins with 'Dear",
        ),
        (MAP, "this is a MovingAI map, not a plan"),
        (PROBLEM, "not a plan; 'ses-ros plan' makes one from it"),
        (SITUATION, "this is a situation, not a plan"),
        (PLANS["tracker"], "has no starts: give its --scenario"),
        (PLANS["tracker"] + "1,3,rrr\n", "it has 2 instances: choose one with --row 1 to 2"),
    ],
)
def test_a_file_that_is_no_plan_is_called_what_it_is(folder, content, message):
    assert message in refusal(load_plan, saved(folder, content))


def test_a_row_chooses_an_instance_of_the_tracker_only(folder):
    path, scenario = saved(folder, PLANS["tracker"] + "1,3,rrr\n"), saved(folder, SCENARIO, "s")
    assert timed_routes(load_plan(path, scenario=scenario, row=2)) == ROUTES[:1]
    assert "--row 1 to 2" in refusal(load_plan, path, scenario=scenario, row=0)
    assert "no rows to choose from" in refusal(load_plan, saved(folder, PLANS["agent"]), row=1)


def test_names_stay_text_and_accents_compare_equal(folder):
    text = (
        PLANS["site"].replace("cart2", "007").replace("cart0", "no").replace("cart1", "Zoe\u0308")
    )
    plan = load_plan(saved(folder, text.replace("  bay:", "  ba\u0301y:").replace("bay", "báy")))
    assert plan.robots == ("007", "no", "Zoë")
    assert plan.place_of(0) == "báy"


def test_numbered_robots_are_in_the_order_of_their_numbers(folder):
    plan = load_plan(saved(folder, PLANS["schedule"].replace("agent0", "agent10")))
    assert plan.robots == ("agent1", "agent2", "agent10")


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (MAP, "@.@.\n", "", "line 6: the map is cut short: 2 of 3 rows"),
        (MAP, "@.@.\n", "@.@.\n....\n", "line 8: the map has more rows than its height"),
        (MAP, "....", "...", "line 6: this row has 3 cells, but the width is 4"),
        (MAP, "....", "..?.", "line 6: '?' is not a map cell"),
        (MAP, "height", "he\u0131ght", "line 2: expected type, height, width or map"),
        (MAP, "width 4\n", "", "line 3: the height and the width must come before"),
        (MAP, "height 3\nwidth 4", "height 999999\nwidth 999999", "more cells than the limit"),
        (PROBLEM, "[3, 0]", "[4, 0]", "line 3: map.obstacles[1][0] must be a whole number from 0"),
        (PROBLEM, "agents:", "dynamic_obstacles: {a: 1}\nagents:", "line 4: obstacles that move"),
        (SCENARIO, "\t2\t0.0\n", "", "line 4: expected bucket, map"),
        (SCENARIO, "\t0.0\n", "", "line 4: expected bucket, map"),
        (SCENARIO, "1\t2\t2.0", "1\t3\t2.0", "line 3: the start or the goal lies outside"),
    ],
)
def test_a_malformed_map_or_scenario_is_refused(folder, text, old, new, message):
    source = Source(saved(folder, text.replace(old, new)))
    read = source.scenario if text is SCENARIO else lambda: source.floor(1.0, (0.0, 0.0))
    assert message in refusal(read)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12", "-1", "line 3: delay_steps[1] must be a whole number from 0"),
        ("12", "true", "line 3: delay_steps[1] must be a whole number"),
        ("12", "NaN", "line 3: delay_steps[1] must be a whole number"),
        ("12", "1" * 5000, "digits"),
        ("12, 0", "12", "line 3: 3 states, but 2 delay_steps"),
        ("delay_steps", "states", "line 3: 'states' is given twice"),
        ("delay_steps", "delays", "the file has no delay_steps"),
        ("[1, 0, 0]", "[" * 100_000, "line 2: it nests deeper than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_situation_is_refused(folder, old, new, message):
    assert message in refusal(load_situation, saved(folder, SITUATION.replace(old, new)))


PIECES = [
    *'()[]{},:;->#"&*!=. \t\n\0\x1b\x85é',
    "-1",
    "0",
    "9" * 12,
    "1e999",
    "null",
    "<<",
    "\\ud800",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(["", *PIECES])),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize("kind", [*PLANS, "map", "scenario", "problem", "situation"])
@settings(max_examples=100)
@given(edits=EDITS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(folder, kind, edits):
    others = {"map": MAP, "scenario": SCENARIO, "problem": PROBLEM, "situation": SITUATION}
    text = {**PLANS, **others}[kind]
    for share, removed, piece in edits:
        at = int(share * len(text))
        text = text[:at] + piece + text[at + removed :]
    try:
        if kind in PLANS:
            plan = load(folder, kind, text, load_placed_plan)
        elif kind == "situation":
            load_situation(saved(folder, text))
        else:
            options = {"map": None, "scenario": None}
            options.update(dict.fromkeys(options.keys() & {kind} or options, saved(folder, text)))
            plan = load_placed_plan(saved(folder, PLANS["agent"], "plan"), **options)
    except InputError as error:
        outcome = str(error)
        assert outcome.isprintable()
        assert outcome.startswith(str(folder))
    else:
        assert kind == "situation" or execution_cost(TPG.from_plan(plan)) >= 0


def test_a_title_changes_nothing_where_agents_count_from_one(tmp_path):
    lines = "Agent 1: (0,0)->(0,1)->\nAgent 2: (2,0)->\n"
    assert load_plan(saved(tmp_path, f"Early shift\n{lines}")).robots == ("robot1", "robot2")


@pytest.mark.parametrize(
    "text", ["Agent 0: (0,9999999)->(0,{})->\n", "0:(9999999,0),\n1:({},0),\n"]
)
def test_the_largest_coordinate_is_itself_allowed(tmp_path, text):
    assert load_plan(saved(tmp_path, text.format(10**7))).site.cells.max() == 10**7
    assert "beyond a limit" in refusal(load_plan, saved(tmp_path, text.format(10**7 + 1)))
