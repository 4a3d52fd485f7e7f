"""What is proved, what is not, and the faults that the solver points to."""

import random
import re
import time
from functools import partial
from pathlib import Path

import pytest

import transitions as tt
from tests.benchmarks.mutation import wrongly_proved
from tests.benchmarks.mutations import mutants
from tests.verify.shop import failure, proved, shop

GUARDS, NOT_EMPTY = "exactly one guard holds", "no rule reads an empty collection"


def test_the_readme_model(tmp_path):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    path = tmp_path / "first.py"
    path.write_text(re.search(r"```python\n(.*?)```", readme, re.S)[1], encoding="utf-8")
    report = tt.check(path, examples=2)
    assert report.as_dict()["proved"] == [GUARDS, NOT_EMPTY]
    assert "floats are real numbers" in str(report).replace("\n", " ")


def test_true_claims_are_proved_and_false_ones_are_not(tmp_path):
    loop = "    for _ in range(busy(w)):\n        w = w.observe(lost=2, arrived=2)\n"
    true = [
        "w.monitor.arrived == w.monitor.sojourn.count + w.monitor.lost + len(present(w))",
        "w.events.arrival >= w.now",
        "len(w.state.queue) <= w.params.room",
    ]
    false = [
        "w.monitor.lost < 10**6",
        "w.monitor.lost != 3",
        "w.now < 1e12",
        "w.events.arrival > w.now",
        "w.params.room != 123456",
        "w.events.arrival - tt.NEVER > 0",
        "all(time > 0 for time in w.state.queue)",
        "w.state.queue.first >= 0",
        "w.now * w.now < 1e9",
    ]
    claims = ", ".join(f"tt.Always({text!r}, lambda w: {text})" for text in true + false)
    path = shop(tmp_path, {"def lose(w):\n": f"def lose(w):\n{loop}"}, invariants=claims)
    assert proved(path) == [GUARDS, NOT_EMPTY, *true]


def test_a_read_of_an_empty_queue_is_not_ruled_out(tmp_path):
    assert proved(shop(tmp_path, {"empty, leave)": "empty, leave, serve_next)"})) == [GUARDS]


@pytest.mark.parametrize(
    "rare", ["w.params.room == 77", "w.params.room == 9 * w.params.servers + 4"]
)
def test_a_fault_at_rare_parameters_is_found_and_replayed(tmp_path, rare):
    path = shop(tmp_path, {"queue) >= w.params.room": f"queue) >= w.params.room + ({rare})"})
    found = failure(path, examples=2).failure
    assert found.fault.name == GUARDS and found.trial.case.settings["room"] > 10
    assert failure(path, replay=found.replay).failure.fault.name == GUARDS


def test_given_parameters_are_not_varied_and_the_proof_says_so(tmp_path):
    edits = {"queue) >= w.params.room": "queue) >= w.params.room + (w.params.room == 77)"}
    report = tt.check(shop(tmp_path, edits), {"room": 3}, examples=3)
    assert GUARDS in report.proved and "room == 3" in report.assumptions


def test_no_mutant_is_proved_of_what_a_run_breaks():
    sample = random.Random(1).sample(mutants(tt.load_model("engset")), 6)
    verdicts = [wrongly_proved("engset", mutant) for mutant in sample]
    assert any(broken for broken, _ in verdicts) and not any(wrong for _, wrong in verdicts)


def test_a_slow_machine_gives_the_same_report(tmp_path, monkeypatch):
    path = shop(tmp_path, invariants='tt.Always("fits", lambda w: busy(w) <= w.params.servers)')
    report = tt.check(path, examples=2)
    for clock in ("process_time", "monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, partial(lambda real: 1_000 * real(), getattr(time, clock)))
    monkeypatch.setenv("TRANSITIONS_LOOP_SECONDS", "inf")
    assert tt.check(path, examples=2).as_dict() == report.as_dict() and "fits" in report.proved
