import csv
import io
import json
import math
import pickle

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from models import groups
from support import assert_agrees, standard_error

import gsmp
from gsmp import Component, Crew, Erlang, Exponential, Propagation, System, failed
from gsmp.papers.models import LAWS, database, nakayama
from gsmp.studies.table import Table

matplotlib.use("agg")


def ageing(x_failure=1, x_repair=1, y_failure=1, y_repair=1):
    """The arguments multiply the rates. The answers depend on the laws' shapes."""
    crew, spread = Crew("crew"), [Propagation("y", probability=0.2)]
    x = Component(
        "x",
        count=3,
        lifetime=LAWS["E2"](100 / x_failure),
        repair=Erlang(stages=3, mean=2 / x_repair),
        crew=crew,
        propagation=spread,
    )
    y = Component(
        "y",
        count=2,
        lifetime=LAWS["H2"](300 / y_failure),
        repair=Exponential(rate=y_repair),
        crew=crew,
    )
    return System([x, y], down=failed("x", 3) | failed("y", 2))


def markov(x_failure=1, x_repair=1, y_failure=1, y_repair=1):
    crew = Crew("crew")
    x = Component(
        "x",
        count=3,
        lifetime=Exponential(mean=50 / x_failure),
        repair=Exponential(rate=x_repair),
        crew=crew,
    )
    y = Component(
        "y",
        count=2,
        lifetime=Exponential(mean=400 / y_failure),
        repair=Exponential(mean=2 / y_repair),
        crew=crew,
    )
    return System([x, y], down=failed("x", 3) | failed("y", 2))


def independent(x_failure=1, x_repair=1):
    """It starts in its steady state, so the score of the starting state matters."""
    return groups(1, 3, 2, LAWS["E2"](10 / x_failure), Erlang(stages=2, mean=1 / x_repair), None)


@pytest.mark.parametrize(
    ("build", "horizon", "method", "precision"),
    [
        (markov, None, "failure-biasing", 0.05),
        (markov, None, "auto", 0.1),
        (markov, 30, "exponential-transform", 0.05),
        (independent, None, "auto", 0.15),
        (ageing, None, "auto", 0.2),
        (ageing, 50, "auto", 0.05),
        (ageing, 50, "rescheduling", 0.1),
    ],
)
def test_derivatives_agree_with_finite_differences(build, horizon, method, precision):
    result = gsmp.sensitivities(build(), horizon, method=method, precision=precision, rng=1)
    assert result.converged
    if build is markov and horizon is None:
        assert list(result.rankings) == ["unavailability", "mtbf", "mttf", "gamma"]
    for row in next(iter(result.rankings.values())):
        name = f"{'y' if row.component == 'y' else 'x'}_{row.parameter.split()[0]}"
        higher, lower = (
            gsmp.solve(build(**{name: 1.001**sign}), horizon=horizon) for sign in (1, -1)
        )
        for measure, ranking in result.rankings.items():
            above, below = getattr(higher, measure), getattr(lower, measure)
            exact = math.log(above / below) / (2 * math.log(1.001))
            (found,) = (
                r for r in ranking if (r.component, r.parameter) == (row.component, row.parameter)
            )
            assert found.elasticity.half_width <= precision
            assert abs(found.elasticity.value - exact) <= 4 * standard_error(found.elasticity)
            derivative = exact * math.sqrt(above * below) / found.rate
            assert abs(found.derivative.value - derivative) <= 4 * standard_error(found.derivative)


def test_nakayamas_derivatives_and_their_ranking():
    result = gsmp.sensitivities(nakayama(0.01), method="failure-biasing", precision=0.02, rng=1)
    slopes = {(r.component, r.parameter): r.derivative for r in result["gamma"]}
    assert_agrees(result.values["gamma"], 6.022904e-6, widest=0.02)
    assert_agrees(slopes["1", "failure rate"], 3.037152e-4, widest=0.03)
    assert_agrees(slopes["3", "failure rate"], 6.007654e-2, widest=0.03)
    assert next(iter(slopes)) == ("3", "failure rate")


def test_a_law_without_a_derivative_is_named():
    system = groups(1, 3, 2, gsmp.Weibull(shape=2, mean=1000), gsmp.Deterministic(1), None)
    result = gsmp.sensitivities(system, precision=0.2, rng=1)
    (row,) = result["unavailability"]
    assert_agrees(row.elasticity, 2, widest=0.1, slack=0.002)
    assert "repair rate of 'group0'" in str(result)


@pytest.mark.parametrize(("scale", "ran"), [(1e4, gsmp.CutForcing), (1, gsmp.Plain)])
def test_shares_of_cuts_and_components(scale, ran):
    lives = {"a": 10 * scale, "b": 20 * scale, "c": 40 * scale}
    parts = [
        Component(name, lifetime=LAWS["E2"](life), repair=gsmp.Uniform(0, 2))
        for name, life in lives.items()
    ]
    result = gsmp.failure_shares(System(parts, down=gsmp.at_least(2, map(failed, lives))), rng=1)
    # Independent units: a pair's outages go as the product of its odds of being failed.
    expected = {
        "failed('a') & failed('b')": 4 / 7,
        "failed('a') & failed('c')": 2 / 7,
        "failed('b') & failed('c')": 1 / 7,
    }
    assert isinstance(result.method, ran) and list(result.cuts) == list(expected)
    for cut, share in expected.items():
        assert_agrees(result.cuts[cut], share, widest=0.07)
    assert_agrees(result.components["a"], 3 / 7, widest=0.03)


def test_a_cut_is_found_by_its_condition():
    x, y = markov().components
    system = System([x, y], down=failed("x", 3) | failed("x") & failed("y", 2))
    result = gsmp.failure_shares(system, precision=0.1, rng=1)
    cuts = result.cuts
    assert cuts[failed("x", 3)] is cuts['failed("x", 3)'] is cuts["failed('x', 3)"]
    assert cuts.get(failed("y", 2) & failed("x")) is cuts["failed('x') & failed('y', 2)"]
    assert failed("x", 3) in cuts and failed("x") | failed("y", 2) not in cuts
    with pytest.raises(KeyError, match=r"failed\('x', 2\) is not among .*failed\('x', 3\)"):
        cuts[failed("x", 2)]
    assert pickle.loads(pickle.dumps(result)) == result
    assert list(json.loads(json.dumps(result.to_dict()))["cuts"]) == list(cuts)


def test_shares_when_cuts_are_too_many_to_list():
    parts = [
        Component(f"p{i}", lifetime=Exponential(mean=1e4), repair=Exponential(mean=1))
        for i in range(30)
    ]
    system = System(parts, down=gsmp.at_least(3, [failed(part.name) for part in parts]))
    result = gsmp.failure_shares(system, precision=0.02, rng=1)
    assert_agrees(result.cuts["other"], 1 - 300 / math.comb(30, 3), widest=0.02)


def test_compare_measures_gains_against_plain_simulation():
    system = groups(1, 3, 2, Exponential(mean=100), Exponential(mean=1), None)
    plain, forced, refused = gsmp.compare(
        system,
        ["plain", "cut-forcing", gsmp.BalancedLikelihoodRatio(level=2)],
        precision=0.03,
        max_seconds=60,
        rng=1,
    )
    assert plain["variance_reduction"] == pytest.approx(1) and plain["baseline"] == "measured"
    assert forced["variance_reduction"] > 5 and forced["gain"] > 0
    assert refused["value"] is None and "a cut of 2" in refused["warnings"]


def test_compare_works_out_the_baseline_when_plain_simulation_sees_nothing():
    plain, paths = table = gsmp.compare(database(6), ["plain", "path-based"], cycles=5000, rng=1)
    assert {"baseline", "implied", "unavailability"} <= set(str(table).split())
    with pytest.raises(ValueError, match="not from a sweep"):
        gsmp.plot(table, ax=Figure().subplots())
    assert plain["gain"] is None and paths["baseline"] == "implied"
    # Exponential outages have a relative variance of 2 each, and come once in so many events.
    events_an_outage = 8.401012e15 * 2 * (72 / 6000 + 18 / 2000)
    variance = (paths["relative_half_width"] / 1.995) ** 2 * paths["events"]
    assert paths["variance_reduction"] * variance == pytest.approx(2 * events_an_outage, rel=0.2)


def spares(count, mean):
    return groups(1, count, count, Exponential(mean=mean), Exponential(mean=1), None)


@pytest.fixture(scope="module")
def swept():
    return gsmp.sweep(spares, {"mean": [9, 99, 999], "count": [2, 3]}, precision=0.05, rng=1)


def test_a_sweep_is_tidy_and_right(swept, tmp_path):
    frame = swept.to_pandas()
    assert frame.shape[0] == 18 and list(frame.columns[:4]) == ["mean", "count", "measure", "value"]
    for row in (row for row in swept if row["measure"] == "unavailability"):
        estimate = gsmp.Estimate(row["value"], row["half_width"], row["low"], row["high"])
        assert_agrees(estimate, (1 + row["mean"]) ** -row["count"], widest=0.05)
    swept.to_csv(tmp_path / "table.csv"), swept.to_json(tmp_path / "table.json")
    assert json.loads((tmp_path / "table.json").read_text())["rows"] == list(swept)
    with open(tmp_path / "table.csv", encoding="utf-8-sig", newline="") as file:
        assert [float(row["value"]) for row in csv.DictReader(file)] == list(frame["value"])


def test_a_sweep_over_designs_methods_and_horizons():
    designs = {
        "pair": spares(2, 99),
        "worn": groups(1, 2, 2, LAWS["E2"](99), Exponential(mean=1), None),
    }
    grid = {"method": ["auto", gsmp.FailureBiasing(bias=0.6)], "horizon": [5, 10]}
    table = gsmp.sweep(designs, grid, precision=0.1, rng=1)
    assert table.parameters == ("design", "method", "horizon")
    refused = [row for row in table if row["value"] is None]
    assert [(row["design"], row["method"]) for row in refused] == [
        ("worn", "FailureBiasing(bias=0.6)")
    ] * 2
    assert "not exponential" in str(table) and len(table) == 6 * 2 + 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((spares, {"value": [1]}), "cannot name a parameter"),
        ((spares, {"count": []}), "has no values"),
        ((spares, {"count": 2}), "must be a list"),
        ((spares(2, 9), {"count": [2]}), "nothing takes the parameter 'count'"),
        ((spares, {"count": [0, -1], "mean": [9]}), "no point .* count=0, mean=9: .*at least 1"),
        ((spares(2, 9), {"downtime_limit": [1]}), "downtime_limit needs a horizon"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gsmp.sweep(*arguments)


def test_a_point_that_cannot_be_built_gets_one_row(tmp_path):
    grid, options = {"count": [0, 2], "mean": [9]}, {"checkpoint": tmp_path / "sweep.json"}
    table = gsmp.sweep(spares, grid, precision=0.2, rng=1, **options)
    assert [(row["count"], row["converged"]) for row in table] == [(0, False), *[(2, True)] * 3]
    assert "count must be at least 1" in table[0]["warnings"]
    assert gsmp.sweep(spares, grid, precision=0.2, rng=1, **options) == table


def test_a_sweep_that_raises_names_the_point():
    with pytest.raises(ZeroDivisionError) as caught:
        gsmp.sweep(lambda rate: spares(2, 1 / rate), {"rate": [0.1, 0]})
    assert caught.value.__notes__ == ["sweep: at rate=0"]
    with pytest.raises(ValueError, match=r"no point .* design='worn': .*not exponential"):
        gsmp.sweep({"worn": ageing()}, method="failure-biasing")


def test_users_names_stay_text():
    names = ["=1+1", "@x", "-2", "1-2", "007", "<b>$x$</b>", "[red]\x1b[2J", "17+3"]
    table = gsmp.sweep(dict.fromkeys(names, spares(2, 9)), precision=0.2, rng=1)
    cells = list(
        dict.fromkeys(row["design"] for row in csv.DictReader(io.StringIO(table.to_csv())))
    )
    assert cells == [f"'{name}" for name in names[:5]] + names[5:]
    assert "<b>" not in table._repr_html_() and "$x$" not in table._repr_html_()
    assert "[red]\\x1b[2J" in str(table)
    axes = gsmp.plot(
        gsmp.sweep({r"$\bad$": spares(2, 9)}, precision=0.2, rng=1), ax=Figure().subplots()
    )
    axes.figure.savefig(io.BytesIO())


def test_a_version_is_marked_as_text_only_if_it_could_be_a_date():
    table = Table(({"version": "0.1.0"}, {"version": "1.2.3"}), (), ())
    assert table.to_csv().split() == ["version", "0.1.0", "'1.2.3"]


def test_a_sweep_is_drawn_with_its_intervals(swept):
    axes = gsmp.plot(swept, measure="mtbf", ax=Figure().subplots())
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_yscale()) == ("mean", "MTBF", "log")
    rows = [row for row in swept if row["measure"] == "mtbf" and row["count"] == 2]
    bars = axes.containers[0][2][0].get_segments()
    assert [y for bar in bars for y in bar[:, 1]] == pytest.approx(
        [r[end] for r in rows for end in ("low", "high")]
    )
    with pytest.raises(ValueError, match="did you mean 'mtbf'"):
        gsmp.plot(swept, measure="MTBF", ax=axes)


@pytest.mark.parametrize(
    ("make", "x_label"),
    [
        (lambda: gsmp.transient(markov(), [1, 10, 100], precision=0.1, rng=1), "horizon"),
        (lambda: gsmp.steady_state(markov(), precision=0.03, rng=1), "events simulated"),
        (lambda: gsmp.sensitivities(markov(), precision=0.5, rng=1), "% change in unavailability"),
        (lambda: gsmp.failure_shares(markov(), precision=0.1, rng=1), "share of system failures"),
        (lambda: gsmp.trace(spares(2, 3), 50, rng=1), "time"),
    ],
)
def test_every_kind_of_result_is_drawn(make, x_label):
    axes = gsmp.plot(make(), ax=Figure().subplots())
    axes.figure.savefig(io.BytesIO())
    assert axes.get_xlabel().startswith(x_label) and axes.has_data()


def test_every_brief_failure_and_outage_of_a_trace_shows():
    laws = {"lifetime": Exponential(mean=4000), "repair": Exponential(mean=3)}
    parts = [Component("pump", **laws), Component("valve", **laws)]
    system = System(parts, down=failed("valve"), time_unit="hour")
    steps = list(gsmp.trace(system, 20_000, rng=1))
    steps = steps[: max(number for number, step in enumerate(steps) if step.down) + 1]
    axes = gsmp.plot(steps, ax=Figure().subplots())
    axes.grid(False)
    (canvas := FigureCanvasAgg(axes.figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255

    def shows(colour, time, height):
        x, y = axes.get_xaxis_transform().transform((time, height)).astype(int)
        return (
            np.abs(pixels[y, x - 1 : x + 2] - matplotlib.colors.to_rgb(colour)).max(1).min() < 0.3
        )

    failures = [step for step in steps if step.event.what == "failure"]
    assert len(failures) > 5 and axes.get_xlabel() == "time (hours)"
    for step in failures:
        assert shows("C0" if step.event.component == "pump" else "C1", step.time, 0.2)
        assert not step.down or shows("red", step.time, 0.975)
