"""The catalogue passes its own check, and a seeded sample of its mutants does not."""

import random
from collections import Counter

import pytest

import transitions as tt
from tests.benchmarks.mutation import verdict
from tests.benchmarks.mutations import mutants
from tests.verify.shop import failure
from transitions.models import NAMES, s1q1
from transitions.models.audits.s1q1 import observed
from transitions.verify.search.generation import search_cases
from transitions.verify.search.hunt import Search
from transitions.verify.search.parameters import Space

GUARDS = "exactly one guard holds"
PROVED = {name: [GUARDS] for name in ("s1q1", "engset", "central-server", "impatient")}
PROVED["fifo"] = [GUARDS, "customers are conserved", "capacity is respected"]


@pytest.mark.parametrize("name", PROVED)
def test_the_plainest_models_are_proved_and_raise_no_suspect(name):
    report = tt.check(name, examples=5)
    assert all(report.rules.values()) and all(report.properties.values())
    assert report.compared > 0 and not report.suspects
    assert set(PROVED[name]) <= set(report.proved)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in PROVED])
def test_the_others_pass_the_short_runs(name):
    """The whole check of each is in the benchmark of false alarms."""
    search = Search(Space(tt.load_model(name), None), seed=1)
    search.try_cases(search_cases(search.space, 25, seed=1))
    search.compare_engines()
    assert search.fault is None and search.compared > 0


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
    rng = random.Random(1)
    verdicts = Counter(
        verdict(name, mutant)
        for name in ("s1q1", "fifo", "ps", "engset", "impatient")
        for mutant in rng.sample(mutants(tt.load_model(name)), 8)
    )
    assert verdicts["found"] >= 30
    assert verdicts["found"] >= 0.95 * (verdicts["found"] + verdicts["missed"])
