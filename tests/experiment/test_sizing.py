import json
import math

import numpy as np
import pytest

import transitions as tt
from tests.experiment.support import CASES
from transitions.cli import main
from transitions.data.customers import Customers
from transitions.experiment.options import Options
from transitions.experiment.runs.subject import Subject
from transitions.experiment.sizing.roster import balanced, trimmed
from transitions.experiment.sizing.trials import is_about_a_stretch

TEN = {"lambda": 10, "mu": 1, "servers": range(1, 51)}


def erlang_c_wait(load, servers):
    blocked = 1.0
    for n in range(1, servers + 1):
        blocked = load * blocked / (n + load * blocked)
    return blocked / (1 - load / servers * (1 - blocked)) / (servers - load)


@pytest.mark.parametrize("bound", [5, 0.2, 0.001])
def test_exact_values_give_erlangs_answer(bound):
    found = tt.size("fifo", TEN, f"wait<={bound}")
    least = next(n for n in range(11, 51) if erlang_c_wait(10, n) <= bound)
    assert (found.best, found.sure, found.events) == ({"servers": least}, True, 0)
    assert [each.meets for each in found.neighbours] == [False, False, True, True, True]


def test_goals_may_pull_both_ways_or_leave_nothing():
    assert tt.size("fifo", TEN, ["utilization>=70%", "wait<=0.05"]).best == {"servers": 14}
    found = tt.size("fifo", TEN, ["utilization>=0.75", "wait<=0.05"])
    assert found.best is None and "No value of servers will do" in str(found)
    assert tt.size("M/M/1", {"load": [0.9, 0.8, 0.7]}, "sojourn<=5").best == {"load": 0.8}
    assert tt.size("M/M/3", {"capacity": "auto"}, "loss<=1%").best == {"capacity": 15}


def test_simulation_finds_the_same_and_knows_when_it_cannot_tell(tmp_path):
    found = tt.size("fifo", TEN, "wait<=0.15", simulate=True)
    assert (found.best, found.sure) == ({"servers": 13}, True) and 0 < found.events < 5e6
    for each in found.neighbours:
        wait = each.metrics["wait"]
        assert abs(wait.mean - erlang_c_wait(10, each.value)) < 2 * wait.half_width
    tie = f"wait<={erlang_c_wait(10, 13)}"
    few = {"servers": [12, 13, 14]}
    close = tt.size("fifo", TEN | few, tie, simulate=True, until=300, warmup=30, replications=16)
    assert not close.sure and "not sure" in close.warnings[-1]
    assert close.plot(tmp_path / "size.png").axes[0].get_ylabel() == "wait"


def test_a_plan_for_recorded_customers_allows_for_the_queue_that_carries_over():
    """Four jobs of 2 come at 0, and one at 1. That one waits for 1 unless it has a fifth server."""
    data = Customers(np.array([0.0, 0, 0, 0, 1]), np.full(5, 2.0), unit="hours")
    options = {"data": data, "engine": "reference"}
    found = tt.size("shifts", {"staff": "auto", "period": 24}, "wait<=0", **options)
    assert found.best["staff"][:4] == [[0, 4], [1, 5], [2, 5], [3, 0]]
    assert found.intervals[1].one_fewer.metrics["wait"].mean == 1
    hopeless = tt.size("shifts", {"staff": "auto", "period": 24}, "sojourn<=1", **options)
    assert hopeless.best is None and "No staff will do" in str(hopeless)


def test_a_day_that_reads_the_clock_is_sized_from_its_start():
    day = Subject(tt.load_model(CASES / "day_rate.py"), None, Options(until=24))
    assert is_about_a_stretch(day)
    assert not is_about_a_stretch(Subject(tt.load_model("fifo"), None, Options(until=24)))


@pytest.mark.filterwarnings("error")
def test_long_intervals_get_the_staff_of_their_steady_states(capsys, tmp_path):
    rates, plot = "rates=[[0,3],[500,10],[1000,0]]", str(tmp_path / "plan.svg")
    goals = ["--goal", "wait<=0.15", "--goal", "wait_p95<=2", "--goal", "utilization<=0.9"]
    line = ["size", "shifts", rates, "staff=auto", *goals, "--replications", "16", "--json"]
    assert main([*line, "--plot", plot]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["best"] == {"staff": [[0, 5], [500, 13], [1000, 13]]} and found["sure"]
    for interval, load in zip(found["intervals"], (3, 10), strict=False):
        staff, metrics = interval["staff"], interval["metrics"]
        wait = erlang_c_wait(load, staff)
        tail = math.log(wait * (staff - load) / 0.05) / (staff - load)
        for name, exact in {"wait": wait, "wait_p95": tail, "utilization": load / staff}.items():
            own = metrics[name]
            assert abs(own["mean"] - exact) < own["high"] - own["low"], name
        assert interval["one_fewer"]["meets"] is False


@pytest.mark.parametrize("seed", range(20))
def test_no_interval_of_a_plan_can_spare_one(seed):
    needs = np.random.default_rng(seed).uniform(1, 200, 7 + seed)

    def misses(plan):
        return 0.7 * plan + 0.2 * np.roll(plan, 1) + 0.1 * np.roll(plan, -1) < needs

    sized = np.ones(len(needs), bool)
    plan, _ = trimmed(balanced(needs * 1.3, sized, 999, misses), sized, 999, 3, misses)
    assert not misses(plan).any()
    assert all(misses(plan - one).any() for one in np.eye(len(plan), dtype=int)[plan > 1])


@pytest.mark.parametrize(
    ("model", "params", "goal", "words"),
    [
        ("fifo", TEN, [], "Say what must hold"),
        ("fifo", TEN, "wait=2", "A goal is"),
        ("fifo", TEN, "wiat<=2", "Did you mean"),
        ("fifo", TEN, "wait<=20s", "--unit"),
        ("fifo", {"servers": 2}, "wait<=2", "Give one parameter"),
        ("fifo", TEN | {"capacity": [60, 70]}, "wait<=2", "sweep takes several"),
        ("shifts", {"staff": "auto"}, "workload<=2", "not measured by interval"),
        ("shifts", {"staff": "auto"}, "utilization>=0.5", "never help"),
        ("shifts", {"staff": "auto", "rates": 3}, "wait<=1", "how long the day is"),
        ("shifts", {"staff": "[[0,auto],[1]]"}, "wait<=1", "takes auto, or pairs"),
    ],
)
def test_a_bad_question_is_explained(model, params, goal, words):
    with pytest.raises(tt.InputError, match=words):
        tt.size(model, params, goal)


@pytest.mark.filterwarnings("error")
def test_closed_hours_get_no_staff_and_no_warning_from_numpy():
    day = {"rates": "[[08:00,30/h],[10:00,0]]", "service": "exp(mean=4min)", "staff": "auto"}
    found = tt.size("shifts", day, "wait<=1h", interval="2h", replications=30)
    assert [heads > 0 for _, heads in found.best["staff"]] == [0] * 4 + [1, 1] + [0] * 7
