"""Ordinary Python compiles, and what does not runs on the reference engine with the reason."""

import pytest

import transitions as tt
from tests.engine.support import assert_engines_agree, define, ticking
from transitions.engine.runner import Runner
from transitions.engine.stop import Stop
from transitions.engine.symbolic.program import trace_program
from transitions.table.differences import differences
from transitions.table.window import unneeded


def test_a_rule_may_catch_its_own_errors():
    action = "try:\n    x = 1 / (w.steps % 3)\nexcept ZeroDivisionError:\n    x = -1\n"
    assert (
        assert_engines_agree(ticking(action + "return w.with_state(x=x)"), events=301).state.x == -1
    )


def test_paths_that_cannot_be_are_not_taken():
    action = """
        for k in range(30):
            if k < len(s.q):
                w = w.observe(seen=s.q[k])
        return w.with_state(q=s.q.push(w.steps) if len(s.q) < 40 else Queue())
    """
    assert assert_engines_agree(ticking(action, "q: Queue[int] = Queue()"), events=200).monitor.seen


def test_an_unrolled_loop_follows_its_parameter():
    model = ticking("for k in range(w.params.width):\n    w = w.observe(seen=k)\nreturn w")
    runner = Runner(model, "compiled")
    for width in (3, 5):
        world = runner.advance(tt.initial_world(model, {"width": width}), Stop(events=1000))
        assert world.monitor.seen == 1000 * sum(range(width))


@pytest.mark.parametrize(
    ("action", "reason"),
    [
        ("return w.with_state(x=len(numpy.eye(w.steps)))", "passes a changing value to eye"),
        ("return w.with_state(x=1 if s.x is NEVER else 2)", "with `is`"),
        ("return w.with_state(x=hash(w.now))", "hash"),
        ("SEEN.append(w.now)\nreturn w", "changes a list, outside its world"),
        ("return w.with_state(x=0 * numpy.random.rand())", "no seed repeats"),
        ("print(end='')\nreturn w", "it prints"),
    ],
)
def test_what_is_declined_falls_back_with_the_reason(action, reason):
    model = ticking(action, before="import numpy\nSEEN = []")
    runner, start = Runner(model), tt.initial_world(model)
    assert not runner.compiles(start)
    assert reason in runner.notes[0]
    world = runner.advance(start, Stop(events=20))
    assert differences(world, tt.simulate(model, events=20, engine="reference")) == []


OUTSIDE = """
import functools, types, numpy
LEVEL, ROWS, ARRAY, CONFIG = 1.0, {"a": [[1.0]]}, numpy.ones(2), types.SimpleNamespace(a=1.0)
class Base:
    level = 1.0
    def get(self): return self.level
class Helper(Base): ...
HELPER = Helper()
def closed(level): return lambda: level
def default(level=1.0): return level
inner, bound = closed(1.0), functools.partial(default, level=1.0)
"""


@pytest.mark.parametrize(
    ("value", "change"),
    [
        ("LEVEL", "LEVEL = 2.0"),
        ("ROWS['a'][0][0]", "ROWS['a'][0][0] = 2.0"),
        ("ARRAY.max()", "ARRAY[1] = 2"),
        ("CONFIG.a", "CONFIG.a = 2.0"),
        ("HELPER.get()", "HELPER.level = 2.0"),
        ("HELPER.get()", "Base.level = 2.0"),
        ("Helper.level", "Base.level = 2.0"),
        ("HELPER.get()", "Helper.get = lambda self: 2.0"),
        ("inner()", "inner.__closure__[0].cell_contents = 2.0"),
        ("default()", "default.__defaults__ = (2.0,)"),
        ("default()", "default.__code__ = (lambda level: 2.0).__code__"),
        ("bound()", "bound.keywords['level'] = 2.0"),
        ("abs(1.0)", "abs = lambda x: 2.0"),
    ],
)
def test_a_model_is_traced_again_only_when_what_it_read_has_changed(value, change):
    model = ticking(f"return w.with_state(x={value})", before=OUTSIDE)
    start = tt.initial_world(model)
    assert trace_program(model, start) is trace_program(model, start)
    assert tt.simulate(model, events=5, engine="compiled").state.x == 1
    exec(change, model.rules[0].actions[0].__globals__)
    assert tt.simulate(model, events=5, engine="compiled").state.x == 2


def test_tracing_leaves_the_users_module_as_it_was():
    model = ticking("return w.with_state(x=math.sqrt(len(w.params.weights)))")
    names = model.rules[0].actions[0].__globals__
    before = dict(names)
    tt.simulate(model, events=500, engine="compiled")
    assert names == before
    assert "len" not in names


def test_auto_compiles_only_a_run_that_is_long_enough():
    model = tt.load_model("fifo")
    for stop, engine in ((Stop(until=50), "reference"), (Stop(until=1e5), "compiled")):
        runner = Runner(model)
        runner.advance(tt.initial_world(model), stop)
        assert runner.used == engine


def test_a_monitor_that_a_rule_reads_is_never_muted():
    model = define("""
        class Params(Record): ...
        class Events(Record):
            tick: float = 1
        class Monitor(Record):
            a: int = 0
            b: int = 0
            c: int = 0
        def count(w): return w.observe(a=1, b=w.monitor.a, c=1).schedule(tick=1)
        model = Model(Params, Params, Events, Monitor, [Rule("tick", always, count)])
    """)["model"]
    assert Runner(model).mutable(tt.initial_world(model), unneeded(model, ["b"])) == {"c"}


def test_a_model_under_another_name_is_not_traced_again():
    one, other = (tt.load_model(name) for name in ("M/M/1", "M/M/2"))
    program = trace_program(one, tt.initial_world(one))
    assert trace_program(other, tt.initial_world(other)) is program
    engset = tt.load_model("engset")
    timed, untimed = (trace_program(m, tt.initial_world(m)) for m in (engset, engset.roulette()))
    assert timed is not untimed
