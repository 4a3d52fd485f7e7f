"""A fault gives the same clear error on both engines, however late in a run it comes."""

import math

import pytest
from scipy import stats

import transitions as tt
from tests.engine.support import assert_engines_agree, define, ticking
from transitions.engine.symbolic.python.interpreter import Interpreter

LATE = 150  # so that the machine code meets the fault, not the comparison before it


def guarded(first, second):
    return define(f"""
        class Params(Record): ...
        class State(Record):
            n: int = 0
        class Events(Record):
            tick: float = 1
        def low(w): return {first}
        def high(w): return {second}
        def count(w): return w.with_state(n=w.state.n + 1).schedule(tick=1)
        model = Model(Params, State, Events, Params, [Rule("tick", g, count) for g in (low, high)])
    """)["model"]


def test_a_missing_rule():
    error = assert_engines_agree(guarded(f"w.state.n < {LATE}", f"w.state.n > {LATE}"), until=999)
    assert "No rule applies to the event 'tick'" in error
    assert "False  Rule('tick', low, count)" in error
    assert f"state.n = {LATE}" in error


def test_overlapping_guards():
    error = assert_engines_agree(guarded(f"w.state.n <= {LATE}", f"w.state.n >= {LATE}"), until=999)
    assert "low and high overlap" in error
    assert f"state.n = {LATE}" in error


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("w.schedule(tick=-1)", "in the past"),
        ("w.schedule_at(tick=w.now * math.inf * 0)", "not a number"),
        ("w.with_state(x=1 / s.x)", "ZeroDivisionError"),
        ("w.with_state(x=math.sqrt(-w.now))", "ValueError"),
        ("w.with_state(x=s.q.first)", "empty Queue"),
        ("w.with_state(q=s.q.pop())", "empty Queue"),
        ("w.with_state(x=w.params.weights[w.steps])", "outside a Vector of 3"),
        ("w.with_state(x=w.params.weights[-w.steps])", "never negative"),
        ("w.observe(values=NEVER - w.now)", "Cannot tally inf"),
        ("w.chance(w.now)[1]", "between 0 and 1"),
        ("w.draw(Exponential(rate=1))[1]", "not one of the model's distributions"),
    ],
)
def test_an_error_in_an_action_names_the_rule_and_the_line(statement, message):
    model = ticking(
        f"if w.steps == {LATE}:\n    return {statement}\nreturn w",
        state="x: float = 0.0\nq: Queue[float] = Queue()",
        monitor="values: Tally = Tally()",
    )
    error = assert_engines_agree(model, events=999)
    assert message in error
    assert "action, in the rule tick/always" in error
    assert f"in action: return {statement}" in error


def test_a_rule_may_word_its_own_error_with_any_python():
    model = ticking(
        f"if w.steps == {LATE}:\n    raise ModelError(' '.join(str(x) for x in list(s.q)[:2]))\n"
        "return w.with_state(q=s.q.push(w.steps))",
        state="q: Queue[int] = Queue()",
    )
    assert "failed. 0 1" in assert_engines_agree(model, events=999)


@pytest.mark.parametrize(
    ("slip", "hint"),
    [
        ("w.with_state(x=w.now + w.params.gap)", "w.draw"),
        ("w.with_state(x=w.now - Queue([1]).pop())", ".first"),
        ("w.with_state(x=w.params.weights[w.choose(w.params.weights)])", "return a pair"),
        ("w.schedule('tick', 1)", "Name the field"),
    ],
)
def test_a_common_slip_gets_a_hint(slip, hint):
    with pytest.raises(tt.ModelError, match=hint):
        tt.simulate(ticking(f"return {slip}"), events=1)


def test_a_loop_at_zero_time():
    error = assert_engines_agree(ticking("return w"), {"gap": tt.Constant(0)}, until=1)
    assert "clock has stopped advancing" in error
    assert "Rule('tick'" in error


def test_a_burst_in_the_data_is_no_loop():
    burst = {"arrival": tt.Sequence([0.0] * 60_000), "service": tt.Constant(0)}
    assert tt.simulate(tt.load_model("fifo"), burst).monitor.sojourn.count == 60_000


def test_a_negative_draw_names_its_parameter():
    params = {"service": stats.norm(1, 0.35), "arrival": tt.Constant(2)}
    error = assert_engines_agree(tt.load_model("fifo"), params, events=20_000)
    assert "The parameter service" in error
    assert "below 0" in error


@pytest.mark.parametrize("engine", ["reference", "compiled"])
@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"servers": -1}, "servers must be at least 1"),
        ({"capacity": math.nan}, "capacity must be a finite number"),
        ({"sevrers": 2}, "Did you mean 'servers'"),
    ],
)
def test_bad_parameters(engine, params, message):
    with pytest.raises(tt.InputError, match=message):
        tt.simulate(tt.load_model("fifo"), params, events=5, engine=engine)


def test_integers_never_wrap():
    model = ticking(
        f"return w.with_state(n=s.n * 3) if w.steps > {LATE} else w", state="n: int = 1"
    )
    with pytest.raises(tt.ModelError, match="integer has outgrown"):
        tt.simulate(model, events=5000, engine="compiled")
    with pytest.warns(UserWarning, match="integer has outgrown"):
        assert tt.simulate(model, events=5000).state.n == 3 ** (5000 - LATE - 1)


def test_an_unstable_system_stops_at_the_limit_on_items():
    with pytest.raises(tt.InputError, match=r"limit of 2,097,152 items.*unstable"):
        tt.simulate(tt.load_model("fifo"), {"load": 50}, events=10**9)


ENDLESS = f"""
    n = w.steps
    while n > {LATE}:
        n = n % 2 + 1000
    return w.with_state(x=n)
"""


def test_an_endless_loop(monkeypatch):
    monkeypatch.setenv("TRANSITIONS_LOOP_SECONDS", "0.3")
    error = assert_engines_agree(ticking(ENDLESS), events=LATE + 9)
    assert "A loop does not end" in error
    assert f"in action: while n > {LATE}" in error


def test_an_endless_loop_in_a_check(monkeypatch):
    monkeypatch.setenv("TRANSITIONS_LOOP_SECONDS", "0.3")
    with pytest.raises(tt.ModelError, match="in action: while n > 3"):
        tt.check(ticking(ENDLESS.replace(str(LATE), "3")))


@pytest.mark.parametrize(
    "action",
    [
        "for k in range(w.steps):\n    w.observe(seen=k)\nreturn w",
        "if w.now > 1e9:\n    s.q.push(1)\nreturn w",
        "print(w.now)\nw.with_state(q=Queue())\nreturn w",
        "[w.observe(seen=1) for _ in s.q]\nreturn w",
        "def helper(w):\n    return w.observe(seen=1)\nhelper(w)\nreturn w",
    ],
)
def test_a_discarded_result_is_named_wherever_it_stands(action):
    with pytest.raises(tt.ModelError, match=r"(?s)thrown away.*line \d+"):
        ticking(action, "q: Queue[int] = Queue()")


def test_a_slow_rule_without_an_endless_loop_is_left_to_finish(monkeypatch):
    monkeypatch.setenv("TRANSITIONS_LOOP_SECONDS", "0.01")
    model = ticking("return w.with_state(x=sum(1 for _ in range(10**7)))")
    assert tt.simulate(model, events=1, engine="reference").state.x == 10**7


def test_a_slow_trace_is_not_broken_into(monkeypatch):
    monkeypatch.setenv("TRANSITIONS_LOOP_SECONDS", "0.01")
    entered, call = [], Interpreter.call

    def slowly(machine, function, /, *given, **named):
        entered.append(getattr(function, "__name__", ""))
        sum(1 for _ in range(10**7 * (entered[-1] == "action")))
        return call(machine, function, *given, **named)

    monkeypatch.setattr(Interpreter, "call", slowly)
    ticking("return w")
    assert entered.count("action") == 1
