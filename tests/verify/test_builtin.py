"""What a model gets with no declared property."""

import pytest

import transitions as tt
from tests.verify.shop import NO_RULE_WHEN_FULL, failure, shop
from transitions.engine.native import arithmetic

JOIN = "w.state.queue.push(w.now)"


def test_a_sound_model_passes_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = tt.check(shop(tmp_path), examples=12)  # servers=0 would divide by zero
    assert all(report.rules.values()) and report.compared > 0
    assert "declares no properties" in str(report)
    assert [path.name for path in tmp_path.iterdir()] == ["shop.py"]


def test_a_missing_rule(tmp_path):
    report = failure(shop(tmp_path, NO_RULE_WHEN_FULL))
    assert "No rule applies to the event 'arrival'" in str(report)
    assert report.failure.trial.case.settings == {"servers": 1, "room": 2}
    assert report.failure.trial.length == 4


def test_an_event_that_nothing_schedules(tmp_path):
    assert "event arrival never came" in str(failure(shop(tmp_path, {"start=next_arrival, ": ""})))


def test_indices_in_a_vector_stay_in_range(tmp_path):
    edits = {
        "room: int = 3": "room: int = 3\n    route: tt.Vector[int] = tt.Vector([2, 0])",
        "lost=1": "lost=(1, 1, 1)[w.params.route[0]]",
    }
    assert tt.check(shop(tmp_path, edits), examples=30).failure is None


def test_a_large_default_is_shrunk_too(tmp_path):
    edits = {
        "servers: int = 2": "servers: int = 1",
        "room: int = 3": "room: int = 14",
        "< w.params.room": "<= w.params.room",
    }
    assert failure(shop(tmp_path, edits)).failure.trial.length <= 4


def test_an_overlap_that_only_a_tie_shows(tmp_path):
    more = """
def early(w):
    return empty(w) and w.now <= w.events.arrival - 1
def late(w):
    return empty(w) and w.now >= w.events.arrival - 1
"""
    rules = 'tt.Rule("departure", early, leave), tt.Rule("departure", late, leave)'
    report = failure(shop(tmp_path, {'tt.Rule("departure", empty, leave)': rules}, more=more))
    assert "the guards early and late overlap" in str(report).replace("\n", " ")
    assert report.failure.trial.length == 2


@pytest.mark.parametrize(
    ("setup", "body", "name"),
    [
        ("SEEN = []", "SEEN.append(1); return 0", "SEEN"),
        ("SEEN = {'n': 0}", "SEEN['n'] += 1; return SEEN['n'] // 10**6", "SEEN"),
        ("SEEN = set()", "SEEN.add(1); return len(SEEN)", "SEEN"),
        ("calls = 0", "global calls; calls += 1; return calls // 10**6", "calls"),
        ("import random", "return random.random()", "random"),
        ("import numpy as np", "return np.random.rand()", "np.random"),
        ("import numpy as np; rng = np.random.default_rng(0)", "return rng.random()", "rng"),
        ("import itertools; ids = itertools.count()", "return next(ids)", "ids"),
        ("ids = (n for n in range(10**9))", "return next(ids)", "ids"),
        ("import time", "return time.perf_counter_ns() % 1000003", "time"),
        ("class Box: n = 0", "Box.n += 1; return 0", "Box"),
        ("class Box: n = 0\nbox = Box()", "box.n += 1; return 0", "box"),
    ],
)
def test_a_mutable_global_is_named_with_its_rule(tmp_path, setup, body, name):
    more = f"{setup}\ndef extra():\n    {body}"
    report = failure(shop(tmp_path, {JOIN: "w.state.queue.push(w.now - extra())"}, more=more))
    assert report.failure.fault.name == "rules are pure and repeatable"
    assert report.failure.fault.rule.name == "arrival/has_room"
    assert f"uses {name}" in str(report)


def test_an_overlap_at_a_threshold_that_is_written_in_the_guards(tmp_path):
    more = """
def stay(w):
    return w.now - w.events.departure.fired.payload
def quick(w):
    return empty(w) and stay(w) <= 37.25
def slow(w):
    return empty(w) and stay(w) >= 37.25
"""
    rules = 'tt.Rule("departure", quick, leave), tt.Rule("departure", slow, leave)'
    report = failure(shop(tmp_path, {'tt.Rule("departure", empty, leave)': rules}, more=more))
    assert "service = 37.25" in str(report)


def test_constants_and_lookup_tables_are_no_failure(tmp_path):
    edits = {JOIN: "w.state.queue.push(w.now - DELAYS[0] * SCALE)"}
    report = tt.check(shop(tmp_path, edits, more="DELAYS = [0.0]\nSCALE = 2"), examples=5)
    assert len(report.notes) == 1
    assert "uses DELAYS" in report.notes[0] and "arrival/has_room" in report.notes[0]


def test_an_exception_shows_the_rule_the_line_and_the_trace(tmp_path):
    edits = {"w.observe(lost=1)": "w.observe(lost=1 // (len(w.state.queue) - w.params.room))"}
    text = str(failure(shop(tmp_path, edits)))
    for part in (
        "arrival/full",
        "ZeroDivisionError",
        "in lose: return w.observe(lost=1 //",
        "2. At ",
    ):
        assert part in text


def test_a_dead_rule_fails_but_one_that_the_parameters_rule_out_does_not(tmp_path):
    report = tt.check(shop(tmp_path), {"room": 0}, examples=5)
    assert report.rules["arrival/has_room"] == 0
    assert "arrival/has_room never fired with these parameters" in report.notes[0]
    dead = {"RULES = (": 'RULES = (tt.Rule("arrival", never, lose),'}
    report = failure(shop(tmp_path, dead, more="def never(w):\n    return w.now < 0"), examples=5)
    assert "arrival/never never fired, and it is proved" in str(report)


def test_a_rule_for_parameters_far_from_the_defaults_is_not_called_dead(tmp_path):
    more = "def crowded(w):\n    return full(w) and w.params.servers > 40"
    more += "\ndef plain(w):\n    return full(w) and not crowded(w)"
    edits = {'"arrival", full,': '"arrival", crowded, lose), tt.Rule("arrival", plain,'}
    edits |= {"busy(w) / w.params.servers < 1": "busy(w) < 1"}
    report = tt.check(shop(tmp_path, edits, more=more), examples=5)
    assert "arrival/crowded never fired with these parameters" in report.notes[0]


def test_a_burst_fills_a_large_buffer(tmp_path):
    edits = {"room: int = 3": "", "w.params.room": "200"}
    assert tt.check(shop(tmp_path, edits), examples=5).rules["arrival/full"] > 0


def test_a_monitor_that_steers(tmp_path):
    edits = {JOIN: "w.state.queue.push(w.now - (w.monitor.lost > 5000))"}
    assert "monitor.lost steers the rule arrival/has_room" in str(failure(shop(tmp_path, edits)))


def test_nan(tmp_path):
    report = failure(shop(tmp_path, {JOIN: "w.state.queue.push(NEVER - NEVER)"}))
    assert "arrival/has_room makes state.queue[0] NaN" in str(report)


def test_a_clock_that_runs_back(tmp_path):
    edits = {"w.observe(lost=1)": "__import__('dataclasses').replace(w, now=w.now - 1)"}
    assert "arrival/full moves the clock" in str(failure(shop(tmp_path, edits)))


def test_a_clock_that_stalls(tmp_path):
    edits = {"lose, next_arrival": "again", "invariants=": "max_simultaneous=100, invariants="}
    report = failure(shop(tmp_path, edits, more="def again(w):\n    return w.schedule(arrival=0)"))
    assert "stopped advancing" in str(report)
    assert "stopped advancing" in str(failure(report.failure.source, replay=report.failure.replay))


def test_engines_that_disagree(tmp_path, monkeypatch):
    monkeypatch.setitem(arithmetic.OPERATIONS, "neg", lambda value: value)
    report = failure(shop(tmp_path, {JOIN: "w.state.queue.push(-w.now)"}), examples=10)
    assert "The engines disagree on the rule arrival/has_room" in str(report)


def test_a_model_that_cannot_be_compiled_is_a_note(tmp_path):
    edits = {JOIN: "w.state.queue.push(float(f'{w.now:.3f}'))"}
    report = tt.check(shop(tmp_path, edits), examples=5)
    assert report.compared == 0 and "not compared" in report.notes[0]
    assert "the engines agree" not in str(report)
    assert report.transitions > 700 and not report.proved
