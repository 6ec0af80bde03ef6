import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import assert_agrees

import gsmp
from gsmp.cli import main
from gsmp.papers import glynn, report
from gsmp.papers.models import database
from gsmp.papers.report import Figure, Line

EXAMPLES = sorted((Path(__file__).parent.parent / "examples").glob("*.toml"))


@pytest.fixture
def model(tmp_path):
    gsmp.save(database(2), tmp_path / "database.toml")
    return str(tmp_path / "database.toml")


def test_run_prints_json_alone_on_standard_output(model, capsys):
    assert (
        main(["run", model, "--json", "--seed", "5", "--precision", "0.02", "--workers", "1"]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert_agrees(gsmp.Estimate(**printed["unavailability"]), 3.497829e-6, widest=0.02)
    assert (printed["seed"], printed["warnings"], printed["converged"]) == (5, [], True)
    assert printed["versions"]["gsmp"] == gsmp.__version__
    assert printed["method"]["name"] == "CutForcing"


def test_run_takes_horizons_methods_and_mttf(model, capsys):
    common = [
        "run",
        model,
        "--json",
        "--seed",
        "1",
        "--precision",
        "0.03",
        "--method",
        "Path-Based",
    ]
    assert main([*common, "--horizon", "840"]) == 0
    assert_agrees(
        gsmp.Estimate(**json.loads(capsys.readouterr().out)["unreliability"]),
        2.928369e-3,
        widest=0.03,
    )
    assert main([*common, "--horizon", "1", "--horizon", "840"]) == 0
    assert [point["horizon"] for point in json.loads(capsys.readouterr().out)["points"]] == [1, 840]
    assert main([*common, "--mttf"]) == 0
    assert_agrees(
        gsmp.Estimate(**json.loads(capsys.readouterr().out)["mttf"]), 286_089.31, widest=0.03
    )


def test_an_unconverged_run_exits_with_1_and_valid_json(tmp_path, capsys):
    gsmp.save(database(6), path := tmp_path / "deep.toml")
    assert main(["run", str(path), "--json", "--method", "plain", "--max-seconds", "0.2"]) == 1
    printed = json.loads(capsys.readouterr().out)
    assert printed["mtbf"]["value"] is None and printed["warnings"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--precision", "2"], "precision must be below 1"),
        (["--method", "plane"], "did you mean 'plain'"),
        (["--horizon", "-1"], "horizon must be above 0"),
        (["--seed", "-1"], "error: --seed must be at least 0, got -1"),
        (["--max-seconds", "0"], "error: --max-seconds must be above 0"),
        (["--downtime-limit", "1"], "--downtime-limit needs --horizon"),
        (["--horizon", "1", "--downtime-limit", "2"], "error: --downtime-limit must be below"),
        (["--checkpoint", "no/such/folder/run.json"], "run.json"),
    ],
)
def test_bad_arguments_exit_with_2_and_no_traceback(model, arguments, message, capsys):
    assert main(["run", model, *arguments]) == 2
    out, error = capsys.readouterr()
    assert not out and message in error and "Traceback" not in error


def test_advice_names_flags(tmp_path, capsys):
    gsmp.save(database(2, repair_rate=0), path := tmp_path / "model.toml")
    assert main(["run", str(path)]) == 2
    assert "use --horizon or --mttf" in capsys.readouterr().err
    gsmp.save(database(6), path)
    assert main(["run", str(path), "--method", "plain", "--max-seconds", "0.2"]) == 1
    out = capsys.readouterr().out
    assert "Raise --max-seconds" in out and "method=" not in out


def test_run_takes_a_downtime_limit(model, capsys):
    flags = ["--horizon", "840", "--downtime-limit", "1", "--precision", "0.1", "--seed", "1"]
    assert main(["run", model, "--json", *flags]) == 0
    expected = gsmp.transient(gsmp.load(model), 840, downtime_limit=1, precision=0.1, rng=1)
    printed = json.loads(capsys.readouterr().out)
    assert gsmp.Estimate(**printed["excess_downtime"]) == expected.excess_downtime


def test_a_mistyped_name_in_a_file_gets_a_suggestion(model, capsys):
    Path(model).write_text(Path(model).read_text().replace('failed("disks0"', 'failed("dsiks0"'))
    assert main(["check", model]) == 2
    error = capsys.readouterr().err
    assert "database.toml" in error and "disks0" in error


def test_check_describes_the_model_and_its_cuts(model, capsys):
    assert main(["check", model, "--seed", "1"]) == 0
    out = capsys.readouterr().out
    assert "30 components of 9 types" in out and "by type and count: 9" in out
    assert out.split("Dominant cuts:")[1].splitlines()[2].split()[1].startswith("failed('units")


def test_check_copes_without_a_steady_state(tmp_path, capsys):
    gsmp.save(database(2, repair_rate=0), path := tmp_path / "unrepaired.toml")
    assert main(["check", str(path)]) == 0
    assert "--horizon" in capsys.readouterr().out


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_example_files_run_as_they_are(path, capsys):
    assert main(["run", str(path), "--seed", "1", "--precision", "0.05"]) == 0
    assert "nines" in capsys.readouterr().out


def test_help_does_not_load_the_library():
    script = (
        "import sys, gsmp.cli; gsmp.cli._parser(); print({'numpy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("paper", "tally"), [("nakayama", "19 agrees, 2 known"), ("nicola", "2 agrees, 2 known")]
)
def test_papers_are_reproduced(paper, tally, capsys):
    assert main(["reproduce", paper]) == 0
    assert tally in capsys.readouterr().out


@pytest.mark.parametrize("scheme", ["uniformization", "exponential-transform", "rescheduling"])
def test_glynns_cells_that_depend_on_the_shape(scheme):
    tables = list(glynn.cells().values())
    assert [len(table) for table in tables] == [8] * 4
    for cell in tables[1][6], tables[3][3]:
        result = gsmp.steady_state(cell.system, method=scheme, rng=1, **glynn.EFFORT)
        widest = 1.25 * cell.paper.relative
        assert_agrees(
            result.mtbf,
            cell.reference.value,
            widest=widest,
            slack=cell.reference.relative,
            confidence=0.99,
        )


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        (Line("", Figure(1.0, 0.01), Figure(1.01, 0.05), Figure(1.0)), report.AGREES),
        (Line("", Figure(1.0, 0.01), Figure(2.0, 0.05), Figure(1.0), explained=True), report.KNOWN),
        (Line("", Figure(1.0, 0.01), Figure(2.0, 0.05), Figure(1.0)), report.DISAGREES),
        (
            Line("", Figure(2.0, 0.01), Figure(2.0, 0.05), Figure(1.0), explained=True),
            report.DISAGREES,
        ),
        (Line("", Figure(0.1, 0.01), None, Figure(1.0), trusted=False), report.DISAGREES),
        (
            Line("", Figure(0.1, 0.01), None, Figure(1.0), trusted=False, may_fail=True),
            report.FLAGGED,
        ),
        (Line("", Figure(0.1, 0.01), None, Figure(1.0), may_fail=True), report.DISAGREES),
    ],
)
def test_only_explained_disagreements_pass(line, verdict):
    assert line.verdict == verdict


@pytest.mark.long
@pytest.mark.parametrize("paper", ["glynn", "reijnsbergen", "alexopoulos"])
def test_the_longer_papers_are_reproduced(paper):
    assert main(["reproduce", paper]) == 0
