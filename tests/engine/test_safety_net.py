"""A compiler that is wrong on purpose is found out, and the reference engine then answers."""

import math

import llvmlite.binding
import pytest

import transitions as tt
from tests.engine.support import define
from transitions.engine.native import jit
from transitions.engine.symbolic.python import arithmetic, calls
from transitions.experiment.trace import runner_notes

TABLE = """
class Params(Record):
    gap: Distribution = Exponential(mean=1)
class State(Record): ...
class Events(Record):
    tick: float = 1
class Monitor(Record):
    value: Tally = Tally()
def late(w): return {guard}
def tick(w): return w.schedule(tick=w.params.gap)
def note(w): return w.observe(value=math.sin(w.now) if {condition} else 0)
model = Model(Params, State, Events, Monitor,
              [Rule("tick", late, note, tick), Rule("tick", otherwise, tick)])
"""
LATE_RULE = {"guard": "w.steps % 1700 == 1699", "condition": "True"}
LATE_BRANCH = {"guard": "True", "condition": "w.steps > 1800"}


@pytest.fixture
def wrong_compiler(monkeypatch):
    monkeypatch.setitem(calls._HANDLED, id(math.sin), arithmetic.NUMERIC[math.cos])


def model_of(words):
    return define(TABLE.format(**words))["model"]


@pytest.mark.parametrize(("words", "event"), [(LATE_RULE, "1,700"), (LATE_BRANCH, r"2,0\d\d")])
def test_the_mismatch_is_named(wrong_compiler, words, event):
    with pytest.raises(tt.ModelError, match=rf"at event {event}, monitor\.value"):
        tt.simulate(model_of(words), events=10**6, engine="compiled")


def test_a_run_gives_the_references_answer_and_a_note(wrong_compiler):
    model, options = model_of(LATE_BRANCH), {"events": 4000, "warmup": 0}
    result = tt.run(model, **options)
    assert result["value"] == tt.run(model, engine="reference", **options)["value"]
    assert any("Ran again on the slower reference engine" in note for note in result.notes)


def test_so_do_a_simulation_and_a_sweep(wrong_compiler):
    model = model_of(LATE_RULE)
    with pytest.warns(UserWarning, match="Ran again"):
        world = tt.simulate(model, events=2500)
    assert world.monitor == tt.simulate(model, events=2500, engine="reference").monitor
    sweep = tt.sweep(model, {"gap": ["exp(rate=1)", "exp(rate=2)"]}, events=2500, warmup=0)
    assert any("Ran again" in note for note in sweep.notes)


def test_so_does_a_trace(wrong_compiler):
    model = model_of(LATE_RULE)
    found, expected = (tt.trace(model, events=5000, engine=e) for e in ("auto", "reference"))
    assert found[4000].after.monitor == expected[4000].after.monitor
    assert any("Ran again" in note for note in runner_notes(found))


def test_a_system_that_forbids_machine_code(monkeypatch):
    def forbid():
        raise PermissionError("cannot allocate executable memory")

    monkeypatch.setattr(llvmlite.binding, "check_jit_execution", forbid)
    jit._llvm.cache_clear()
    with pytest.warns(UserWarning, match="cannot make or run machine code"):
        assert (
            tt.simulate(model_of(LATE_RULE | {"guard": "w.steps == 77"}), events=2000).steps == 2000
        )
