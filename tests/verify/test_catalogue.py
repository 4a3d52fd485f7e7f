"""The catalogue passes its own check, and a seeded sample of its mutants does not."""

import copy
import random
from dataclasses import replace
from functools import partial

import pytest

import transitions as tt
from tests.benchmarks.mutations import mutants
from tests.verify.shop import failure, proved
from transitions.models import NAMES, s1q1
from transitions.models.audits.s1q1 import observed
from transitions.verify.search.generation import search_cases
from transitions.verify.search.hunt import Search
from transitions.verify.search.parameters import Space

GUARDS = "exactly one guard holds"
PROVED = {name: [GUARDS] for name in ("s1q1", "engset", "central-server", "impatient")}
PROVED["fifo"] = [GUARDS, "customers are conserved", "capacity is respected"]


@pytest.mark.parametrize("name", PROVED)
def test_the_plainest_models_are_proved(name):
    assert set(PROVED[name]) <= set(proved(name, PROVED[name]))


@pytest.mark.parametrize("name", NAMES)
def test_each_passes_some_short_runs(name):
    """The whole check of each is in the benchmark of false alarms."""
    search = Search(Space(tt.load_model(name), None), seed=1)
    search.try_cases(replace(case, events=30) for case in search_cases(search.space, 7, seed=1))
    assert search.fault is None and search.coverage.fired.total() > 100


def test_a_checked_run_of_fifo_is_compiled():
    result = tt.run("fifo", {"servers": 2, "capacity": 4}, events=5_000, check=True)
    assert result.as_dict()["engine"] == "compiled"


def test_the_s1q1_slip_is_shown_in_one_transition():
    def slip(w):
        return w.with_state(entered_buffer=w.now).schedule(departure=w.params.service)

    first = tt.Rule("arrival", s1q1.server_idle, s1q1.accept, slip, s1q1.next_arrival)
    records = s1q1.Params, s1q1.State, s1q1.Events, s1q1.Monitor
    rules = first, *s1q1.RULES[1:]
    report = failure(observed(tt.Model(*records, rules, start=s1q1.next_arrival)))
    assert report.failure.trial.length == 1
    assert "no server idles while work waits" in str(report)
    assert "state.entered_buffer: never -> 1" in str(report)
    # Even with no property declared:
    assert failure(tt.Model(*records, rules, start=s1q1.next_arrival)).failure.trial.length <= 3


def test_a_deadlock_under_the_given_parameters_is_a_failure():
    report = failure("network", {"capacities": [1, 1]})
    assert "Deadlock in the cycle" in str(report).replace("\n", " ")


def test_a_seeded_sample_of_mutants_is_found():
    """Each of these changes what fifo does, which the benchmark of mutants finds out by runs."""
    for mutant in random.Random(1).sample(mutants(tt.load_model("fifo")), 8):
        with mutant.applied() as model:
            search = Search(Space(model, None), seed=1)
            search.try_cases(search_cases(search.space, 40, seed=1))
        assert search.fault, mutant.what


def test_a_checked_run_compiles_the_draws_from_a_vector_of_distributions():
    def with_limit(limit):
        def is_short(step):
            return all(value < limit for name, value in step.draws if name == "services[1]")

        model = copy.copy(tt.load_model("priority"))
        model.invariants = (tt.EveryStep(is_short),)
        return partial(tt.run, model, events=20_000, check=True, progress=False)

    assert with_limit(tt.NEVER)(engine="compiled").engine == "compiled"
    messages = set()
    for engine in ("compiled", "reference"):
        with pytest.raises(tt.ModelError, match="is broken") as failure:
            with_limit(4.0)(engine=engine)
        messages.add(str(failure.value))
    assert len(messages) == 1
