"""Long compiled runs: what only they reach, and how a failure of theirs is told."""

from pathlib import Path

import transitions as tt
from tests.verify.shop import failure, shop

EMERGENCY = Path(__file__).parents[1] / "cases" / "emergency.py"


def test_a_nurse_who_idles_only_in_a_full_department(tmp_path):
    claim = (
        'tt.Always("no nurse idles", lambda w: free_nurses(w) == 0 '
        "or not (w.state.for_triage or w.state.for_discharge))"
    )
    text = EMERGENCY.read_text(encoding="utf-8").replace("go_home, dispatch", "go_home")
    path = tmp_path / "emergency.py"
    path.write_text(text.replace("metrics=", f"invariants=[{claim}], metrics="), encoding="utf-8")
    found = failure(path, {"nurses": 6, "doctors": 4}, seed=2, examples=5).failure
    assert found.fault.name == "no nurse idles" and found.trial.length < 60


def test_a_failure_at_depth_is_cut_down_to_a_short_run(tmp_path):
    more = "def is_late(w):\n    return w.monitor.arrived > 160 and w.monitor.lost < 3 < here(w)"
    more += "\ndef here(w):\n    return len(present(w))"
    claim = 'tt.Always("short", lambda w: not is_late(w))'
    path = shop(tmp_path, {"mean=1.5": "mean=0.3"}, more=more, invariants=claim)
    found = failure(path, {"servers": 2, "room": 3}, examples=5).failure
    assert found.trial.length < 400 and found.trial.transitions[0].number == 1
    assert failure(path, replay=found.replay).failure.fault.name == "short"


def test_a_failure_that_cannot_be_short_is_told_by_its_seed(tmp_path):
    path = shop(tmp_path, invariants='tt.Always("few", lambda w: w.monitor.arrived < 1_600)')
    report = failure(path, examples=5)
    assert len(report.failure.replay) < 80 and "monitor.arrived: 1599 -> 1600" in str(report)
    again = failure(path, replay=report.failure.replay).failure
    assert again.trial.length == report.failure.trial.length


def test_lines_that_never_ran_are_listed(tmp_path):
    body = """def lose(w):
    if w.now < 0:
        w = w.observe(lost=2)
    for _ in range(-busy(w)):
        w = w.observe(lost=3)
    if w.monitor.arrived > 5_000:
        return w.observe(lost=4)
"""
    report = tt.check(shop(tmp_path, {"def lose(w):\n": body}), examples=3)
    assert [line.partition("never ran: ")[2] for line in report.unreached] == [
        "w = w.observe(lost=2)",
        "w = w.observe(lost=3)",
    ]
    assert report.as_dict()["branches"] == {"taken": 3, "all": 5}


def test_the_long_runs_grow_with_the_examples(tmp_path):
    assert tt.check(shop(tmp_path), examples=15).transitions > 1_000_000
