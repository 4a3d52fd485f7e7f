"""A model as a new user would write it, and ways to get it wrong."""

from pathlib import Path

import pytest

import transitions as tt
from transitions.verify.checking import Check
from transitions.verify.search.cases import Case
from transitions.verify.search.hunt import Search
from transitions.verify.search.parameters import Space

SOURCE = """\
import transitions as tt
from transitions import NEVER
from transitions.models import laws


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(mean=1)
    service: tt.Distribution = tt.Exponential(mean=1.5)
    servers: int = 2
    room: int = 3


class State(tt.Record):
    queue: tt.Queue[float] = tt.Queue()


class Events(tt.Record):
    departure: tt.Agenda[float] = tt.Agenda()
    arrival: float = NEVER


class Monitor(tt.Record):
    sojourn: tt.Tally = tt.Tally()
    arrived: int = 0
    lost: int = 0


def busy(w):
    return len(w.events.departure)

def free(w):
    return busy(w) / w.params.servers < 1

def has_room(w):
    return not free(w) and len(w.state.queue) < w.params.room

def full(w):
    return not free(w) and len(w.state.queue) >= w.params.room

def empty(w):
    return len(w.state.queue) == 0

def waiting(w):
    return len(w.state.queue) > 0

def next_arrival(w):
    return w.schedule(arrival=w.params.arrival)

def count(w):
    return w.observe(arrived=1)

def serve(w):
    return w.schedule(departure=w.params.service, payload=w.now)

def join(w):
    return w.with_state(queue=w.state.queue.push(w.now))

def lose(w):
    return w.observe(lost=1)

def leave(w):
    return w.observe(sojourn=w.now - w.events.departure.fired.payload)

def serve_next(w):
    w = w.schedule(departure=w.params.service, payload=w.state.queue.first)
    return w.with_state(queue=w.state.queue.pop())

def in_service(w):
    return [entry.payload for entry in w.events.departure]

def present(w):
    return [*in_service(w), *w.state.queue]

# more

RULES = (
    tt.Rule("arrival", free, count, serve, next_arrival),
    tt.Rule("arrival", has_room, count, join, next_arrival),
    tt.Rule("arrival", full, count, lose, next_arrival),
    tt.Rule("departure", empty, leave),
    tt.Rule("departure", waiting, leave, serve_next),
)
model = tt.Model(Params, State, Events, Monitor, RULES, start=next_arrival, invariants=[])
"""

NO_RULE_WHEN_FULL = {'    tt.Rule("arrival", full, count, lose, next_arrival),\n': ""}


def shop(folder, edits=None, *, more="", invariants="", name="shop.py"):
    """Write the model with each text in `edits` replaced, and return its file."""
    text = SOURCE.replace("# more", more).replace("invariants=[]", f"invariants=[{invariants}]")
    for old, new in (edits or {}).items():
        assert old in text, old
        text = text.replace(old, new)
    path = Path(folder) / name
    path.write_text(text, encoding="utf-8")
    return str(path)


def failure(model, params=None, **options):
    """Return the report of a check that must fail."""
    with pytest.raises(AssertionError) as caught:
        tt.check(model, params, **options)
    assert isinstance(caught.value, tt.ModelError)
    return caught.value.report


def proved(model, names=None):
    """Ask the prover alone, which no failing run has forestalled."""
    search = Search(Space(tt.load_model(model), None), 1)
    search.passed.append(search.examiner.run(Case(0)))
    return Check(search).prover.prove(names).proved
