"""Rate tables: every transition from every state."""

import transitions as tt
from tests.verify.shop import failure


class Params(tt.Record):
    top: float = 400.0


class State(tt.Record):
    n: int = 0
    turns: int = 0


class Monitor(tt.Record):
    pass


def up(w):
    return 1.0 if w.state.n < w.params.top else 0.0


def down(w):
    return 1.0 if w.state.n > 0 else 0.0


def rise(w):
    return w.with_state(n=w.state.n + 1)


def fall(w):
    return w.with_state(n=w.state.n - 1)


def walk(*invariants, fall=fall, falls=tt.always):
    rules = tt.Rule(up, tt.always, rise), tt.Rule(down, falls, fall)
    return tt.Model(Params, State, None, Monitor, rules, invariants=invariants)


def test_a_finite_table_is_checked_whole_and_says_so():
    report = tt.check(walk(), examples=3)
    assert report.exhaustive == 401 and "exhaustive" in str(report)


def test_a_fault_in_a_state_that_no_short_run_reaches():
    model = walk(tt.Always("not 170", lambda w: w.state.n != 170))
    found = failure(model, {"top": 400}, examples=3).failure
    assert found.trial.length == 170
    assert failure(model, replay=found.replay).failure.fault.name == "not 170"


def test_a_missing_rule_in_such_a_state():
    report = failure(walk(falls=lambda w: w.state.n != 90), {"top": 400}, examples=3)
    assert "No rule applies to the event 'down'" in str(report)
    assert report.failure.trial.length == 91


def test_an_endless_table_is_not_called_exhaustive():
    model = walk(fall=lambda w: fall(w).with_state(turns=w.state.turns + 1))
    report = tt.check(model, examples=3)
    assert report.exhaustive is None and "not exhaustive" in report.notes[0]
