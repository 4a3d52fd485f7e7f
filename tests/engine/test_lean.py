"""A run for chosen metrics drops what they do not depend on, and gives the same values."""

import pytest

import transitions as tt
from tests.engine.support import define
from transitions.engine.symbolic.lean import program_for
from transitions.experiment.options import checked_options
from transitions.experiment.runs.subject import Subject

LENGTH = {"events": 3000, "warmup": 5, "progress": False}


@pytest.fixture
def restarts(monkeypatch):
    found, made_whole = [], Subject._made_whole
    monkeypatch.setattr(Subject, "_made_whole", lambda s, w: found.append(w) or made_whole(s, w))
    return found


def assert_same_as_on_the_reference(model, metrics):
    lean, plain = (
        tt.run(model, metrics=metrics, engine=engine, **LENGTH).metrics
        for engine in ("compiled", "reference")
    )
    assert repr(lean) == repr(plain) and lean


@pytest.mark.parametrize(
    ("name", "metrics"),
    [
        ("fifo", "sojourn"),
        ("ps", "wait,present"),
        ("priority", "in_system,sojourn_p95"),
        ("impatient", "workload"),
        ("network", "utilization"),
    ],
)
def test_the_values_are_those_of_the_whole_model(name, metrics, restarts):
    assert_same_as_on_the_reference(name, metrics)
    assert not restarts


def test_a_job_of_fifo_keeps_two_of_its_fields():
    subject = Subject(tt.load_model("fifo"), {}, checked_options({"metrics": "sojourn"}))
    state = program_for(subject.model, subject.start()).variables["state"].kind
    assert list(state.fields) == ["queue"]
    assert list(state.fields["queue"].item.fields) == ["arrived", "size"]


SECRET = """
class Params(Record):
    gap: Distribution = Exponential(mean=1)
class State(Record):
    secret: float = 0.0
    ticks: int = 0
class Events(Record):
    tick: float = 0.0
class Monitor(Record):
    total: float = 0.0
def tick(w):
    s = w.state
    w = w.with_state(secret=s.secret + w.now, ticks=s.ticks + 1).schedule(tick=w.params.gap)
    if s.ticks == 2500:
        {rarely}
    return w.observe(total=1.0)
model = Model(Params, State, Events, Monitor, [Rule("tick", always, tick)])
"""


def test_a_step_for_the_reference_engine_finds_every_field(restarts):
    rarely = "w = w.observe(total=float(s.ticks**9 % 7) + s.secret)"
    assert_same_as_on_the_reference(define(SECRET.format(rarely=rarely))["model"], "total")
    assert len(restarts) == 1


def test_an_error_shows_every_field(restarts):
    model, errors = define(SECRET.format(rarely="raise ValueError('late')"))["model"], set()
    for engine in ("compiled", "reference"):
        with pytest.raises(tt.ModelError, match="late") as error:
            tt.run(model, metrics="total", engine=engine, **LENGTH)
        errors.add(str(error.value))
    assert len(errors) == 1 and restarts
