"""Ordinary Python compiles, and what does not runs on the reference engine with the reason."""

import pytest

import transitions as tt
from tests.engine.support import assert_engines_agree, define, ticking
from transitions.engine.runner import Runner
from transitions.engine.stop import Stop
from transitions.table.differences import differences
from transitions.table.window import unneeded

HELPERS = """
from math import exp, isinf
import dataclasses, enum, functools
class Mode(Enum):
    UP, DOWN = 1, 2
SPEED = {Mode.UP: 2.0, Mode.DOWN: 0.5}
STEPS = Vector([0.5, 1.5, 4.0])
class Pair(Record):
    a: float = 0.0
    mode: Mode = Mode.UP
    @property
    def whole(self):
        return int(self.a)
class Size(enum.IntEnum):
    SMALL, LARGE = 10, 20
class Sized(Record):
    size: Size = Size.LARGE
    count: int = 1
    @property
    def volume(self):
        return self.size * self.count
def scaled(factor, value):
    return factor * value
"""
STATE = """
x: float = 0.0
n: int = 0
pair: Pair = Pair()
sized: Sized = Sized()
v: Vector[float] = Vector([3, 1, 2])
"""


@pytest.mark.parametrize(
    "value",
    [
        "SPEED[s.pair.mode]",
        "STEPS[s.n % 3]",
        "-max(0, u)",
        "-2 * min(0, u)",
        "sorted(s.v)[1]",
        "Sized(Size.LARGE if u > 0 else Size.SMALL, min(1, abs(u) + 1)).volume + s.sized.size",
        "Queue([Pair(u)]).first.a",
        "Vector.filled(s.n % 2, u) == Vector()",
        "(1.0, 2.0)[u > 0]",
        "s.pair.whole + (s.pair == Pair(a=0))",
        "dataclasses.replace(s.pair, a=u).a",
        "functools.partial(scaled, 2)(u)",
        "exp(-abs(u)) + isinf(u) + math.log(abs(u) + 1, 3)",
        "1 if isinstance(u, float) and isinstance(s.n, int) and isinstance(s.v, Vector) else 2",
        "sorted([u, s.x, 0])[1]",
        "sum(a * b for a, b in zip(s.v, w.params.weights))",
        "sum(k * u for k in range(s.n % 5))",
        "sum([x * u for x in s.v])",
        "max([s.v[k] for k in range(w.params.width)])",
        "min(enumerate(s.v), key=lambda pair: pair[1])[0]",
        "all(x > u for x in s.v) + w.params.gap.mean",
        "sum(sum(x * y for y in s.v if y > x) for x in s.v)",
        "sum(x / sum(w.params.weights) for x in s.v)",
        "Vector.filled(s.n % 4 + 1, u).last",
        "(pair := w.choose(Vector([1, abs(u)])))[0] + 0 * (w := pair[1]).now",
        "w.draw(w.params.noise)[0] - w.draw(w.params.noise)[1].draw(w.params.noise)[0]",
        "w.monitor.values.mean if w.monitor.values.count else 0",
    ],
)
def test_ordinary_python_compiles(value):
    action = f"""
        u, w = w.draw(w.params.noise)
        match s.pair.mode:
            case Mode.UP: mode = Mode.DOWN if u > 1 else Mode.UP
            case _: mode = Mode.UP
        x = {value}
        w = w.with_state(x=x, n=s.n + 1, pair=Pair(u, mode), v=s.v.set(s.n % 3, u))
        w = w.with_state(sized=Sized(Size.SMALL if u > 0 else Size.LARGE))
        return w.observe(values=w.state.x)
    """
    model = ticking(action, STATE, HELPERS, "values: Tally = Tally()")
    assert assert_engines_agree(model, events=300).steps == 300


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
        ("x = w.now\nwhile x > 1:\n    x /= 2\nreturn w.with_state(x=x)", "loops for as long"),
        ("for x in s.q:\n    w = w.with_state(x=x)\nreturn w", "whose length changes"),
        ("return w.with_state(x=(1, 2, 3)[w.steps % 3])", "Make that a Vector"),
        ("return w.with_state(x={0: 1}.get(w.steps, 2))", "key of a dict"),
        ("return w.with_state(x=numpy.exp(-w.now))", "TypeError"),
        ("return w.with_state(x=1 if s.x is NEVER else 2)", "with `is`"),
        ("return w.with_state(x=round(w.now, 2))", "decimal places"),
        ("SEEN.append(w.now)\nreturn w", "changes SEEN"),
        ("global total\ntotal = w.now\nreturn w", "assigns total"),
        ("return w.with_state(x=0 * numpy.random.rand())", "no seed repeats"),
        ("return w.with_state(x=1 if type(w.now) is float else 2)", "type of a number"),
        ("return w.with_state(x=len(f'{w.now}'))", "makes text"),
        ("print(end='')\nreturn w", "it prints"),
    ],
)
def test_what_cannot_be_traced_falls_back_with_its_function_and_line(action, reason):
    model = ticking(action, "x: float = 0.0\nq: Queue[float] = Queue()", "import numpy\nSEEN = []")
    with pytest.raises(tt.ModelError, match=reason) as failure:
        tt.simulate(model, events=2000, engine="compiled")
    assert ", line " in str(failure.value)
    assert "in action" in str(failure.value)
    with pytest.warns(UserWarning, match=reason):
        world = tt.simulate(model, events=2000)
    assert differences(world, tt.simulate(model, events=2000, engine="reference")) == []


def test_a_fooled_tracer_is_caught_by_the_comparison_with_the_reference():
    model = ticking(
        "return w.with_state(x=1 if s.a is s.b else 2)", "x: float = 0\na: int = 0\nb: int = 0"
    )
    with pytest.raises(tt.ModelError, match=r"state\.x became 2\.0, not 1\.0"):
        tt.simulate(model, events=2000, engine="compiled")


def test_a_global_that_has_changed_is_traced_again():
    model = ticking("return w.with_state(x=LEVEL)", before="LEVEL = 1.0")
    assert tt.simulate(model, events=500, engine="compiled").state.x == 1
    model.rules[0].actions[0].__globals__["LEVEL"] = 2.0
    assert tt.simulate(model, events=500, engine="compiled").state.x == 2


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
