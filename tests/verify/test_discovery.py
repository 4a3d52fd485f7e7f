"""Laws and suspects, with no property declared."""

from unittest.mock import patch

import pytest

import transitions as tt
from tests.verify.planted import BUGS, Bug, written
from tests.verify.shop import failure, shop
from transitions.verify.proof.prover import Proof, Prover
from transitions.verify.search.hunt import Search

FLAG = {"class State(tt.Record):\n": "class State(tt.Record):\n    jammed: bool = False\n"}
READS_FLAG = {"lost=1": "lost=1 + w.state.jammed"}


def suspects(path, examples=5):
    """Leave out the stages that take long and raise none."""
    with (
        patch.object(Prover, "prove", lambda self: Proof()),
        patch.object(Search, "compare_engines"),
    ):
        return " ".join(" ".join(tt.check(path, examples=examples).suspects).split())


@pytest.mark.parametrize("model", ["ferry", "helpdesk", "pharmacy", "airport", "cloud", "bikes"])
def test_a_sound_model_raises_no_suspect(tmp_path, model):
    assert not suspects(written(tmp_path, model, invariants=False))


CACHE = """
import transitions as tt

class Params(tt.Record):
    gap: tt.Distribution = tt.Exponential(rate=1)
class State(tt.Record):
    cache: tt.Queue[int] = tt.Queue()
class Events(tt.Record):
    request: float = 0.0
class Monitor(tt.Record):
    hits: int = 0

def request(w):
    item, w = w.choose([6, 3, 2, 1, 1, 1])
    cache, hit = w.state.cache, item in w.state.cache
    if hit:
        cache = cache.remove(item)
    elif len(cache) == 3:
        cache = cache.pop()
    return w.with_state(cache=cache.push(item)).observe(hits=hit).schedule(request=w.params.gap)

model = tt.Model(Params, State, Events, Monitor, [tt.Rule("request", tt.always, request)])
"""


def test_a_handler_that_at_times_leaves_a_line_as_long_is_not_taken_to_settle_it(tmp_path):
    (tmp_path / "cache.py").write_text(CACHE)
    assert not suspects(tmp_path / "cache.py")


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
        ("a delivery replaces the stock", 'delivery/always: tt.Always("balance of received'),
        ("a worker that stops is still counted", 'expiry/always: tt.Always("balance of workers'),
        ("nothing is ordered after a recall", "leaves reorder with nothing to do, except recall"),
        ("only one patient is paid back", "items wait that settle could move"),
        ("one worker too many", "takes state.workers one beyond params.max_workers"),
        ("one car too many boards", "back/always takes state.on_board one beyond params.deck"),
        ("each arrival restarts the car in front", "draws moved anew while it is pending"),
        ("downtime starts at the mending", "times in state.broken are never read"),
    ],
)
def test_each_kind_of_slip_in_a_users_model(tmp_path, slip, said):
    bug = next(bug for bug in BUGS if slip in bug.slip)
    assert said in suspects(written(tmp_path, bug.model, bug, invariants=False), examples=12)


@pytest.mark.parametrize(
    ("bug", "said"),
    [
        (Bug("workshop", "", "mechanics > 0", "mechanics >= 0"), "state.free_mechanics to -1"),
        (Bug("pharmacy", "", "owed=w.state.owed.pop(), ", ""), "no rule ever takes one"),
    ],
)
def test_a_count_or_a_line_that_goes_wrong(tmp_path, bug, said):
    assert said in suspects(written(tmp_path, bug.model, bug, invariants=False))


def test_a_shop_that_closes_is_no_suspect(tmp_path):
    closing = {
        "    return w.schedule(arrival=": "    return w if w.now > 50 else w.schedule(arrival="
    }
    assert not suspects(shop(tmp_path, closing))
