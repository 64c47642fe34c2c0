from ses_ros.fleet.executor.election import Candidate


def test_the_running_executor_stays_even_if_the_others_clock_is_behind():
    running, newcomer = Candidate(9, active=True, host="a"), Candidate(1, active=False, host="b")
    assert newcomer.yields_to(running)
    assert not running.yields_to(newcomer)


def test_of_two_that_start_together_exactly_one_yields():
    one, other = Candidate(1, active=False, host="a"), Candidate(1, active=False, host="b")
    assert one.yields_to(other) != other.yields_to(one)
