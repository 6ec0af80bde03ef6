"""What a model file means, however it was saved, and what `save` leaves on the disk."""

import json
import os
import stat
import unicodedata
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy import stats

import gsmp
from gsmp import Component, Exponential, System, all_of, any_of, at_least, disconnected, failed
from gsmp.files.atomic import write_atomically
from gsmp.files.errors import ModelFileError
from gsmp.files.keys import defaults_of
from gsmp.files.to_document import to_document

FROZEN = Path(__file__).parent / "data" / "version-1.toml"
CLEAN = """\
version = 1  # la première
time_unit = "hour"
ageing_while_down = false
down = '''failed("pompe à eau", 2)
  | any_of([failed("pompe à eau", count=3)])'''

[[crews]]
name = "night shift"
discipline = "fcfs"

[[components]]
name = "pompe à eau"
count = 100000
lifetime = { law = "Weibull", shape = 2, mean = 1e6 }
repair = [1, 2.5]
crew = "night shift"
"""
PUMPS = System(
    Component(
        "pompe à eau",
        count=100_000,
        lifetime=gsmp.Weibull(shape=2, mean=1e6),
        repair=[1, 2.5],
        crew=gsmp.Crew("night shift"),
    ),
    down=failed("pompe à eau", 2) | failed("pompe à eau", 3),
    ageing_while_down=False,
    time_unit="hour",
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.toml"


def loaded(path, data):
    path.write_bytes(data)
    return gsmp.load(path)


def lone(lifetime, name="a", down=None):
    return System(Component(name, lifetime=lifetime), down=failed(name) if down is None else down)


def test_the_frozen_file_of_version_1_keeps_its_meaning(path):
    crew = gsmp.Crew("équipe", size=2, discipline="preemptive", start_at=2)
    components = [
        Component(
            "disk",
            count=20,
            lifetime=gsmp.Weibull(shape=1.12, scale=400_000, location=10),
            repair=gsmp.Lognormal(sigma=0.5, mu=3),
            crew=crew,
            priority=1,
            propagation=gsmp.Propagation("disk", count=2, probability=0.01),
        ),
        Component(
            "grid",
            lifetime=Exponential(rate=0.001),
            modes=[
                gsmp.Mode(probability=0.75, repair=gsmp.Deterministic(0.5)),
                gsmp.Mode(probability=0.25, repair=gsmp.Uniform(2, 6)),
            ],
        ),
        Component(
            "générateur",
            lifetime=Exponential(mean=500),
            repair=gsmp.Erlang(stages=3, mean=12),
            crew=crew,
            speeds=gsmp.Speed(0, unless=failed("grid")),
        ),
        Component(
            "pump",
            count=2,
            lifetime=gsmp.Gamma(shape=2.5, mean=9000),
            repair=gsmp.Hyperexponential(probabilities=[0.9, 0.1], rates=[1, 0.05]),
            spares=1,
            spare_speed=0.25,
            speeds=gsmp.Speed(1.5, when=failed("pump", 2)),
            repair_blocked_when=failed("grid"),
        ),
        Component("fan", lifetime=stats.fisk(3, 5, scale=20_000), repair=[1.5, 2, 8]),
        Component(
            "valve",
            lifetime=gsmp.Empirical([7000, 9000, 15000], smooth=True),
            repair=gsmp.Lognormal(sigma=1, mean=24),
        ),
        Component("west link", lifetime=gsmp.Weibull(shape=0.8, mean=1e5)),
    ]
    fan, grid, valve = failed("fan"), failed("grid"), failed("valve")
    links = [("site", 1, failed("west link")), (1, "hub", grid), ("site", "hub", fan)]
    down = (
        failed("disk", 4)
        | failed("générateur") & grid
        | at_least(2, [failed("pump", 2), fan, valve])
        | all_of([fan, any_of([failed("pump"), valve])])
        | disconnected(links, "site", "hub")
    )
    system = System(components, down=down, ageing_while_down=False, time_unit="hour")
    assert gsmp.load(FROZEN) == system
    gsmp.save(system, path)
    assert gsmp.load(str(path)) == system


@pytest.mark.parametrize("kind", ["System", "Component", "Crew", "Mode", "Propagation", "Speed"])
def test_the_reference_names_every_key(kind):
    reference = (FROZEN.parents[2] / "docs" / "model-files.md").read_text("utf-8")
    assert [key for key in defaults_of(getattr(gsmp, kind)) if f"`{key}`" not in reference] == []


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings(path, mark, encoding):
    assert loaded(path, (mark + CLEAN).encode(encoding)) == PUMPS


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\r\r\n"),
        (" ", "\u00a0"),
        (" = ", "\u202f=\u200b "),
        ('name = "pompe à', unicodedata.normalize("NFD", 'name = "pompe à')),
        ("100000", "1E5"),
        ("version = 1", "VERSION = 1.0"),
        ("false", "False"),
        ('"hour"', '" Hour "'),
        ('"hour"', '"ｈｏｕｒ"'),
        ("fcfs", "FCFS"),
        ("Weibull", "weibull"),
        ("[[components]]", "[[Components]]"),
        ("[[crews]]", "[crews]"),
        ("shape", '"Shape"'),
        ("failed", "Failed"),
        ("count=3", "COUNT = 3e0,"),
        (", 2)", ", 2)  # the usual cut"),
    ],
)
def test_other_ways_to_type_the_same(path, old, new):
    assert old in CLEAN
    assert loaded(path, CLEAN.replace(old, new).encode()) == PUMPS


def test_a_western_code_page_is_read_with_a_warning(path):
    mixed = CLEAN.encode().replace('name = "pompe à'.encode(), b'name = "pompe \xe0')
    for data in (CLEAN.encode("cp1252"), mixed):
        with pytest.warns(UserWarning, match="read as Windows-1252, as in .à."):
            assert loaded(path, data) == PUMPS


@pytest.mark.parametrize(
    ("word", "code_page"),
    [("насос", "cp1251"), ("ИБП", "cp1251"), ("łącze", "cp1250"), ("水泵", "gbk"), ("表", "cp932")],
)
def test_other_code_pages_do_in_comments_but_not_in_names(path, word, code_page):
    plain = CLEAN.replace("pompe à eau", "pump").replace("la première", "first")
    expected = loaded(path, plain.encode())
    assert loaded(path, plain.replace("first", word).encode(code_page)) == expected
    with pytest.raises(ModelFileError, match="save it as UTF-8"):
        loaded(path, plain.replace("pump", word).encode(code_page))


def test_a_saved_file_reads_as_if_written_by_hand(path):
    gsmp.save(PUMPS, path)
    text = path.read_text("utf-8")
    assert """down = 'failed("pompe à eau", 2) | failed("pompe à eau", 3)'\n""" in text
    assert 'lifetime = { law = "Weibull", shape = 2, mean = 1000000 }\n' in text


def test_equal_models_have_one_document():
    laws = [stats.gamma(2, 0, 9), stats.gamma(scale=9.0, a=np.int64(2))]
    first, second = (json.dumps(to_document(lone(law))) for law in laws)
    assert first == second
    assert json.loads(first) == {
        "version": 1,
        "down": 'failed("a")',
        "components": [{"name": "a", "lifetime": {"law": "scipy.stats.gamma", "a": 2, "scale": 9}}],
    }


@attrs.frozen(init=False)
class OwnLaw(Exponential):
    pass


def nested(depth):
    condition = failed("a")
    for _ in range(depth):
        condition = at_least(2, [condition, failed("a"), failed("a")])
    return condition


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lone(OwnLaw(mean=1)), "'a': lifetime: a file cannot hold the law"),
        (lambda: lone(stats.Uniform(a=1, b=2)), "scipy.stats has by name"),
        (lambda: lone([1], name="\ud800"), "not valid Unicode"),
        (lambda: lone([1], down=disconnected([(0.5, 1, failed("a"))], 0.5, 1)), "node 0.5"),
        (lambda: lone([1], down=nested(99)), "at most 100 deep"),
        (lambda: lone([1], name="a" * 1_000_000), "at most 2,000,000 bytes"),
    ],
)
def test_save_refuses_what_it_cannot_express_and_keeps_the_old_file(path, make, message):
    path.write_text("old")
    with pytest.raises(ModelFileError, match=f"model.toml: not saved: .*{message}"):
        gsmp.save(make(), path)
    assert path.read_text() == "old"


def test_swapped_arguments(path):
    with pytest.raises(TypeError, match="system must be a System"):
        gsmp.save(path, PUMPS)
    with pytest.raises(TypeError, match="path must be a string or a Path"):
        gsmp.load(PUMPS)


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_loses_nothing_and_leaves_nothing(path, monkeypatch, step, error):
    def fail(*_):
        raise error

    path.write_text("old")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(type(error)):
        gsmp.save(PUMPS, path)
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_a_write_keeps_links_and_permissions(path):
    path.write_text("old")
    path.chmod(0o640)
    link = path.with_name("link")
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o640)


def test_a_write_that_cannot_start_names_the_path(tmp_path):
    for target in (tmp_path, tmp_path / "missing" / "model.toml"):
        with pytest.raises(OSError) as caught:
            write_atomically(target, b"")
        assert caught.value.filename == str(target)
