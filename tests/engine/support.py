"""Small models written as text, and the comparison of the two engines on them."""

import linecache
import textwrap
from itertools import count

from transitions import ModelError, simulate
from transitions.table.differences import differences

PRELUDE = """
import math
from enum import Enum
from transitions import (
    NEVER, Agenda, Choice, Constant, Distribution, Exponential, Formula, Mean, Model, ModelError,
    Queue, Record, Rule, SortedList, Stack, Tally, TimeAverage, TimeHistogram, Uniform, Vector,
    Final, always, otherwise,
)
"""
_FILES = count()


def define(source):
    """Run a model's source as a notebook would, with no file behind it, and return its names."""
    text, name = PRELUDE + textwrap.dedent(source), f"cell{next(_FILES)}.py"
    linecache.cache[name] = (len(text), None, text.splitlines(keepends=True), name)
    names = {"__name__": "notebook"}
    exec(compile(text, name, "exec"), names)
    return names


def ticking(action, state="x: float = 0.0", before="", monitor="seen: int = 0", more=""):
    """Return a model whose one rule runs `action` on each tick of a random clock."""

    def body(text):
        return textwrap.indent(textwrap.dedent(text).strip(), "    ")

    return define(
        f"""
{textwrap.dedent(before)}
class Params(Record):
    gap: Distribution = Exponential(mean=1)
    noise: Distribution = Uniform(low=-4, high=4)
    width: int = 3
    weights: Vector[float] = Vector([1, 0, 3])
class State(Record):
{body(state)}
class Events(Record):
    tick: float = NEVER
class Monitor(Record):
{body(monitor)}
def next_tick(w):
    return w.schedule(tick=w.params.gap)
def action(w):
    s = w.state
{body(action)}
RULES = [Rule("tick", always, action, next_tick)]
model = Model(Params, State, Events, Monitor, RULES, start=next_tick, {more})
"""
    )["model"]


def outcome(model, engine, params=None, **stop):
    try:
        return simulate(model, params, engine=engine, **stop)
    except ModelError as error:
        return str(error)


def assert_engines_agree(model, params=None, **stop):
    """Both engines end in the same world, to the bit, or in the same error. Return that."""
    expected, got = (outcome(model, engine, params, **stop) for engine in ("reference", "compiled"))
    if isinstance(expected, str) or isinstance(got, str):
        assert got == expected, f"compiled: {got}\nreference: {expected}"
    else:
        assert differences(got, expected) == []
    return got
