"""One run of a real executor, in which everything happens that a replay shows."""

from contextlib import closing

from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.live_messages import Tail
from ses_ros.fleet.messages import Tracking
from support.live_harness import LiveHarness, floor_of, idle

RING = floor_of("......", ".@@@@.", "......")
GOAL_ID = "<i>order 7</i>"
NEWCOMER = "<b>Eva</b>"


def run_until(fleet, time_s):
    """In the record's time, which begins when the robots join after a second."""
    return fleet.step(round(time_s + 1 - fleet.time_s))


def tell_story(run_dir, rules=None):
    """It ends at 100 s, with a goal that has just been taken."""
    with closing(JournalFile(run_dir)) as store:
        fleet = LiveHarness(idle(RING, 2), store, rules)
        fleet.standing = {"robot0": fleet.position("(0,0)"), "robot1": fleet.position("(5,2)")}
        fleet.step()
        _go_round_a_closure(fleet)
        _leave_and_come_back(fleet)
        run_until(fleet, 90).report(2, tracking=Tracking.OFF_ROUTE, at=(4.5, 0.25))
        fleet.wait(0)
        fleet.wait(1)
        run_until(fleet, 100).go(1, "(1,2)")
        return fleet


def _go_round_a_closure(fleet):
    fleet.executor.set_paused(paused=True)
    fleet.go(0, "(3,0)", goal_id=GOAL_ID, dwell_s=4.0)
    fleet.go(0, "(4,0)", queue=True, hold=True)
    fleet.searches = False
    run_until(fleet, 2)
    straight = map(fleet.executor.state.places.location, ("(1,0)", "(2,0)", "(3,0)"))
    fleet.splice(Tail(0, fleet.executor.state.graph.released[0] + 1, tuple(straight)))
    run_until(fleet, 5).do("close", "(1,0)", "(2,0)")
    fleet.searches = True
    run_until(fleet, 10).executor.set_paused(paused=False)
    fleet.commit()
    run_until(fleet, 40).do("close", "(5,0)")
    # With a search, it would drive to a place to wait at.
    fleet.searches = False
    fleet.go(0, "(0,0)")
    run_until(fleet, 50).do("cancel", "robot0")
    fleet.searches = True
    run_until(fleet, 55).do("reopen", "(5,0)")


def _leave_and_come_back(fleet):
    run_until(fleet, 59).silent.add(1)
    run_until(fleet, 70).do("remove", "robot1", "(2,0)")
    fleet.silent.clear()
    fleet.standing = {}
    run_until(fleet, 80).do("add", "robot1")
    fleet.do("add", NEWCOMER)
    run_until(fleet, 84)
    fleet.standing = {"robot1": fleet.position("(0,1)"), NEWCOMER: fleet.position("(5,2)")}
