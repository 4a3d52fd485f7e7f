"""Replications that are made back to back give the very numbers that one at a time gives."""

from pathlib import Path

import pytest

import transitions as tt
from tests.engine.support import ticking
from transitions.experiment.runs import replications, short_runs

CASES = Path(__file__).parent.parent / "cases"
COUNT, DRAW = 130, "u, w = w.draw(w.params.noise)\n"


@pytest.fixture
def both_ways(monkeypatch):
    """Return what runs both ways, and counts the groups that were made back to back."""
    groups, back_to_back = [], replications._back_to_back

    def counted(*given):
        groups.append(back_to_back(*given))
        return groups[-1]

    def run(model, params=None, **options):
        found = []
        for many in (1, 10**9):
            monkeypatch.setattr(replications, "_MANY", many)
            result = tt.run(model, params, replications=COUNT, workers=1, progress=False, **options)
            found.append(result.as_dict())
        assert found[0] == found[1]
        return len(groups)

    monkeypatch.setattr(replications, "_back_to_back", counted)
    return run


@pytest.mark.parametrize(
    ("model", "params", "options"),
    [
        ("fifo", {}, {"events": 100, "warmup": 0}),
        (
            "fifo",
            {"service": "lognormal(mean=1,sd=2)"},
            {"customers": 200, "warmup": 7.5, "metrics": "wait_p50,occupancy"},
        ),
        (
            "fifo",
            {"arrival": "constant(0.3)", "servers": 4},
            {"until": 12, "warmup": 0, "metrics": "in_system"},
        ),
        ("priority", {}, {"until": 70, "warmup": 3, "metrics": "in_system,sojourn_p95"}),
        ("engset", {}, {"at": "0,0.5,2"}),
        ("fifo", {}, {"reach": "in_system>=8", "until": 150}),
        (CASES / "emergency.py", {}, {"until": 600, "metrics": "waiting,stay_p90"}),
    ],
    ids=["events", "warm-up", "ties", "classes", "at", "reach", "by the hour"],
)
def test_the_results_are_the_same(model, params, options, both_ways):
    assert both_ways(model, params, **options) >= replications.GROUPS


def test_many_in_a_group_are_added_in_order(both_ways, monkeypatch):
    monkeypatch.setattr(replications, "GROUPS", 2)
    assert both_ways("fifo", events=100, warmup=0, metrics="in_system") == 2


def test_a_goal_and_a_level_may_be_objects_with_no_hash(both_ways):
    before = "import dataclasses\n@dataclasses.dataclass\nclass Above:\n    least: int\n"
    before += "    def __call__(self, w): return w.steps > self.least"
    model = ticking("return w", before=before, more="metrics={'late': TimeAverage(Above(3))}")
    goal = type(model.metrics["late"].level)(50)
    assert both_ways(model, at="1,5") + both_ways(model, reach=goal) >= 2 * replications.GROUPS


def test_one_that_needs_the_reference_engine_sends_all_the_slow_way(both_ways):
    action = DRAW + "return w.observe(seen=(w.steps + 9) ** (30 * (u > 3.99)) % 7)"
    assert both_ways(ticking(action), events=40, warmup=0) < replications.GROUPS


def test_a_difference_from_a_lone_run_is_reported(monkeypatch):
    quantiles = short_runs._quantiles
    monkeypatch.setattr(replications, "_MANY", 1)
    monkeypatch.setattr(short_runs, "_quantiles", lambda *given: quantiles(*given) + 1)
    result = tt.run("fifo", events=100, warmup=0, replications=COUNT, workers=1, progress=False)
    assert any("differed when they were made back to back" in text for text in result.warnings)
    assert result["wait_p50"].values.count(0.0) > 0


def test_an_error_is_that_of_the_replication_which_meets_it(both_ways):
    model = ticking(DRAW + "return w.with_state(x=math.sqrt(3.99 - u))")
    with pytest.raises(tt.ModelError, match="sqrt"):
        both_ways(model, events=40, warmup=0)
