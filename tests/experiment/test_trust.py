"""An interval holds, or a warning says why it may not."""

import json
import math

import numpy as np
import pytest
from scipy import signal, stats

import transitions as tt
from tests.engine.support import ticking
from tests.experiment.support import CASES, is_near, rush_with
from transitions.estimate.fates import split_of
from transitions.estimate.intervals import Series
from transitions.estimate.tails import tail_power
from transitions.experiment.options import Options
from transitions.experiment.runs import planning
from transitions.experiment.runs.clock import reader_of_the_time
from transitions.experiment.runs.subject import Subject
from transitions.experiment.storage import encoding
from transitions.models import NAMES

BOTH = "sojourn,sojourn_p99"


def warning(result, words):
    return next((text for text in result.warnings if words in text), "")


def held(batches, mean):
    """Return how often the plain and the adjusted interval hold the mean of rows of batches."""
    counts = np.zeros(2)
    for parts in batches:
        without = (parts.sum() - parts) / (len(parts) - 1)
        series = Series(parts.mean(), without, influences=-without, is_serial=True)
        low, high = series.interval
        counts += abs(series.value - mean) <= series.half_width, low <= mean <= high
    return counts / len(batches)


def test_intervals_allow_for_skew_and_correlation():
    rng = np.random.default_rng(1)
    skewed = rng.gamma(0.25, size=(1000, 32)), 0.25
    correlated = signal.lfilter([1], [1, -0.3], rng.normal(size=(1000, 32))), 0
    for batches, mean in (skewed, correlated):
        plain, adjusted = held(batches, mean)
        assert plain < 0.95 - 4 * math.sqrt(0.95 * 0.05 / 1000) < adjusted


def test_a_short_run_names_what_cannot_be_trusted():
    result = tt.run("M/M/1", {"load": 0.9}, customers=20_000, metrics=f"{BOTH},utilization")
    assert "of sojourn:" in warning(result, "memory")
    assert "sojourn_p99" in warning(result, "excursions")


def test_many_short_replications_pool_the_values_beyond_a_quantile():
    options = {"customers": 15, "warmup": 0, "replications": 100, "workers": 1}
    assert not warning(tt.run("M/M/1", metrics="sojourn_p95", **options), "Too rare")


@pytest.fixture
def short_defaults(monkeypatch):
    lengths = planning.COMPILED._replace(run=40_000, replication=4000, patience=2_560_000)
    monkeypatch.setattr(planning, "COMPILED", lengths)


def test_a_default_run_goes_on_until_it_can_be_trusted(short_defaults, tmp_path):
    path = tmp_path / "run.json"
    result = tt.run("M/M/1", {"load": 0.85}, metrics=BOTH, save=path)
    assert 40_000 < result.events <= 2_560_000 and not result.warnings
    assert is_near(result["sojourn_p99"]) and "went on" in result.notes[0]
    resumed = tt.run("M/M/1", resume=path)
    assert resumed == result and resumed.notes == result.notes

    content = json.loads(path.read_text())["content"]
    del content["edition"], content["code"]
    path.write_text(encoding.sealed("transitions run", 1, content | {"code": {}}))
    assert tt.run("M/M/1", resume=path).events == 40_000, "as the first edition ran it"


def test_replications_go_on_too_and_the_budget_holds(short_defaults):
    result = tt.run("M/M/1", {"load": 0.85}, metrics=BOTH, replications=10, workers=1)
    assert 40_000 < result.events <= 2_560_000 and not warning(result, "excursions")
    hopeless = tt.run("M/M/1", {"load": 0.995}, metrics=BOTH)
    assert hopeless.events <= 2_560_000 and hopeless.warnings


@pytest.mark.parametrize(
    ("distribution", "is_heavy"),
    [
        (tt.Pareto(shape=2.5, mean=1), True),
        (tt.Pareto(shape=4, mean=1e-6), True),
        (tt.Lognormal(mean=1, sd=3), True),
        (stats.lomax(3), True),
        (tt.Pareto(shape=4.5, mean=1), False),
        (tt.Lognormal(mean=20, sd=20), False),
        (tt.Weibull(shape=0.5, mean=1), False),
        (tt.Hyperexponential(mean=1, scv=20), False),
        (tt.Uniform(0, 1), False),
    ],
)
def test_a_missing_fourth_moment_is_seen(distribution, is_heavy):
    service = tt.load_model("fifo").params(service=distribution).service
    assert (tail_power(service) < 4.01) == is_heavy


def test_a_heavy_service_is_warned_of_and_a_heavy_gap_is_not():
    heavy, options = tt.Pareto(shape=2.5, mean=1), {"events": 400, "metrics": "wait"}
    assert "(wait)" in warning(tt.run("fifo", {"service": heavy}, **options), "fourth moment")
    gaps = {"arrival": heavy, "service": tt.Uniform(0, 1)}
    assert not warning(tt.run("fifo", gaps, **options), "fourth moment")


def test_a_day_loses_no_hours_to_a_warm_up(tmp_path):
    source = (CASES / "emergency.py").read_text()
    (tmp_path / "day.py").write_text(source.replace(", by=hour", ""))
    result = tt.run(tmp_path / "day.py", until=1440, replications=2, workers=1)
    assert (result.warmup, result.duration) == (0, 1440)
    assert "maybe_arrive reads the time of day" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("condition", "reads"),
    [
        ("w.now > 540", True),
        ("w.now % 24 < 8", True),
        ("math.sin(w.now / 4) > 0", True),
        ("(w.now - w.events.arrival) < -1", False),
        ("w.events.departure > w.now + 1", False),
        ("f'{w.now:.0f}'[-1] == '3'", True),
        ("f'{w.state.n}'[-1] == '3'", False),
    ],
)
def test_reading_the_time_is_told_from_measuring_spans(tmp_path, condition, reads):
    path = tmp_path / "rush.py"
    path.write_text(f"{rush_with()}\nimport math\nmodel = hurrying_when(lambda w: {condition})")
    assert bool(reader_of_the_time(Subject(tt.load_model(path), None, Options()))) == reads


def test_a_clock_that_is_due_by_default_is_no_reading_of_the_time():
    model = ticking("return w.with_state(x=len(str(s.x)))")
    Events = type("Events", (tt.Record,), {"__annotations__": {"tick": float}, "tick": 0.5})
    declined = tt.Model(model.Params, model.State, Events, model.Monitor, model.rules)
    assert reader_of_the_time(Subject(declined, None, Options())) is None


@pytest.mark.parametrize("name", [name for name in NAMES if name != "shifts"])
def test_the_catalogue_keeps_its_warm_ups(name):
    assert reader_of_the_time(Subject(tt.load_model(name), None, Options())) is None


def test_one_run_sees_one_fate():
    result = tt.run(CASES / "two_fates.py", {"odds": 1e6}, events=400)
    assert "(k=2)" in warning(result, "only one fate")


def test_replications_see_both_fates():
    result = tt.run(CASES / "two_fates.py", events=2000, replications=100, workers=1)
    assert is_near(result["share[4]"], 0.375) and is_near(result["share[2]"], 0.125)
    assert "share[2] is about 0 in" in warning(result, "different fates")


def test_an_epidemic_is_small_or_large():
    result = tt.run(CASES / "epidemic.py", replications=40, workers=1)
    assert "final_size" in warning(result, "different fates")


FATED = """
class State(State):
    fast: bool = False
def begin(w):
    fast, w = w.chance(CHANCE)
    return w.with_state(fast=fast).schedule(arrival=w.params.arrival)
base = hurrying_when(lambda w: w.state.fast)
model = tt.Model(Params, State, Events, Monitor, base.rules, start=begin, metrics=base.metrics)
"""


@pytest.mark.parametrize(("chance", "has_fates"), [(0.5, True), (0, False)])
def test_fates_are_scouted_for_where_there_is_no_chain(tmp_path, chance, has_fates):
    path = tmp_path / "fated.py"
    path.write_text(rush_with() + FATED.replace("CHANCE", str(chance)))
    for seed in (1, 2):
        result = tt.run(path, {"service": "uniform(0,2)"}, events=1_000_000, seed=seed)
        assert ("in_system stays near" in warning(result, "one fate")) == has_fates


@pytest.mark.parametrize("count", [4, 6, 10, 20, 100])
def test_one_fate_is_seldom_taken_for_two(count):
    rng = np.random.default_rng(count)
    samples = [*rng.normal(size=(300, count)), *rng.exponential(size=(300, count))]
    assert sum(split_of(values, 2) is not None for values in samples) <= 1
