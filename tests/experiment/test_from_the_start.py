"""`at` and `reach`, against values that are exact."""

import json
import math

import numpy as np
import pytest
from scipy import linalg, stats

import transitions as tt
from tests.experiment.support import CASES, is_near
from transitions.cli import main

EPIDEMIC = CASES / "epidemic.py"
FEW = {"replications": 200, "workers": 1}


@pytest.fixture(scope="module")
def curve():
    return tt.run(EPIDEMIC, at="0,3,5", workers=1)


@pytest.fixture(scope="module")
def extinction():
    return tt.run(EPIDEMIC, reach="infected <= 0", workers=1)


def test_the_epidemics_curve(curve):
    assert is_near(curve["infected@3"], 6.6140403) and is_near(curve["infected@5"], 5.6687139)
    assert curve["infected@0"].mean == 1 and curve["infected@3"].half_width < 0.7
    assert (curve.engine, curve.replications, curve.warnings) == ("compiled", 1000, ())


def test_the_epidemics_time_to_extinction(extinction):
    assert is_near(extinction["time_to_reach"], 5.2513647)
    assert is_near(extinction["final_size"], 38.343187)
    assert extinction["reached"].low < extinction["reached"].mean == 1
    assert (extinction.engine, extinction.warnings) == ("compiled", ())


def test_an_interval_can_be_checked_by_hand(curve):
    estimate, model = curve["infected@3"], tt.load_model(EPIDEMIC)
    by_hand = stats.ttest_1samp(estimate.values, 0).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(by_hand, rel=1e-9)
    for number in (0, 1, 64, 65, 999):
        assert estimate.values[number] == tt.simulate(model, until=3, replication=number).state.i
    assert curve.as_dict()["metrics"]["infected@3"]["values"] == list(estimate.values)


def test_every_kind_of_metric_has_its_own_values(depot):
    params = {"stay": tt.Uniform(0, 4)}
    result = tt.run(depot, params, until=10, warmup=0, replications=3)
    for number in range(3):
        own = tt.measure(depot, tt.simulate(depot, params, until=10, replication=number))
        found = {name: estimate.values[number] for name, estimate in result.metrics.items()}
        assert found == pytest.approx(dict.fromkeys(found, 0) | own)


def test_the_figures_show_the_numbers(curve, extinction, tmp_path):
    (axes,) = curve.plot(metric="infected").axes
    assert list(axes.lines[0].get_ydata()) == [curve[f"infected@{t}"].mean for t in (0, 3, 5)]
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(curve["infected@3"].high)
    times, shares = extinction.plot().axes[0].lines[0].get_data()
    assert np.trapezoid(1 - shares, times) == pytest.approx(extinction.duration, rel=0.02)
    curve.report(tmp_path / "curve.html")
    assert "infected" in (tmp_path / "curve.html").read_text()


def test_the_chance_to_have_reached_by_a_time():
    rates = np.diag([0.8] * 4, 1) + np.diag([1, 1, 1, 0], -1)
    chance = linalg.expm(10 * (rates - np.diag(rates.sum(axis=1))))[0, 4]
    result = tt.run("M/M/1", reach="in_system>=4", at=2, until=10, **FEW)
    assert is_near(result["reached"], chance) and "those alone" in result.warnings[0]
    assert result["time_to_reach"].values.count(None) == result["reached"].values.count(0)
    assert is_near(result["in_system@2"], result["in_system@2"].exact)


def test_a_level_that_moves_is_caught_between_events():
    result = tt.run(CASES / "bucket.py", reach="tokens>=2", **FEW)
    assert is_near(result["time_to_reach"], 10 * math.expm1(0.2))
    assert min(result["time_to_reach"].values) == 2 and result.engine == "compiled"


def test_a_predicate_on_clockwork_takes_one_run():
    times = {"arrival": tt.Constant(2), "service": tt.Constant(1)}
    result = tt.run("fifo", times, reach=lambda w: w.now >= 6.5, at=[2.5, 3.5])
    assert (result["time_to_reach"], result.replications) == (tt.Estimate(6.5), 1)
    assert (result["workload@2.5"].mean, result["in_system@3.5"].mean) == (0.5, 0)
    assert result.engine == "compiled"


def test_each_item_has_its_curve_and_can_be_reached():
    options = {"replications": 3, "engine": "reference", "metrics": "in_system"}
    result = tt.run("network", at=3, reach="in_system[1]>=1", **options)
    items = [e.mean for name, e in result.metrics.items() if name.endswith("]@3")]
    assert sum(items) == pytest.approx(result["in_system@3"].mean) and len(items) > 1
    assert result["reached"].mean == 1


def test_a_goal_out_of_reach_ends_with_a_warning(monkeypatch):
    from transitions.experiment.runs import planning

    monkeypatch.setattr(planning, "COMPILED", planning.COMPILED._replace(patience=1000))
    result = tt.run(CASES / "two_fates.py", reach="share==9")
    assert result["time_to_reach"].mean is None and "given up after 100" in result.warnings[0]


def test_a_precision_sets_the_number_of_replications():
    result = tt.run(EPIDEMIC, reach="infected<1", precision=0.15, workers=1)
    found = result["time_to_reach"]
    assert found.half_width <= 0.15 * found.mean and 100 <= result.replications < 1000


def test_a_level_that_few_replications_show_is_warned_of():
    (warning,) = tt.run(EPIDEMIC, at=[3, 40], metrics="infected", **FEW).warnings
    assert "infected@40" in warning and "infected@3" not in warning


def test_the_command_line(capsys, tmp_path):
    plot = tmp_path / "curve.png"
    words = f"run {EPIDEMIC} --at 0:1:0.5 --replications 5 --plot {plot} --json"
    assert main(words.split()) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["at"] == [0, 0.5, 1] and plot.exists()
    assert len(printed["metrics"]["infected@0.5"]["values"]) == 5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"at": "1,x"}, "--at"),
        ({"at": [-1]}, "0 or more"),
        ({"at": []}, "takes times"),
        ({"at": "0:1e9"}, "limit"),
        ({"at": 9, "until": 5}, "stops at 5"),
        ({"at": 9, "warmup": 5}, "from the start"),
        ({"at": 9, "metrics": "sojourn"}, "Name one in --metrics: in_system"),
        ({"at": 9, "save": "never.json"}, "single run"),
        ({"reach": "in_system"}, "in quotes"),
        ({"reach": "in_system=>3"}, "one of >="),
        ({"reach": "in_system>=many"}, "and a number"),
        ({"reach": "in_sytem>=3"}, "Did you mean 'in_system'"),
        ({"reach": "sojourn>=3"}, "TimeAverage"),
    ],
)
def test_bad_questions_are_refused(options, words):
    with pytest.raises(tt.InputError, match=words):
        tt.run("fifo", **options)
