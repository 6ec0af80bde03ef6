"""Any system survives a round trip, and any input gives a model or the one clear error."""

import warnings
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import gsmp
from gsmp.files.condition_reader import parse_condition
from gsmp.files.errors import ModelFileError
from gsmp.files.from_document import from_document
from gsmp.files.toml_reader import parse_toml
from gsmp.model.components import DISCIPLINES
from gsmp.model.conditions import Condition
from gsmp.model.system import UNITS_A_YEAR

FROZEN = (Path(__file__).parent / "data" / "version-1.toml").read_text("utf-8")
SAMPLE = FROZEN.replace('"scipy.stats.fisk", c = 3, loc = 5, scale', '"Exponential", mean')
AWKWARD = [*"\"'\\\n\r\t\0\x7f\x1a#|=é\u0301\u0303\u0338\u00a0\u200b\ufeff\u212b nA😀", "'''", "or"]

names = (st.text(min_size=1) | st.lists(st.sampled_from(AWKWARD)).map("".join)).filter(str.strip)
times, shares = st.floats(1e-9, 1e18), st.floats(0, 1)
laws = st.one_of(
    st.builds(gsmp.Exponential, rate=times),
    st.builds(gsmp.Weibull, shape=st.floats(0.1, 9), scale=st.floats(1, 1e9), location=shares),
    st.builds(gsmp.Gamma, shape=st.floats(0.1, 9), mean=times),
    st.builds(gsmp.Erlang, stages=st.integers(1, 9), mean=times),
    st.builds(gsmp.Lognormal, sigma=st.floats(0.1, 3), mu=st.floats(-9, 9)),
    st.builds(gsmp.Deterministic, times),
    st.builds(gsmp.Uniform, shares, st.floats(2, 1e9)),
    st.builds(
        lambda p, r: gsmp.Hyperexponential(probabilities=[p, 1 - p], rates=[r, 1]), shares, times
    ),
    st.builds(gsmp.Empirical, st.lists(times, min_size=2, unique=True), smooth=st.booleans()),
)


@st.composite
def conditions(draw, components, depth=2):
    shape = draw(st.sampled_from(["leaf", "gate", "network"] if depth else ["leaf"]))
    if shape == "leaf":
        return gsmp.failed(draw(st.sampled_from(components)), draw(st.integers(1, 2)))
    parts = draw(st.lists(conditions(components, depth - 1), min_size=1, max_size=3))
    if shape == "gate":
        return gsmp.at_least(draw(st.integers(1, len(parts))), parts)
    size = len(parts) + 1
    nodes = draw(st.lists(names | st.integers(), min_size=size, max_size=size, unique=True))
    return gsmp.disconnected(zip(nodes, nodes[1:], parts, strict=False), nodes[0], nodes[-1])


@st.composite
def systems(draw):
    named = draw(st.lists(names, min_size=1, max_size=3, unique=True))
    simple, small = conditions(named, depth=1), st.integers(1, 2)
    disciplines = st.sampled_from(DISCIPLINES)
    crew = draw(st.builds(gsmp.Crew, names, size=small, discipline=disciplines, start_at=small))
    ranked = crew.discipline in ("priority", "preemptive")
    repaired = st.fixed_dictionaries(
        {"repair": laws}, optional={"crew": st.just(crew), "repair_blocked_when": simple}
    )
    modes = st.builds(
        lambda p, law: {"modes": [gsmp.Mode(probability=q, repair=law) for q in (p, 1 - p)]},
        shares,
        laws,
    )
    speeds = st.builds(gsmp.Speed, shares, when=simple) | st.builds(
        gsmp.Speed, times.filter(lambda t: t < 1e12), unless=simple
    )
    spread = st.builds(gsmp.Propagation, st.sampled_from(named), count=small, probability=shares)
    components = [
        gsmp.Component(
            name,
            count=draw(st.integers(2, 1000)),
            lifetime=draw(laws),
            priority=draw(st.integers(-3, 3)) * ranked,
            propagation=draw(st.lists(spread, max_size=2)),
            speeds=draw(st.lists(speeds, max_size=2)),
            **draw(st.just({}) | repaired | modes),
            **draw(st.just({}) | st.fixed_dictionaries({"spares": small, "spare_speed": shares})),
        )
        for name in named
    ]
    return gsmp.System(
        components,
        down=draw(conditions(named)),
        ageing_while_down=draw(st.booleans()),
        time_unit=draw(st.sampled_from([None, *UNITS_A_YEAR])),
    )


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("models") / "model.toml"


@settings(max_examples=25)
@given(systems())
def test_any_system_survives_a_round_trip(path, system):
    gsmp.save(system, path)
    assert gsmp.load(path) == system


@settings(max_examples=40)
@given(names)
@example("failed")
@example("e\u0301")
@example("\n\u0303")
@example("a" + "\u0316" * 40)
@example('it\'s "x"\\')
def test_any_name_survives_a_round_trip(path, name):
    down = gsmp.disconnected([(name, 0, gsmp.failed(name))], name, 0)
    part = gsmp.Component(name, lifetime=[1], repair=[1], crew=gsmp.Crew(name))
    gsmp.save(gsmp.System(part, down=down), path)
    assert gsmp.load(path) == gsmp.System(part, down=down)


@settings(max_examples=25)
@given(conditions(["a", "it's", "\x00é\n"]))
def test_a_condition_parses_as_python_prints_it(condition):
    assert parse_condition(repr(condition), ["a", "it's", "\x00é\n"]) == condition


def outcome(read, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            return read(*arguments)
        except ModelFileError as error:
            return error


@st.composite
def damaged(draw):
    data = SAMPLE.encode(draw(st.sampled_from(["utf-8", "utf-8", "cp1252", "utf-16"])))
    start = draw(st.integers(0, len(data)))
    patch = draw(
        st.binary(max_size=3) | st.text("\"'[]{}(),.=|&\\#\n-e019", max_size=3).map(str.encode)
    )
    return data[:start] + patch + data[start + draw(st.integers(0, 9)) :]


@settings(max_examples=100)
@given(st.binary() | st.text().map(str.encode) | damaged())
def test_any_bytes_give_a_model_or_an_error_that_names_the_file(path, data):
    path.write_bytes(data)
    found = outcome(gsmp.load, path)
    assert isinstance(found, gsmp.System) or str(found).startswith(f"{path}: ")


WORDS = [
    "failed(",
    "any_of(",
    "all_of(",
    "at_least(",
    "disconnected(",
    'failed("a")',
    "(",
    ")",
    "[",
    "]",
    ",",
    "|",
    "&",
    '"a"',
    "1",
    "2",
    "1e999",
    "count=",
    "source=",
    "'b",
    "\\",
    "#",
]


@settings(max_examples=100)
@given(st.text() | st.lists(st.sampled_from(WORDS)).map("".join))
def test_any_text_gives_a_condition_or_an_error(text):
    assert isinstance(outcome(parse_condition, text, ["a"]), Condition | ModelFileError)


def places_in(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places_in(value[key])


@pytest.mark.parametrize("wrong", [{"x": 1}, [["x"]], float("nan")], ids=repr)
def test_no_value_in_a_file_is_ignored(wrong):
    document = parse_toml(SAMPLE)
    assert isinstance(from_document(document), gsmp.System)
    for holder, key in places_in(document):
        right, holder[key] = holder[key], wrong
        with pytest.raises((TypeError, ValueError)):
            from_document(document)
        holder[key] = right
