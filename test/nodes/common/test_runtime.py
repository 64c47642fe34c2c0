from ses_ros.fleet.settings import PlanSettings
from ses_ros.sim.settings import SimulatorSettings


def test_ranges_and_choices_reach_the_parameter_descriptors(harness):
    for group in (PlanSettings, SimulatorSettings):
        assert harness.node.settings(group) == group()
    describe = harness.node.describe_parameter
    (chance,) = describe("delay_probability").floating_point_range
    assert (chance.from_value, chance.to_value) == (0, 1)
    assert describe("seed").integer_range[0].from_value == 0
    assert describe("axes").additional_constraints == "auto, row-column, x-y"
    assert describe("axes").read_only


def test_a_value_out_of_range_is_refused_without_a_traceback(harness):
    monitor = harness.start("monitor", stall_after_s=0.0)
    assert harness.exit_code(monitor) == 2
    assert monitor.output() == "ses-ros: parameter stall_after_s must be at least 0.1, not 0.0\n"
