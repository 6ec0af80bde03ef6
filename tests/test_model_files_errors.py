"""A faulty model file gets one kind of error, which gives the file, the place and a cure."""

import time

import pytest

import gsmp
from gsmp.files import laws
from gsmp.files.errors import ModelFileError

CONDITION = 'failed("disk", 2)'
LAW = '{ law = "Weibull", shape = 2, mean = 900 }'
GOOD = f"""\
version = 1
down = '{CONDITION}'

[[crews]]
name = "staff"

[[components]]
name = "disk"
count = 3
lifetime = {LAW}
repair = [1, 2]
crew = "staff"
"""
LINK = '("a", "b", failed("disk"))'


def refusal(path):
    with pytest.raises(ModelFileError) as caught:
        gsmp.load(path)
    message = str(caught.value)
    assert message.startswith(f"{path}: ")
    assert len(message) < len(str(path)) + 700
    return message


@pytest.fixture
def message_for(tmp_path):
    def message(contents):
        path = tmp_path / "model.toml"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return refusal(path)

    return message


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("version = 1", "", "the key 'version' is missing; start the file with version = 1"),
        ("version = 1", "version = 2\nnovelty = 1", "version: 2 is newer"),
        ("version = 1", "version = true", "version: got True; write version = 1"),
        ("version = 1", "```toml\nversion = 1", "remove the lines with ```"),
        ("[[components]]", "[[component]]", "unknown key 'component'; did you mean 'components'?"),
        ("[[components]]\nname", "[components.disk]\nlabel", "components: entry 1: the key 'name'"),
        ("down", "# down", "the key 'down' is missing"),
        ("count = 3", "time_unit = 'hour'", "'time_unit'; it belongs at the top of the file"),
        ("down", "time_unit = 'hours'\ndown", "did you mean 'hour'?"),
        ("count", "cuont", "components: 'disk': unknown key 'cuont'; did you mean 'count'?"),
        ("count = 3", "count = 3\nCOUNT = 4", "line 10, 'COUNT = 4', is not valid TOML"),
        ("count = 3", "count = 3\n'Count' = 4", "the key 'Count' is repeated"),
        ("count = 3", "count = 2.5", "'disk': count must be a whole number, got 2.5"),
        ("count = 3", "count = '3'", "'disk': count must be a number, got '3'"),
        ("count = 3", "count = 1,000", "write numbers as in 1.5, 400_000 or 4e5"),
        ("mean = 900", "mean = 1/10000", "TOML has no arithmetic"),
        ("mean = 900", "mean = 1e+3 * 24", "TOML has no arithmetic"),
        ("[1, 2]", "[1, 2*24]", "TOML has no arithmetic"),
        ("count = 3", "count = 1e6\nspares = 1", "at most 1,000,000 components"),
        ("count = 3", "propagation = { target = 'disc' , probability = 1 }", "mean 'disk'?"),
        ("count = 3", "speeds = [{ factor = 2 }]", "speeds: entry 1: Speed: give exactly one"),
        ("count = 3", "modes = [1]", "modes: must be a table"),
        ('name = "disk"', "name = “disk”", "use straight quotes"),
        ('name = "disk"', "name = disk", "put text in quotes"),
        ('crew = "staff"', 'crew = "Staff"', "crew: unknown crew 'Staff'; did you mean 'staff'?"),
        ('crew = "staff"', "", "crews: 'staff' repairs nothing"),
        ('[[crews]]\nname = "staff"', "", "describe it under [[crews]]"),
        ("[[crews]]", "[[crews]]\nname = 'staff'\n[[crews]]", "the name 'staff' is repeated"),
        (LAW, "900", "lifetime: must be a law such as"),
        (LAW, "Weibull(shape=2, mean=900)", "write a law as in"),
        (LAW, "{ mean = 900 }", "lifetime: the key 'law' must name the law"),
        ("Weibull", "Weibul", "lifetime: unknown law 'Weibul'; did you mean 'Weibull'?"),
        ("shape = 2, ", "", "lifetime: the key 'shape' is missing"),
        ("900", "nan", "lifetime: Weibull: mean must be finite"),
        ("900", "900, scale = 1", "give exactly one of mean and scale"),
        (LAW, "{ law = 'scipy.stats.gama' }", "did you mean 'gamma'?"),
        (LAW, "{ law = 'scipy.stats.describe' }", "no continuous distribution 'describe'"),
        (LAW, "{ law = 'scipy.stats.gamma', a = -1 }", "parameters that SciPy does not allow"),
        (LAW, "{ law = 'scipy.stats.gamma', a = 1e-300 }", "check the parameters"),
        (LAW, "{ law = 'scipy.stats.kstwo', n = 9 }", "too slow to tabulate"),
        (f"'{CONDITION}'", f'"{CONDITION}"', "use the other kind of quotes inside"),
        (f"'{CONDITION}'", "2", "down: must be a condition in quotes"),
        (CONDITION, 'failed("disc")', "unknown component 'disc'; did you mean 'disk'?"),
        (CONDITION, 'failed("disk", 4)', "can never hold"),
        (CONDITION, 'faild("disk")', "unknown function; did you mean 'failed'?"),
        (CONDITION, 'print("disk")', "unknown function; choose from 'failed'"),
        (CONDITION, "failed(disk)", "put a name in quotes"),
        (CONDITION, 'failed("disk"', "down: at its end: expected a comma or )"),
        (CONDITION, 'failed("d\\isk")', "write a backslash twice"),
        (CONDITION, 'failed("disk", count=1, count=2)', "this argument is repeated"),
        (CONDITION, 'failed(count=1, "disk")', "expected another named argument"),
        (CONDITION, f"{CONDITION} OR {CONDITION}", "use | for or"),
        (CONDITION, f"not {CONDITION}", "there is no negation"),
        (CONDITION, f"{CONDITION} | 1", "| and & join only conditions"),
        (CONDITION, f"any_of({CONDITION}, {CONDITION})", "write any_of([condition, ...])"),
        (CONDITION, f'disconnected([{LINK}], "a", "bb")', "unknown target node 'bb'; did you"),
        (CONDITION, f'disconnected([{LINK}], "a", 1.0)', "a node must be a string or an integer"),
    ],
)
def test_a_mistake_is_named_with_its_cure(message_for, old, new, expected):
    assert old in GOOD
    assert expected in message_for(GOOD.replace(old, new))


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        (b"", "it is empty"),
        (b"\xef\xbb\xbf# to do\r\n", "it is empty"),
        (b"version = 1", "components: there are none"),
        (b"PK\x03\x04\x14\x00\x06\x00", "not plain text"),
        (GOOD.encode("utf-16")[:-1], "it starts as UTF-16-LE text"),
    ],
    ids=["empty", "comment", "no components", "zip", "cut short"],
)
def test_a_file_that_is_no_model(message_for, contents, expected):
    assert expected in message_for(contents)


def test_a_path_that_is_no_file(tmp_path):
    assert "no such file; check the path" in refusal(tmp_path / "missing" / "model.toml")
    (tmp_path / "model.toml").write_text(GOOD)
    assert "no such file; did you mean 'model.toml'?" in refusal(tmp_path / "modle.toml")
    assert "it is a directory" in refusal(tmp_path)


LONG = 200_000
EXCESSES = {
    "at most 2,000,000 bytes": "#" * 2_000_001,
    "nested at most 16 deep": "a = " + "[{a = " * LONG,
    "at most 16 parts": "a." * LONG + "a = 1",
    "over 100 characters": "version = 0x" + "f" * LONG,
    "more than 30 accents": "# a" + "\u0301\u0316" * LONG,
    "at most 10,000, got 10,001": "version = 1\n" + "[[components]]\n" * 10_001,
    "nested at most 100 deep": GOOD.replace(CONDITION, "any_of([(" * LONG),
    "unknown component": GOOD.replace(CONDITION, f'failed("{"ba" * LONG}")').replace(
        "disk", "ab" * LONG
    ),
    "not valid TOML": 'a = "' + '\\"' * LONG,
}


@pytest.mark.parametrize("expected", EXCESSES)
def test_excess_is_refused_quickly(message_for, expected):
    began = time.process_time()
    assert expected in message_for(EXCESSES[expected])
    assert time.process_time() - began < 3  # quadratic work would take minutes


def test_only_distinct_scipy_laws_count_towards_their_limit(monkeypatch):
    monkeypatch.setattr(laws, "MOST_SCIPY_LAWS", 1)
    reader, law = laws.LawReader(), {"law": "scipy.stats.expon"}
    assert reader.read(law) is reader.read(law)
    with pytest.raises(ModelFileError, match="at most 1 different SciPy laws"):
        reader.read({**law, "scale": 2})
