import pytest
import rclpy
from hypothesis import given
from hypothesis import strategies as st

from ses_ros.bringup.parameter_file import format_parameter_file, read_parameter_file
from ses_ros.errors import InputError

CLEAN = "/**:\n  ros__parameters:\n    tick_s: 1e-1\n    robot_names: [007, Zoë]\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("parameters") / "pará: meters.yaml"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_parameter_file(str(path))

    return read


def section(node, line):
    return f"{node}:\n  ros__parameters:\n    {line}\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace("\n", "\r\n"), "utf-16"),
        ("Our site\n# a comment\n\n" + CLEAN.replace("\n", "  # note\n"), "utf-8"),
        (CLEAN.replace("tick_s", "Tick_S").replace("1e-1", "'0.1'"), "utf-8"),
        (CLEAN.replace("/**", "executor"), "utf-8"),
        (CLEAN.replace("/**", "/site/executor"), "utf-8"),
        ("site:\n  " + CLEAN.replace("/**", "replanner").replace("\n", "\n  "), "utf-8"),
        (CLEAN + "    qos_overrides: {/clock: {subscription: {depth: 1}}}\n", "utf-8"),
        (CLEAN + "monitor:\n  ros__parameters:\n", "utf-8"),
    ],
)
def test_spellings_give_the_same_values(read, text, encoding):
    assert read(text, encoding).values == {"tick_s": 0.1, "robot_names": ("007", "Zoë")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (section("/**", "tick: 1"), "line 3: there is no parameter 'tick': did you mean tick_s"),
        (section("/**", "tick_s: 0"), "line 3: parameter tick_s must be at least"),
        (section("/**", "tick_s:"), "line 3: tick_s has no value"),
        (section("/**", "plan: {a: b}"), "line 3: parameter plan must be text"),
        (section("/**", "driver: nav2"), "line 3: driver is a launch argument, not a parameter"),
        (section("executer", "claim_s: 1"), "did you mean executor"),
        (section("amcl", "alpha1: 1"), "no section is for a node of ses_ros"),
        (section("executor", "tick_s: 1") + section("monitor", "tick_s: 2"), "line 6: tick_s has"),
        (CLEAN.replace("__", "_"), "line 3: 'tick_s' is out of place"),
        (CLEAN + "  seed: 1\n", "line 5: 'seed' is out of place"),
        ("tick_s: 1\n", "line 1: 'tick_s' is out of place"),
        (CLEAN[:-3], "bad YAML"),
        ("# only a comment\n", "holds no parameters"),
    ],
)
def test_a_mistake_is_named_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_nodes_section_overrides_the_general_one_and_others_are_left_alone(read):
    file = read(
        section("executor", "robot_radius_m: 0.2")
        + section("/**", "robot_radius_m: 0.1")
        + section("cmd_vel_driver", "served_robots: Ada")
        + section("amcl", "base_frame_id: foot")
    )
    assert file.values == {"robot_radius_m": 0.2}
    assert file.node_values == {"cmd_vel_driver": {"served_robots": ("Ada",)}}
    assert file.other_nodes == ["/amcl"]


@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.text("/*:-[]{}&'\"# \n1a", max_size=5))
def test_a_damaged_file_is_read_or_refused(read, at, cut, junk):
    try:
        values = read(CLEAN[:at] + junk + CLEAN[at + cut :]).values
    except InputError as error:
        assert "meters.yaml" in str(error)  # noqa: PT017
    else:
        assert values.keys() <= {"tick_s", "robot_names"}


def test_ros_reads_back_exactly_what_was_written(tmp_path, ros_domain):
    values = {
        "awkward": "a: \"é\" 'b' #\\ 🙂\t\n" + " long" * 99,
        "lookalikes": ("1e3", "true", "null", "0x1"),
        "empty": "",
        "tiny": 1e-7,
        "whole": (1.0, 2.0),
        "large": 2**40,
        "flag": False,
    }
    path = tmp_path / "a:=b é.yaml"
    path.write_text(format_parameter_file(values))
    context = rclpy.Context()
    rclpy.init(args=["--ros-args", "--params-file", str(path)], context=context)
    node = rclpy.create_node(
        "reader", context=context, automatically_declare_parameters_from_overrides=True
    )
    found = {name: node.get_parameter(name).value for name in values}
    node.destroy_node()
    context.shutdown()
    assert {
        n: v if isinstance(v, str | int | float) else tuple(v) for n, v in found.items()
    } == values
