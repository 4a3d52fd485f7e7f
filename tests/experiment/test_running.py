import csv
import math

import pytest

import transitions as tt
from tests.experiment.support import is_near


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def mm1():
    return tt.run("M/M/1")


def test_the_default_run_agrees_with_theory(mm1):
    names = [name for name, e in mm1.metrics.items() if e.exact and e.exact > 0.01]
    assert {"sojourn", "sojourn_p99", "utilization", "occupancy[3]"} <= set(names)
    assert [name for name in names if not is_near(mm1[name])] == []
    assert mm1["sojourn"].half_width < 0.03 * 5 and not mm1.warnings


def test_totals_are_counts_without_intervals(mm1):
    assert mm1["served"] == tt.Estimate(mm1.customers)


def test_every_metric_covers_the_window_after_the_warm_up(mm1):
    model = tt.load_model("M/M/1")
    world = tt.simulate(model, events=mm1.events, warmup=mm1.warmup)
    assert {name: e.mean for name, e in mm1.metrics.items()} == tt.measure(model, world)


def test_muting_other_metrics_changes_no_digit(mm1):
    result = tt.run("M/M/1", metrics="sojourn,in_system")
    assert result.metrics == {name: mm1[name] for name in ("sojourn", "in_system")}


def test_engines_give_the_same_result():
    assert tt.run("s1q1", events=1500, engine="reference") == tt.run(
        "s1q1", events=1500, engine="compiled"
    )


def test_a_stop_is_met_exactly():
    assert tt.run("fifo", events=54_321).events == 54_321
    assert tt.run("fifo", customers=1e4).customers == 10_000
    timed = tt.run("fifo", until=5000.5)
    assert timed.warmup + timed.duration == pytest.approx(5000.5)
    both = tt.run("fifo", until=5000, events=10**9, warmup=0)
    assert both.duration == 5000 and both.batches >= 6


def test_the_warm_up_outlasts_the_filling_of_many_servers():
    result = tt.run("M/D/2000", customers=100_000)
    assert result.warmup >= 1 and is_near(result["utilization"], 0.8)


def test_many_short_replications_are_not_biased_by_their_empty_start():
    result = tt.run("M/M/1", customers=1000, replications=64, workers=1)
    assert result.warmup > 64 and is_near(result["sojourn"])  # it relaxes in about 70


def test_a_bin_that_was_asked_for_is_reported_though_never_reached():
    assert tt.run("s1q1", events=100, metrics="occupancy[9]")["occupancy[9]"].mean == 0


def test_a_timetable_loses_no_interval_to_a_warm_up():
    rates, staff = [[0, 30], [4, 50]], [[0, 60]]
    assert tt.run("shifts", {"rates": rates, "staff": staff}, until=8).warmup == 0


def test_formulas_and_quantiles_have_intervals(depot):
    result = tt.run(depot, {"arrival": tt.Uniform(0, 2 / 3)}, events=200_000)
    assert is_near(result["little"], 2) and is_near(result["stay_p90"], 2 * math.log(10))
    assert result["little"].half_width == pytest.approx(result["stay"].half_width, rel=0.3)


def test_a_quantile_on_an_atom_is_covered():
    service = tt.Choice(weights=[1, 8, 1], values=[0.5, 1.2345, 2])
    median = tt.run("fifo", {"service": service, "servers": 50}, customers=1e5)["sojourn_p50"]
    assert median.low <= 1.2345 <= median.high < 1.02 * median.low


@pytest.mark.parametrize("options", [{}, {"replications": 8}, {"replications": 999, "until": 2000}])
def test_precision_is_reached(options):
    result = tt.run("M/M/1", {"load": 0.5}, precision=0.03, workers=1, **options)
    assert result["sojourn"].half_width <= 0.03 * result["sojourn"].mean
    assert is_near(result["sojourn"]) and not result.warnings and result.replications < 999


@pytest.mark.parametrize(
    ("options", "budget"),
    [
        ({"events": 50_000}, "50,000 events ran out"),
        ({"customers": 20_000}, "20,000 customers ran out"),
        ({"until": 9000}, "9000 units of time ran out"),
        ({"until": 900, "replications": 12}, "12 replications ran out"),
        ({}, "events would run out"),
    ],
)
def test_a_missed_precision_names_the_budget(options, budget):
    assert warned(tt.run("M/M/1", precision=1e-5, **options), budget)


@pytest.mark.parametrize("load", [1, 1.5, 1000])
def test_an_unstable_system_gets_a_warning_and_no_interval(load):
    result = tt.run("fifo", {"load": load}, precision=0.01, metrics="sojourn,in_system")
    assert warned(result, "unstable") and result["sojourn"].low is result["sojourn"].exact is None


def test_instability_is_seen_without_a_declared_load():
    fifo = tt.load_model("fifo")
    parts = fifo.Params, fifo.State, fifo.Events, fifo.Monitor, fifo.rules
    model = tt.Model(*parts, start=fifo.start, metrics=fifo.metrics)
    options = {"metrics": "sojourn,in_system"}
    assert warned(tt.run(model, {"arrival": tt.Uniform(0, 1.6)}, **options), "unstable")
    assert not tt.run(model, {"arrival": tt.Uniform(0, 2.1)}, **options).warnings


def test_short_runs_and_rare_events_are_warned_of():
    assert warned(tt.run("fifo", {"load": 0.97}, customers=5000), "too short")
    assert tt.run("fifo", customers=20)["sojourn"].low is None
    assert warned(tt.run("fifo", {"load": 0.5, "capacity": 12}, customers=1e5), "loss (")
    unseen = tt.run("fifo", {"load": 0.5, "capacity": 60}, customers=1e5)
    assert warned(unseen, "Never seen") and unseen["loss"].high is None


def test_a_loss_that_cannot_happen_is_no_rare_event():
    general = {"arrival": tt.Uniform(1, 3), "service": tt.Uniform(0, 3)}
    assert not tt.run("fifo", general, customers=1e5).warnings


def test_infinite_variance_is_warned_of():
    service = tt.Pareto(shape=1.8, mean=1)
    assert warned(tt.run("ps", {"service": service}, customers=1e4), "infinite variance")


def test_a_model_that_falls_back_is_run_briefly_and_says_so(tmp_path):
    path = tmp_path / "untraced.py"
    path.write_text(
        "import transitions as tt\n"
        "class P(tt.Record):\n    gap: tt.Distribution = tt.Exponential(mean=1)\n"
        "class S(tt.Record):\n    pass\n"
        "class E(tt.Record):\n    tick: float = tt.NEVER\n"
        "class M(tt.Record):\n    digits: tt.Tally = tt.Tally()\n"
        "def tick(w):\n    w = w.observe(digits=int(f'{w.now:.0f}'[-1]))\n"
        "    return w.schedule(tick=w.params.gap)\n"
        "model = tt.Model(P, S, E, M, [tt.Rule('tick', tt.always, tick)], start=tick)\n"
    )
    result = tt.run(path)
    assert (result.engine, result.events) == ("reference", 20_000)
    assert is_near(result["digits"], 4.5) and "tick" in result.notes[0] and "Note:" in str(result)


def test_roulette_gives_the_loss():
    assert is_near(tt.run("engset", roulette=True, events=1e5)["loss"], 0.0997790509)


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_jobs_lists_everybody_from_time_0_in_order(tmp_path):
    result = tt.run("lcfs", until=4000, warmup=500, jobs=tmp_path / "jobs.csv")
    rows = rows_of(tmp_path / "jobs.csv")
    assert [int(row["id"]) for row in rows] == list(range(len(rows)))
    assert sum(row["left"] == "" for row in rows) == result["present"].mean
    sojourns = [float(r["left"]) - float(r["arrived"]) for r in rows if float(r["left"] or 0) > 500]
    assert sum(sojourns) / len(sojourns) == pytest.approx(result["sojourn"].mean)


RECORD = "arrival,service,class,patience\n0.1,4,0,\n0.3,2,1,1\n0.7,1,0,never\n19.9,3,1,5\n"


@pytest.mark.parametrize(
    ("model", "params", "left"),
    [
        ("fifo", {}, [4.1, 6.1, 7.1, 22.9]),
        ("priority", {"preemptive": False}, [4.1, 7.1, 5.1, 22.9]),
        ("impatient", {"servers": 1}, [4.1, 1.3, 5.1, 22.9]),
        ("shifts", {"staff": [[0, 1], [50, 2]], "rates": [[0, 1]]}, [4.1, 6.1, 7.1, 22.9]),
        ("shifts", {"staff": [[0, 1]], "rates": [[0, 1]], "period": 5}, [4.1, 6.1, 7.1, 22.9]),
    ],
)
def test_recorded_customers_are_replayed_until_all_have_left(tmp_path, model, params, left):
    (tmp_path / "in.csv").write_text(RECORD)
    result = tt.run(model, params, data=tmp_path / "in.csv", jobs=tmp_path / "out.csv")
    rows = rows_of(tmp_path / "out.csv")
    assert [row["arrived"] for row in rows] == ["0.1", "0.3", "0.7", "19.9"]
    assert [float(row["left"]) for row in rows] == pytest.approx(left)
    assert result.duration == pytest.approx(22.9) and not result.warnings
    assert {(e.low, e.exact) for e in result.metrics.values()} == {(None, None)}


def test_a_model_that_cannot_keep_recorded_services_with_their_owners_says_so(tmp_path):
    (tmp_path / "in.csv").write_text(RECORD)
    assert warned(tt.run("s1q1", data=tmp_path / "in.csv"), "other customers")
    with pytest.raises(tt.InputError, match="cannot replay"):
        tt.run("engset", data=tmp_path / "in.csv")
    with pytest.raises(tt.InputError, match="overwritten"):
        tt.run("fifo", data=tmp_path / "in.csv", jobs=tmp_path / "in.csv")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"untill": 5}, "Did you mean 'until'"),
        ({"until": -1}, "until must be"),
        ({"until": 5, "warmup": 5}, "must end before"),
        ({"events": 10, "warmup": 500}, "before the warm-up"),
        ({"replications": 0}, "replications must be"),
        ({"precision": 1}, "precision is"),
        ({"precision": math.nan}, "precision is"),
        ({"metrics": "sojurn"}, "Did you mean 'sojourn'"),
        ({"metrics": "sojourn[3]"}, "no metric"),
        ({"workers": 0}, "workers must be"),
        ({"engine": "fast"}, "no engine"),
        ({"roulette": True}, "rate table"),
        ({"replications": 2, "save": "never.json"}, "single run"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(tt.InputError, match=words):
        tt.run("fifo", **options)


def test_solve_gives_exact_values_or_the_reason():
    assert tt.solve("M/M/1")["sojourn"] == tt.Estimate(exact=pytest.approx(5))
    with pytest.raises(tt.InputError, match="unstable"):
        tt.solve("M/M/1", {"load": 1})
    with pytest.raises(tt.InputError, match=r"arrival=sequence.*not exponential"):
        tt.solve("fifo", {"arrival": tt.Sequence(1, 2)})
