"""From the start: levels at times, totals up to a time, goals, and chains that end."""

import csv
import json
import math
from pathlib import Path

import pytest
from scipy import stats

import transitions as tt
from transitions.cli import main
from transitions.experiment.exact import exact_values
from transitions.markov import solution

CASES = Path(__file__).parents[1] / "cases"
EPIDEMIC = str(CASES / "epidemic.py")


def exact(result):
    return {name: estimate.exact for name, estimate in result.metrics.items()}


def test_an_epidemic_has_final_values_and_a_curve():
    values = exact(tt.solve(EPIDEMIC))
    assert values["final_size"] == pytest.approx(38.343187, abs=5e-7)
    assert values["extinction"] == pytest.approx(5.2513647, abs=5e-8)
    assert values["time_to_end"] == pytest.approx(values["extinction"], rel=1e-12)
    curve = exact(tt.solve(EPIDEMIC, at=[0, 3, 5], metrics="infected"))
    expected = {"infected@0": 1, "infected@3": 6.6140403, "infected@5": 5.6687139}
    assert curve == pytest.approx(expected, abs=5e-8)


def test_two_fates_give_their_mixture():
    values = exact(tt.solve(str(CASES / "two_fates.py")))
    assert (values["share[4]"], values["share[2]"]) == pytest.approx((0.375, 0.125), rel=1e-12)


@pytest.mark.parametrize("until", [0.7, 1e7])
def test_totals_and_averages_up_to_a_time(until):
    """One place, which is taken at the rate 0.8 and freed at the rate 1."""
    values = exact(tt.solve("fifo", {"capacity": 1}, until=until))
    busy = 0.8 / 1.8 * (until + math.expm1(-1.8 * until) / 1.8)
    assert values["in_system"] == pytest.approx(busy / until, rel=1e-7)
    assert values["arrived"] == pytest.approx(0.8 * until, rel=1e-7)
    assert (values["served"], values["rejected"]) == pytest.approx((busy, 0.8 * busy), rel=1e-7)
    assert values["present"] == pytest.approx(-0.8 / 1.8 * math.expm1(-1.8 * until), rel=1e-7)
    assert values["workload"] == pytest.approx(values["in_system"], rel=1e-7)


def test_an_unstable_queue_has_levels_at_given_times():
    values = exact(tt.solve("M/M/1000", {"arrival": "exp(rate=5)"}, at="1,2", metrics="in_system"))
    assert list(values.values()) == pytest.approx([-5 * math.expm1(-t) for t in (1, 2)], rel=1e-10)
    flooded = tt.solve("fifo", {"arrival": "exp(rate=9)"}, at=20, metrics="in_system")
    assert flooded["in_system@20"].exact == pytest.approx(8 * 20 + 1 / 8, rel=1e-10)


@pytest.mark.parametrize("level", [3, 150])
def test_the_mean_time_to_a_level_keeps_its_digits_however_long(level):
    values = exact(tt.solve("fifo", {"load": 0.25}, reach=f"in_system>={level}"))
    mean = sum((4.0 ** (n + 1) - 1) / 0.75 for n in range(level))
    assert (values["time_to_reach"], values["reached"]) == pytest.approx((mean, 1), rel=1e-10)
    assert values["arrived"] == pytest.approx(mean / 4, rel=1e-10)


def test_a_tiny_chance_keeps_its_digits():
    params = {"service": "exp(rate=1e-12)"}
    values = exact(tt.solve("fifo", params, reach="in_system>=90", until=1, metrics="reached"))
    assert values["reached"] == pytest.approx(stats.poisson.sf(89, 0.8), rel=1e-9, abs=0)
    assert 0.98 < values["time_to_reach"] < 1


def test_a_goal_that_may_be_missed():
    values = exact(tt.solve(EPIDEMIC, reach=lambda w: w.state.i >= 2))
    assert values["reached"] == pytest.approx(1.98 / 2.98, rel=1e-12)
    assert values["time_to_reach"] == pytest.approx(1 / 2.98, rel=1e-12)


def test_a_run_shows_the_exact_values_of_its_times_and_goals():
    found = tt.run("fifo", {"capacity": 1}, at=1, reach="in_system>=1", replications=20, workers=1)
    assert found["time_to_reach"].exact == pytest.approx(1.25)
    assert found["in_system@1"].exact == pytest.approx(-0.8 / 1.8 * math.expm1(-1.8))


def test_the_command_takes_ranges_and_writes_files(tmp_path, capsys):
    table, plot = tmp_path / "values.csv", tmp_path / "values.png"
    words = ["solve", "fifo", "load=0.25:0.5:0.25", "--reach", "in_system>=1"]
    assert main([*words, "--csv", str(table), "--plot", str(plot)]) == 0
    rows = [row for row in csv.DictReader(table.open()) if row["metric"] == "time_to_reach"]
    assert [float(row["exact"]) for row in rows] == pytest.approx([4, 2]) and plot.stat().st_size
    capsys.readouterr()
    assert main(["solve", EPIDEMIC, "population=3", "--until", "2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["states"] == 9


def test_a_run_warns_of_a_fault_that_the_chain_meets_and_of_its_failure(monkeypatch):
    def warnings(name, params):
        model = tt.load_model(name)
        return " ".join(exact_values(model, model.params(params))[1])

    assert "fault that some run can meet. look_for_deadlock" in warnings(
        "network", {"capacities": [1, 1]}
    )
    monkeypatch.setattr(solution, "outlook_of", lambda chain: 1 / 0)
    assert "Solving the chain failed. ZeroDivisionError" in warnings(CASES / "kanban.py", {})
