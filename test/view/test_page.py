"""The replay page, in a real browser."""

import json
import random
import re
from contextlib import closing
from dataclasses import replace

import pytest
from playwright.sync_api import expect
from view.live_story import GOAL_ID, NEWCOMER, RING, tell_story

from benchmarks.replay import chromium_page, find_chromium
from ses_ros.cli.main import main
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.journal.history import read_records
from ses_ros.fleet.journal.run_record import Span
from ses_ros.plan.model import Plan
from ses_ros.plan.writing import write_plan
from ses_ros.resources import share_path
from ses_ros.view.page import render_page
from ses_ros.view.replay import Scene
from support.live_harness import LiveHarness, idle
from support.records import crossing_record
from support.zone_cases import random_lanes

pytestmark = pytest.mark.skipif(not find_chromium(), reason="Chromium is not installed")
expect.set_options(timeout=30_000)

RED, AMBER, BLUE = [214, 40, 75], [240, 160, 18], [43, 116, 217]
PURPLE, BLACK, BROWN, PINK = [142, 53, 214], [48, 52, 60], [138, 75, 22], [255, 95, 193]
SLATE, NOTHING = [100, 116, 139], [0, 0, 0]
COLOUR_AT = """(canvas, [x, y]) =>
    [...canvas.getContext("2d").getImageData(x * canvas.width, y * canvas.height, 1, 1).data]
    .slice(0, 3)"""
PIXELS_OF = """(canvas, colour) =>
    canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
    .filter((_, at, all) => at % 4 == 0 && colour.every((value, n) => all[at + n] == value))
    .length"""


@pytest.fixture(scope="module")
def tab():
    with chromium_page() as page:
        yield page


@pytest.fixture
def visit(tab, tmp_path):
    """Opens a page, and afterwards checks that it raised no error and fetched nothing."""
    faults = []
    listeners = {
        "pageerror": lambda error: faults.append(error.message),
        "console": lambda message: message.type != "error" or faults.append(message.text),
        "request": lambda request: request.is_navigation_request() or faults.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(*scenes):
        if scenes:
            (tmp_path / "run.html").write_text(render_page(scenes), encoding="utf-8")
        tab.goto((tmp_path / "run.html").as_uri())
        return tab

    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    folder = tmp_path_factory.mktemp("story")
    tell_story(folder)
    return scene(read_records(folder)[0])


def scene(record, title="site"):
    return Scene(title, {"Fleet": record}, "s")


def seek(page, time, text):
    page.fill("#scrubber", str(time))
    expect(page.locator(".now")).to_have_text(text)


def test_it_says_why_a_robot_waits(visit):
    page = visit(scene(crossing_record()))
    seek(page, 2, "0 moving, 1 waiting, 1 delayed, 0 arrived. Ada is delayed and holds up 1 robot.")
    page.click(".names li:nth-child(2)")
    seek(page, 2, "Max waits to enter hall after Ada, which is delayed at west for another 6.0 s.")
    seek(page, 3.25, "Max waits for its permission to enter hall.")
    seek(page, 4, "Max is moving to hall, 2 moves from its goal.")
    seek(page, 12, "Max arrived at south after 9.0 s.")
    expect(page.locator("dd")).to_have_text(["21.0 s", "5.5 s", "1 of 2", "1"])
    page.fill("#scrubber", "0")
    expect(page.locator("dd")).to_have_text(["21.0 s", "5.5 s", "0 of 2", "0"])


def test_robots_are_drawn_at_their_true_size_beside_a_scale(visit):
    painted = []
    for radius_m in (0.1, 0.2):
        page = visit(scene(replace(crossing_record(), robot_radius_m=radius_m)))
        seek(page, 2, re.compile("1 waiting, 1 delayed"))
        painted.append(page.locator(".map").evaluate(PIXELS_OF, RED))
    assert painted[1] == pytest.approx(4 * painted[0], rel=0.2)
    expect(page.locator(".map")).to_have_attribute("title", re.compile(r"is [\d.]+ m long"))


def test_the_map_and_the_timeline_show_each_state_in_its_place(visit):
    page = visit(scene(crossing_record()))
    seek(page, 4.5, "1 moving, 0 waiting, 1 delayed, 0 arrived.")
    # The map shows 8 m in its height, around (2, 2).
    box = page.locator(".map").bounding_box()
    west = 0.5 - box["height"] / 4 / box["width"]
    assert page.eval_on_selector(".map", COLOUR_AT, [west, 0.5]) == RED
    assert page.eval_on_selector(".map", COLOUR_AT, [0.5, 0.375]) == BLUE
    for time, row, colour in (
        (5, 0.25, RED),
        (8.5, 0.25, AMBER),
        (2, 0.75, AMBER),
        (6, 0.75, BLUE),
    ):
        assert page.eval_on_selector(".rows canvas", COLOUR_AT, [time / 12, row]) == colour
    page.locator(".map").click(position={"x": west * box["width"], "y": box["height"] / 2})
    expect(page.locator(".now")).to_have_text("Ada is delayed at west for another 3.5 s.")


def test_the_map_pans_zooms_and_resets(visit):
    page = visit(scene(crossing_record()))
    seek(page, 3.25, "0 moving, 1 waiting, 1 delayed, 0 arrived.")
    box = page.locator(".map").bounding_box()
    middle_x, middle_y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def wait_for(colour, x, y):
        for _ in range(600):
            if page.eval_on_selector(".map", COLOUR_AT, [x, y]) == colour:
                return
            page.evaluate("new Promise(requestAnimationFrame)")
        pytest.fail(f"the map never showed {colour} at {x}, {y}")

    page.mouse.move(middle_x - box["height"] / 4, middle_y)
    page.mouse.down()
    page.mouse.move(middle_x, middle_y)
    page.mouse.up()
    wait_for(RED, 0.5, 0.5)
    page.keyboard.down("Control")
    for _ in range(8):
        page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    wait_for(RED, 0.5, 0.3)
    page.mouse.dblclick(middle_x, middle_y)
    wait_for(AMBER, 0.5, 0.25)


def test_it_plays_to_the_end_and_jumps_to_a_swap(visit):
    page = visit(scene(crossing_record()))
    page.select_option("#speed", "100")
    page.click("#play")
    expect(page.locator("#clock")).to_have_text("12.0 / 12.0 s")
    expect(page.locator("#play")).to_have_text("Play")
    expect(page.locator("td")).to_have_text(["3.0", "6.5 s", "12.3 ms", "Max", "Ada"])
    page.click("tbody tr")
    expect(page.locator("#clock")).to_have_text("3.0 / 12.0 s")


def test_names_stay_plain_text(visit):
    robots = ("</script><b>Zoë</b>", "<!-- $data & <i>${co}")
    page = visit(scene(crossing_record(robots, middle='<u class="x">'), title="</title><s>"))
    expect(page.locator(".names li")).to_have_text(list(robots))
    page.select_option("#robot", "1")
    seek(page, 3.25, f'{robots[1]} waits for its permission to enter <u class="x">.')
    assert page.title().startswith("</title><s>")
    assert page.locator("b, i, u, s").count() == 0


def test_each_plan_of_a_run_can_be_chosen(visit):
    later = replace(crossing_record(("Eva", "Tom")), end_s=20.0)
    page = visit(scene(crossing_record(), "plan 1"), scene(later, "plan 2"))
    expect(page.locator(".names li")).to_have_text(["Eva", "Tom"])
    page.select_option("#scene", label="plan 1")
    expect(page.locator(".names li")).to_have_text(["Ada", "Max"])
    expect(page.locator("#clock")).to_have_text("0.0 / 12.0 s")


def test_simulate_shows_both_runs_with_the_costs_it_prints(visit, tmp_path, capsys):
    plan, floor = (str(share_path(f"resource/warehouse.{kind}")) for kind in ("txt", "map"))
    report = str(tmp_path / "run.html")
    assert main(["simulate", plan, "--map", floor, "--report", report, "--json"]) == 0
    result, page = json.loads(capsys.readouterr().out), visit()
    expect(page.locator("h2")).to_have_text(["With lazy-gses", "Without rescheduling"])
    totals = [int(re.sub(r"\D", "", text)) for text in page.locator("dd").all_text_contents()]
    for cost, shown in ((result["cost"], totals[:2]), (result["fixed_order_cost"], totals[4:6])):
        assert shown == [cost, cost - result["unobstructed_cost"]]
    expect(page.locator("tbody tr")).to_have_count(result["swaps"])


def test_a_run_in_which_nothing_moves_has_a_page_too(visit, tmp_path):
    write_plan(Plan.from_paths([[(0, 0)]]), tmp_path / "plan.txt")
    words = [tmp_path / "plan.txt", "--report", tmp_path / "run.html"]
    assert main(["simulate", *map(str, words), "--algorithm", "none"]) == 0
    seek(visit(), 0, "0 moving, 0 waiting, 0 delayed, 1 arrived.")


def test_a_fixed_plan_shows_its_faults_and_pauses(visit):
    record = replace(
        crossing_record(),
        faults=(Span(0, 1.5, 7.0, "off_route"),),
        sightings=(Span(0, 1.5, 7.0, (0.0, 3.0)),),
        pauses=(Span(None, 3.0, 3.5, True),),
    )
    page = visit(scene(record))
    tally = "0 moving, 1 waiting, 0 delayed, 0 arrived, 1 with a fault."
    seek(page, 2, f"{tally} Ada is off its route and holds up 1 robot.")
    assert page.eval_on_selector(".rows canvas", COLOUR_AT, [5 / 12, 0.25]) == PURPLE
    seek(page, 3.25, f"{tally} The fleet is paused.")
    assert page.eval_on_selector(".map", COLOUR_AT, [0.001, 0.5]) == SLATE
    page.click(".events tbody tr")
    expect(page.locator(".now")).to_have_text(
        "Ada is off its route for another 5.5 s and was seen at (0.00, 3.00)."
    )


def test_it_says_how_a_robot_stands_with_its_goals(visit, story):
    page = visit(story)
    expect(page.locator("dd").nth(1)).to_have_text("0")
    seek(page, 30, "0 moving, 0 waiting, 0 delayed, 1 idle, 1 holding. 2 goals reached so far.")
    expect(page.locator("dd").nth(1)).to_have_text("2")
    page.select_option("#robot", "0")
    goal = f"Its goal is (3,0), to dwell for 4.0 s (id {GOAL_ID}); it is reached at 23.0 s."
    tally = "It has reached 0 goals, and has 1 queued."
    seek(page, 1, f"robot0 waits at (0,0) for a route. {goal} {tally}")
    seek(page, 3, f"robot0 waits to enter (1,0) until the fleet is resumed. {goal} {tally}")
    seek(page, 14.5, f"robot0 is moving to (1,2). {goal} {tally}")
    seek(page, 24, re.compile(r"robot0 dwells at \(3,0\) for another 3.0 s. .*, to hold"))
    seek(page, 30, "robot0 holds at (4,0) until its next goal. It has reached 2 goals.")
    seek(page, 45, re.compile(r"robot0 is blocked .* is cancelled at 50.0 s"))
    assert page.locator("b, i").count() == 0


def test_closures_and_robots_come_and_go_on_the_map(visit, story):
    def colour_at(time, x, y):
        page.fill("#scrubber", str(time))
        expect(page.locator("#clock")).to_have_text(f"{time:.1f} / 100.0 s")
        # The map shows the lanes, and a metre around them.
        box = page.locator(".map").bounding_box()
        scale = min(box["width"] / 7, box["height"] / 4)
        place = [0.5 + (x - 3) * scale / box["width"], 0.5 - (y - 1.5) * scale / box["height"]]
        return page.eval_on_selector(".map", COLOUR_AT, place)

    page = visit(story)
    assert [colour_at(time, 5.5, 2.59) == BLACK for time in (39, 45, 56)] == [False, True, False]
    assert colour_at(45, 4.5, 2.5) == BROWN
    assert [colour_at(time, 2.5, 2.59) for time in (65, 75, 95)] == [PURPLE, BLACK, NOTHING]
    assert [colour_at(time, 3, 0.5) == PINK for time in (4, 5, 12)] == [False, True, False]
    assert [colour_at(time, 0.56, 1.5) == NOTHING for time in (75, 95)] == [True, False]
    for time, row, colour in ((5, 0.3, PINK), (65, 0.5, PURPLE), (75, 0.5, NOTHING)):
        assert page.eval_on_selector(".rows canvas", COLOUR_AT, [time / 100, row]) == colour
    expect(page.locator(".events td:last-child")).to_contain_text(
        ["The lane between (1,0) and (2,0) is closed", "robot1 is removed", f"{NEWCOMER} joins"]
    )


def test_a_long_run_is_shown_a_stretch_at_a_time(visit):
    record = crossing_record()
    swaps = [replace(record.swaps[0], time_s=time_s) for time_s in range(3, 3003)]
    page = visit(scene(replace(record, swaps=swaps, waits=(), end_s=3600.0, lost_s=90.0)))
    expect(page.locator("#subtitle")).to_contain_text("first 90.0 s have been deleted")
    page.select_option(".stretch", "60")
    page.fill("#scrubber", "2000")
    expect(page.locator(".latest td").first).to_have_text("2,000")
    expect(page.locator(".swaps tbody tr")).to_have_count(200)
    expect(page.locator(".axis .tick").first).to_have_text("1980")


def test_a_fleet_that_no_robot_has_joined_has_a_page_too(visit, tmp_path):
    with closing(JournalFile(tmp_path)) as store:
        LiveHarness(idle(RING, 2), store)
    assert main(["report", str(tmp_path)]) == 0
    seek(visit(), 0, "0 moving, 0 waiting, 0 delayed, 0 idle, 2 joining. 0 goals reached so far.")


def test_the_map_names_a_roadmap_s_places_and_not_the_cuts_in_its_lanes(visit, tmp_path):
    lanes = random_lanes(random.Random(1), 3, 20, piece_m=1.5)
    with closing(JournalFile(tmp_path)) as journal:
        LiveHarness(idle(lanes, 1), journal).step()
    page = visit(scene(read_records(tmp_path)[0]))
    written = page.evaluate("""() => new Promise((done) => {
        const texts = [], { fillText } = CanvasRenderingContext2D.prototype;
        CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
            if (!this.canvas.isConnected && texts.push(text) === 1) setTimeout(() => done(texts));
            fillText.call(this, text, ...rest);
        };
        document.querySelector(".map").dispatchEvent(
            new WheelEvent("wheel", { ctrlKey: true, deltaY: 1 }));
    })""")
    assert written == ["n0", "n1", "n2", "2 m"]
