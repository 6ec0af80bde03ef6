import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from models import groups
from support import assert_agrees

import gsmp
from gsmp import Exponential
from gsmp.runners import checkpoint

DATA = Path(__file__).parent / "data"
SWEEP = """
import sys, gsmp
from gsmp.papers.models import database
from gsmp.runners import checkpoint
checkpoint._SECONDS_BETWEEN_SAVES = 0
table = gsmp.sweep(database, {"n": [2, 3, 4]}, rng=4, workers=1, checkpoint=sys.argv[1])
print([(row["value"], row["half_width"], row["events"]) for row in table])
"""


def pair(mean=99):
    return groups(1, 2, 2, Exponential(mean=mean), Exponential(mean=1), None)


@pytest.fixture
def stop_after(monkeypatch):
    """Ends the run as a crash would, straight after so many more saves."""
    monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN_SAVES", 0)
    write, left = checkpoint.Checkpoint.write, [0]

    def write_and_crash(self):
        write(self)
        left[0] -= 1
        if left[0] == 0:
            raise SystemExit

    monkeypatch.setattr(checkpoint.Checkpoint, "write", write_and_crash)
    return lambda saves: left.__setitem__(0, saves)


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: gsmp.steady_state(pair(9999), **options),
        lambda **options: gsmp.steady_state(
            pair(), method="uniformization", cycles=9000, **options
        ),
        lambda **options: gsmp.transient(pair(), [10, 100], precision=0.02, **options),
        lambda **options: gsmp.mean_time_to_failure(
            groups(1, 3, 3, gsmp.Weibull(shape=0.8, mean=3e3), Exponential(mean=1), None),
            precision=0.03,
            **options,
        ),
    ],
    ids=["precision", "cycles", "curve", "mttf"],
)
def test_a_resumed_run_has_the_digits_of_an_unbroken_one(call, stop_after, tmp_path):
    unbroken, path = call(rng=3), tmp_path / "run.json"
    for saves in (2, 3):
        stop_after(saves)
        with pytest.raises(SystemExit):
            call(rng=3, checkpoint=path)
    assert call(checkpoint=path, workers=1) == unbroken
    assert call(checkpoint=path) == unbroken


def test_a_killed_sweep_resumes_with_the_same_digits(tmp_path):
    def start(path):
        return subprocess.Popen(
            [sys.executable, "-c", SWEEP, path], stdout=subprocess.PIPE, text=True
        )

    path, unbroken = tmp_path / "sweep.json", start(tmp_path / "unbroken.json").communicate()[0]
    with start(path) as process:
        while process.poll() is None:
            stored = json.loads(path.read_text()) if path.exists() else {"points": 0}
            if stored["points"] and stored["runs"]:
                process.kill()
            time.sleep(0.002)
    assert 1 <= json.loads(path.read_text())["points"] < 3
    assert start(path).communicate()[0] == unbroken != ""


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        (pair(98), {}, "another model"),
        (pair(), {"method": "rescheduling"}, "another model, method"),
        (pair(), {"rng": 2}, "the seed 1"),
    ],
)
def test_another_runs_checkpoint_is_refused_and_kept(system, options, message, tmp_path):
    path = tmp_path / "run.json"
    gsmp.steady_state(pair(), precision=0.1, rng=1, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        gsmp.steady_state(system, precision=0.1, checkpoint=path, **options)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "my thesis", "not a checkpoint"),
        (lambda text: text.replace('"format": 1', '"format": 9'), "newer gsmp"),
        (lambda text: text.replace('"data": "', '"data": "AAAA'), "damaged"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_kept(damage, message, tmp_path):
    path = tmp_path / "run.json"
    gsmp.steady_state(pair(), precision=0.1, rng=1, checkpoint=path)
    path.write_text(text := damage(path.read_text()))
    with pytest.raises(ValueError, match=message):
        gsmp.steady_state(pair(), precision=0.1, rng=1, checkpoint=path)
    assert path.read_text() == text


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    """Its first point is finished, and its second under way."""
    path = shutil.copy(DATA / "checkpoint-1.json", tmp_path)
    stored = json.loads(Path(path).read_text())
    table = gsmp.sweep(pair, {"mean": [9, 19]}, method="plain", checkpoint=path)
    assert list(table[:3]) == stored["rows"] and stored["runs"]
    row = table[3]
    estimate = gsmp.Estimate(row["value"], row["half_width"], row["low"], row["high"])
    assert_agrees(estimate, 1 / 400, widest=0.01)
