import pytest

from ses_ros.files.document import read_yaml
from support.plan_files import refusal, saved

LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(28))
TOWER = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(50))


def test_scalars_get_their_types_unless_quoted(tmp_path):
    path = saved(tmp_path, "a: [1, 1e-3, -.5, True, ~, '1', !!str 2, 1:30, x y]")
    assert read_yaml(path).plain() == {"a": [1, 0.001, -0.5, True, None, "1", "2", "1:30", "x y"]}


def test_aliases_and_merges_work(tmp_path):
    document = read_yaml(saved(tmp_path, "a: &x {p: 1, q: 2}\nb: {q: 3, <<: *x}\nc: *x\n---\n"))
    assert document["b"].plain() == {"p": 1, "q": 3}
    assert "line 3: wrong" in str(document["c"]["q"].error("wrong"))


def test_an_entry_knows_its_line(tmp_path):
    document = read_yaml(saved(tmp_path, "# c\nb: {a: [b]}\na:\n  - [1, 2]\n  - b: a\n    a: 4\n"))
    assert "line 3: " in str(document["a"].error(""))
    assert "line 6: " in str(document["a"].items()[1]["a"].error(""))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: !!python/object/apply:print [x]", "line 1: the YAML tag"),
        ("a: 1\nb: 2\na: 3", "line 3: 'a' is given twice"),
        ("a: 1\n---\nb: 2", "line 3: a second YAML document"),
        ("a: &x [*x]", "the alias 'x' has no anchor above"),
        ("a: 1\n[b]: 2", "line 2: a key must be a name or a number"),
        ("a: 1\n\tb: 2", "line 2: bad YAML"),
        ("a: 1\nb: \x07", "line 2: bad YAML: it has a control character"),
        ("a: 1\nb: Zoë".encode("cp1252"), "line 2: 'Zo\ufffd' is not UTF-8"),
        ("a: " + "[" * 100, "line 1: it nests deeper than the limit of 32"),
        ("a: " + "[" * 100_000, "nest"),
        ("a: [" + "," * 5_000_000, "more values than the limit"),
        (TOWER, "nests deeper than the limit of 32"),
        (LAUGHS, "more values than the limit"),
        ("a: &x 1\nb: [" + "*x," * 10_001 + "]", "more aliases than the limit"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_unsafe_or_ambiguous_yaml_is_refused(tmp_path, content, message):
    assert message in refusal(read_yaml, saved(tmp_path, content))
