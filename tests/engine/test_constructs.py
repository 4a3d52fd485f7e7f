"""Each construct of ordinary Python compiles exactly, or is declined at its own line.

The safety net is off, and the rule first fires late, so only the front end answers for this.
"""

import ast
import re
import textwrap
from pathlib import Path

import pytest

import transitions as tt
from tests.engine.support import assert_engines_agree, define
from transitions.engine.symbolic.callouts import Callout

pytestmark = pytest.mark.usefixtures("no_safety_net")

HELPERS = """
import bisect, copy, dataclasses, enum, functools, itertools, operator, random, statistics, time
import collections, contextlib, datetime, heapq, logging, re, types, typing, warnings
from fractions import Fraction
from math import sqrt
import numpy as np, toolz

ARRAY, HALVES = np.array([3, 1, 4, 1, 5, 9, 2]), np.arange(7) / 2
GRID = np.arange(6.0).reshape(2, 3)
RATES, NAMED, EDGES = {0: 0.5, 1: 2, 2: 4.5}, {"fast": 3.0, "slow": 1.0}, [-2, 0, 1.5, 3]
PAIRS, SETTINGS = [(1, 0.5), (2, 0.25)], types.SimpleNamespace(limit=4)
SEEN, TOTAL, COUNTER, GENERATORS = [], 0, itertools.count(), {"noise": np.random.default_rng(1)}

class Mode(Enum):
    UP, DOWN = 1, 2
class Size(enum.IntEnum):
    SMALL, LARGE = 10, 20
SPEED = {Mode.UP: 2.0, Mode.DOWN: 0.5}

class Job(Record):
    size: float = 1.0
    kind: int = 0
    @property
    def work(self): return self.size * self.kind
    def doubled(self): return self.replace(size=2 * self.size)

class Helper:
    made = 0
    def __init__(self, value): self.value = value
    def __call__(self, y): return self.value - y
    def scaled(self, by): return self.value * by
    def is_float(self): return type(self.value) is float
    def is_never(self): return self.value is NEVER
    def bump(self): self.value += 1
    @staticmethod
    def twice(y): return 2 * y
    @classmethod
    def unit(cls): return cls(1)
HELPER = Helper(1.5)
class Child(Helper):
    def scaled(self, by): return super().scaled(by) + 1
    def each(self, items):
        for item in items: yield super().scaled(item)
class Money:
    __slots__ = ("amount",)
    def __init__(self, amount): self.amount = amount
    def __add__(self, other): return Money(self.amount + other.amount)
    def __lt__(self, other): return self.amount < other.amount
    def __bool__(self): return self.amount != 0
class Bag:
    def __init__(self, items): self.items = items
    def __iter__(self): return iter(self.items)
    def __len__(self): return len(self.items)
    def __getitem__(self, index): return self.items[index]
class Point(typing.NamedTuple):
    x: float
    y: float
@dataclasses.dataclass
class Plain:
    value: float
class Refused(Exception): ...

def scaled(factor, value): return factor * value
def fibonacci(n): return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)
def checked(y):
    if y < -2: raise Refused(f"{y} is too small")
    return y
def first_above(items, bound):
    for item in items:
        if item > bound: return item
    return bound
def sign_of(y):
    if y < 0: return -1
    elif y >= 0: return 1
def place_of_largest(items):
    for place, item in enumerate(items):
        if item == max(items): return place
def positives(items):
    for item in items:
        if item > 0: yield item
def both(one, other):
    yield from one
    yield from other
def echo():
    total = 1.0
    while True:
        given = yield total
        total = total / 2 if given is None else total + given
@contextlib.contextmanager
def halved(y): yield y / 2
@functools.cache
def cached(n): return n * n
def doubling(function):
    @functools.wraps(function)
    def wrapper(*given, **named): return 2 * function(*given, **named)
    return wrapper
@doubling
def decorated(y): return y + 1
def tickets():
    issued = 0
    def issue():
        nonlocal issued
        issued += 1
        return issued
    return issue
next_ticket = tickets()

class Params(Record):
    noise: Distribution = Uniform(low=-4, high=4)
    shares: tuple[float, ...] = (0.2, 0.3, 0.5)
class State(Record):
    n: int = 0
    u: float = 0.0
    t: float = NEVER
    mode: Mode = Mode.UP
    q: Queue[float] = Queue()
    v: Vector[float] = Vector([3, 1, 2])
    jobs: Queue[Job] = Queue()
    job: Job | None = None
    results: Queue[float] = Queue()
    @property
    def job_count(self): return len(self.jobs)
    @functools.cached_property
    def total(self): return sum(self.v)
class Events(Record):
    tick: float = 1.0
class Monitor(Record): ...

def early(w): return w.steps < 110
def tick(w): return w.schedule(tick=1)
def stir(w):
    u, w = w.draw(w.params.noise)
    s, job = w.state, Job(u, w.steps % 3)
    if u < -2.7:
        return w.with_state(u=u, t=NEVER, q=Queue(), jobs=Queue(), job=None)
    w = w.with_state(u=u, t=u, q=s.q.push(u), v=s.v.set(w.steps % 3, u), jobs=s.jobs.push(job))
    return w.with_state(job=job, mode=Mode.UP if u > 1 else Mode.DOWN)
"""
EVENTS = 160


def read_groups():
    text = Path(__file__).with_name("constructs.txt").read_text(encoding="utf-8")
    _, *parts = re.split(r"^\[([a-z -]+)\]$", text, flags=re.MULTILINE)
    return {name: lines.strip().split("\n") for name, lines in zip(*[iter(parts)] * 2, strict=True)}


GROUPS = read_groups()
ERRORS, DECLINED = GROUPS.pop("errors"), GROUPS.pop("declined")


def model_with(constructs, helpers=HELPERS):
    """Each construct is an action of the late rule, and adds its x to the results."""
    source, names = helpers, [f"construct_{number}" for number in range(len(constructs))]
    for name, construct in zip(names, constructs, strict=True):
        code = construct.replace("¶", "\n")
        code = f"x = {code}" if isinstance(ast.parse(code).body[-1], ast.Expr) else code
        source += f"def {name}(w):\n    s, u, k = w.state, w.state.u, w.steps % 7\n"
        source += textwrap.indent(code, "    ")
        source += "\n    return w.with_state(results=w.state.results.push(x))\n"
    source += f"""
late = Rule("tick", otherwise, stir, {", ".join(names)}, tick)
model = Model(Params, State, Events, Monitor, [Rule("tick", early, tick), late])
"""
    return define(source)["model"]


def test_the_suite_is_broad():
    assert len({*sum(GROUPS.values(), ERRORS + DECLINED)}) >= 150


@pytest.mark.parametrize("group", GROUPS)
def test_what_compiles_gives_the_references_results(group, handovers):
    model, constructs = model_with(GROUPS[group]), GROUPS[group]
    got, wanted = (
        tt.simulate(model, events=EVENTS, engine=engine).state.results
        for engine in ("compiled", "reference")
    )
    pairs = enumerate(zip(got, wanted, strict=True))
    assert {constructs[n % len(constructs)] for n, (a, b) in pairs if repr(a) != repr(b)} == set()
    assert len(got) == (EVENTS - 110) * len(constructs)
    assert not handovers


@pytest.mark.parametrize("construct", ERRORS)
def test_an_error_is_the_references(construct):
    assert "construct_0" in assert_engines_agree(model_with([construct]), events=EVENTS)


@pytest.mark.parametrize("construct", DECLINED)
def test_the_rest_is_declined_at_its_line(construct):
    frozen = "import scipy.stats\nFROZEN = scipy.stats.expon()\n" * ("FROZEN" in construct)
    model = model_with([construct], frozen + HELPERS)
    with pytest.raises(tt.ModelError, match="construct_0 cannot be compiled") as failure:
        tt.simulate(model, events=EVENTS, engine="compiled")
    line = re.search(r", line \d+, in \S+: (.*)", str(failure.value))[1].removeprefix("x = ")
    assert line in construct or line in HELPERS
    names = model.rules[0].guard.__globals__
    left = names["SEEN"], names["TOTAL"], names["Helper"].made, names["HELPER"].value
    assert left == ([], 0, 0, 1.5)
    assert (next(names["COUNTER"]), names["next_ticket"](), names["ARRAY"][0]) == (0, 1, 3)


def test_a_result_of_another_form_than_in_the_trial_is_left_to_the_reference():
    model = model_with(["np.unique([k, 1, 2 + (u > 3)]).sum()"])
    with pytest.warns(UserWarning, match="an array whose length changes"):
        got = tt.simulate(model, events=2_000)
    assert got.state == tt.simulate(model, events=2_000, engine="reference").state


def test_scipys_distributions_compile():
    helpers = "import scipy.stats\nFROZEN = scipy.stats.gamma(2)\n" + HELPERS
    model = model_with(["FROZEN.cdf(u) + scipy.stats.norm.ppf(0.9, scale=k + 1)"], helpers)
    got, wanted = (tt.simulate(model, events=130, engine=e) for e in ("compiled", "reference"))
    assert got.state == wanted.state


def test_ctrl_c_in_a_call_that_is_left_to_python_gets_through(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Callout, "value", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tt.simulate(model_with(["np.exp(u)"]), events=EVENTS, engine="compiled")


@pytest.mark.filterwarnings("error")
def test_a_call_that_is_left_to_python_ignores_the_errors_that_it_is_told_to(handovers):
    model = model_with(['with np.errstate(divide="ignore"):¶    x = np.log(k)'])
    assert -tt.NEVER in tt.simulate(model, events=EVENTS, engine="compiled").state.results
    assert not handovers
