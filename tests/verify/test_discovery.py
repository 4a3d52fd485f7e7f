"""Laws and suspects, with no property declared."""

import pytest

import transitions as tt
from tests.verify.planted import BUGS, SEEN, written
from tests.verify.shop import failure, shop

FLAG = {"class State(tt.Record):\n": "class State(tt.Record):\n    jammed: bool = False\n"}
READS_FLAG = {"lost=1": "lost=1 + w.state.jammed"}


def suspects(path):
    return " ".join(" ".join(tt.check(path, examples=5).suspects).split())


@pytest.mark.parametrize("model", dict.fromkeys(bug.model for bug in SEEN))
def test_a_sound_model_raises_no_suspect(tmp_path, model):
    report = tt.check(written(tmp_path, model), examples=5)
    assert report.laws and not report.suspects


def test_laws_can_be_pasted_as_invariants(tmp_path):
    report = tt.check(shop(tmp_path), examples=5)
    pasted = str(report).partition("add them to the invariants:")[2]
    assert "w.events.arrival < tt.NEVER" in pasted and "w.monitor.arrived ==" in pasted
    again = tt.check(shop(tmp_path, invariants=pasted), examples=5)
    assert len(again.properties) == len(report.laws) and {*again.properties} <= {*again.proved}
    assert failure(shop(tmp_path, {"count, lose,": "count,"}, invariants=pasted))


def test_a_law_that_only_a_long_run_breaks_is_not_reported(tmp_path):
    report = tt.check(shop(tmp_path, {"lost=1": "lost=1 + (w.monitor.lost == 999)"}), examples=5)
    assert not any("monitor.lost" in law for law in report.laws)
    assert "except arrival/full" in report.suspects[0] and "999 -> 1001" in report.suspects[0]


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ({"count, join,": "join,"}, 'except arrival/has_room: tt.Always("balance of arrived"'),
        ({"lose, next_arrival": "lose"}, "last arrival is taken by the rule arrival/full"),
        (
            {
                "busy(w) / w.params.servers < 1": "busy(w) + len(w.state.queue) < w.params.servers",
                "queue) == 0": "queue) != 1",
                "queue) > 0": "queue) == 1",
            },
            "no event is left that could move",
        ),
        ({"count, lose,": "count,"}, "monitor.lost never changes"),
        ({"w.params.room": "3"}, "params.room is never read"),
        (FLAG | READS_FLAG, "state.jammed never changes"),
        (FLAG | READS_FLAG | {"(arrived=1)": "(arrived=1).with_state(jammed=True)"}, "ever clears"),
    ],
)
def test_each_kind_of_suspect(tmp_path, edits, said):
    assert said in suspects(shop(tmp_path, edits))


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ("loads at once is not sent off", 'except back/always: tt.Always("when timeout is pending'),
        ("who hangs up keeps the line", 'except hang_up/always: tt.Always("balance of lines'),
        ("who moves down gets no ward bed", "except discharge/someone_stuck"),
    ],
)
def test_a_law_that_one_rule_forgets(tmp_path, slip, said):
    bug = next(bug for bug in BUGS if slip in bug.slip)
    assert said in suspects(written(tmp_path, bug.model, bug, invariants=False))


def test_a_shop_that_closes_is_no_suspect(tmp_path):
    closing = {
        "    return w.schedule(arrival=": "    return w if w.now > 50 else w.schedule(arrival="
    }
    assert not suspects(shop(tmp_path, closing))
