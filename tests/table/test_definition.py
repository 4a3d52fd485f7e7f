"""A mistake in a declaration is caught at once, with the culprit and the fix."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import transitions as tt
from tests.engine.support import PRELUDE, define

SHOP = """
class Params(Record):
    gap: Distribution = Exponential(mean=1)
class State(Record):
    waiting: int = 0
class Events(Record):
    arrival: float = NEVER
class Monitor(Record):
    sojourn: Tally = Tally()
def crowded(w):
    return w.state.waiting > 10**9
def calm(w):
    return not crowded(w)
def join(w):
    return w.with_state(waiting=w.state.waiting + 1)
def balk(w):
    return w.observe(sojourn=0).schedule(arrival=w.params.gap)
RULES = [Rule("arrival", calm, join), Rule("arrival", crowded, balk)]
model = Model(Params, State, Events, Monitor, RULES)
"""


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"arrival", calm', '"arival", calm', r"'arival'.*Did you mean 'arrival'"),
        ("= NEVER", "= NEVER\n    exit: float = NEVER", "'exit' has no rule. Add Rule"),
        ("with_state(waiting", "with_state(wating", r"(?s)action join.*'waiting'\?.*line \d+"),
        ("w.state.waiting >", "w.state.wating >", "State has no field 'wating'"),
        ("observe(sojourn", "observe(sojurn", "Monitor has no field 'sojurn'"),
        ("schedule(arrival", "schedule(arival", "Events has no field 'arival'"),
        ("waiting: int = 0", "waiting: list[int] = []", r"State.waiting: a list is mutable.*Queue"),
        ("waiting: int = 0", "waiting: str = ''", "use an Enum"),
        ("waiting: int = 0", "waiting: int | float = 0", "one type"),
        ("waiting: int = 0", "waiting: Queue = Queue()", "say what it holds"),
        ("waiting: int = 0", "waiting: Queue[int] = []", "immutable defaults"),
        ("waiting: int = 0", "waiting: SortedList[Params] = SortedList()", "sort_key"),
        ("waiting: int = 0", "waiting: 'Job' = 0", "Job, which is not defined"),
        ("waiting: int = 0", "waiting = 0", "has no type"),
        ("waiting: int = 0", "waiting: int", "has no default"),
        ("waiting: int = 0", "waiting: int = 0.5", "a float, not an int"),
        ("waiting: int = 0", "waiting: Distribution = Constant(1)", "Move it to Params"),
        ("arrival: float = NEVER", "arrival: int = 0", "An event is a clock"),
        ("waiting + 1", "waiting + 0.5", "State.waiting was given"),
        ("return w.with_state", "w = w.with_state", "join returns nothing"),
        ("return w.with_state", "return [w] or w.with_state", "join returns a list, not a world"),
        (
            "return w.observe(sojourn=0)",
            "w.observe(sojourn=0); return w",
            r"observe\(...\) is thrown",
        ),
        ("w.state.waiting + 1", "Queue().append(1)", "Queue has no .append. It has: .*push"),
        ("calm, join", "join", "guard join returns a world"),
        ("calm, join", "True, join", "not a function"),
        ("w.params.gap)", "Exponential(mean=1))", "Declare it as a field of Params"),
        ("w.params.gap)", "1, payload=2)", "carries no payload"),
        ("arrival: float = NEVER", "arrival: Agenda[int] = Agenda()", r"payload=.*Agenda\[None\]"),
        ("w.state.waiting + 1", "int(w.chance(0.5)[0])", "join uses a random value but drops"),
        ("Model(Params,", "Model(Params(),", "pass the class itself"),
        ("Events, Monitor, RULES", "None, Monitor, RULES", "Events is None"),
        ("RULES)", "RULES, metrics={'n': calm})", "TimeAverage"),
        ("RULES)", "RULES, metrics={'n': Mean('sojurn')})", "Did you mean 'sojourn'"),
        ("RULES)", "RULES, metrics={'n': Formula(lambda delay: 1)})", "takes 'delay'"),
        ("RULES)", "RULES, metrics={'n': TimeAverage(lambda w: w.state.n)})", "no field 'n'"),
        ("RULES)", "RULES, invariants=[calm])", "wrapped in Always"),
        ("RULES)", "RULES, start=1)", "start must be an action"),
        ("return w.with_state(waiting=w.state.waiting + 1)", "w.state.waiting += 1", "with_state"),
    ],
)
def test_mistake(right, wrong, message):
    assert right in SHOP
    with pytest.raises(tt.ModelError, match=message):
        define(SHOP.replace(right, wrong, 1))


def test_annotations_may_be_postponed():
    names = {}
    exec("from __future__ import annotations\n" + PRELUDE + SHOP, names)
    assert list(names["model"].metrics) == ["sojourn"]


def test_a_misspelt_field_is_a_type_error_in_the_users_file(tmp_path):
    pytest.importorskip("mypy")
    file = tmp_path / "shop.py"
    file.write_text(
        "from transitions import Record, World\n"
        "class State(Record):\n    waiting: int = 0\n"
        "def right(w: World[Record, State, Record, Record]) -> int:\n    return w.state.waiting\n"
        "def wrong(w: World[Record, State, Record, Record]) -> object:\n    return w.state.wating\n"
    )
    # The types of other packages take long to read, and play no part.
    options = ["--follow-imports=silent", "--no-site-packages", f"--cache-dir={os.devnull}"]
    command = [sys.executable, "-m", "mypy", *options, str(file)]
    root = Path(__file__).parents[2]
    output = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    assert 'shop.py:7: error: "State" has no attribute "wating"' in output
    assert "Found 1 error" in output
