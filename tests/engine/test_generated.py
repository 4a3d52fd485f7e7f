"""Both engines agree on tables and on sequences of collection operations that nobody wrote."""

import os

import pytest
from hypothesis import Phase, given, note, settings
from hypothesis import strategies as st

import transitions as tt
from tests.engine.support import assert_engines_agree, define

EXAMPLES = int(os.environ.get("GENERATED_EXAMPLES", "4"))
pytestmark = pytest.mark.usefixtures("no_safety_net")
PHASES = [Phase.generate]  # shrinking would compile for minutes


def filled(templates, **parts):
    """Draw a template, and fill each {name} and {name2} in it from the strategy of that name."""
    holes = st.fixed_dictionaries(
        {name + n: part for name, part in parts.items() for n in ("", "2")}
    )
    return st.builds(lambda text, values: text.format(**values), st.sampled_from(templates), holes)


def terms(depth):
    """Return strategies for the source of a float, of an int and of a condition."""
    floats = st.sampled_from(["s.x", "s.y", "w.now", "u", "w.params.level", "0.0", "-1.5", "0.1"])
    ints = st.sampled_from(["s.n", "s.k", "w.params.count", "len(w.events.job)", "0", "1", "-3"])
    tests = st.sampled_from(["s.flag", "s.mode is Mode.A", "s.mode != Mode.C", "u < 0", "s.n > 2"])
    if depth == 0:
        return floats, ints, tests
    parts = dict(zip("fib", terms(depth - 1), strict=True))
    # fmt: off
    return (
        floats | filled([
            "({f} + {f2})", "({f} - {i})", "({i} * {f})", "({f} / (1 + abs({f2})))", "(-{f})",
            "({i} / 7)", "({f} // 0.7)", "({f} % -1.3)", "min({f}, {f2})", "max(0, {f})",
            "({f} if {b} else {i})", "math.sqrt(abs({f}))", "math.sin({f})", "({f} ** 2)",
            "float({i})", "({f} / {f2})", "math.log({f})", "sum([{f}, {f2}, 0.1, u])",
        ], **parts),
        ints | filled([
            "({i} + {i2})", "({i} * {i2})", "({i} // -3)", "({i} % 5)", "abs({i})", "int({f})",
            "round({f})", "math.floor({f})", "math.ceil({f})", "min({i}, {i2})", "({i} + ({b}))",
            "({i} ** 2)", "({i} & {i2})", "({i} // {i2})",
        ], **parts),
        tests | filled([
            "({f} < {f2})", "({i} >= {f})", "({i} == {i2})", "({f} != {f2})", "({b} and {b2})",
            "({b} or {b2})", "(not {b})", "(0 < {i} <= 4)", "math.isfinite({f})",
        ], **parts),
    )
    # fmt: on


PARTS = dict(zip("fib", terms(2), strict=True))
STATEMENTS = filled(
    [
        "w = w.with_state(x=min(99, max(-99, {f})), y=s.x)",
        "w = w.with_state(n={i} % 11, k={i2} % 7 - 3)",
        "w = w.with_state(flag={b}, mode=Mode.B if {b2} else Mode.A)",
        "w = w.observe(count={i}, total={f}, values={f2})",
        "w = w.schedule(job=abs({f}) % 3, payload={i})",
        "w = w.schedule(job=w.params.gap, payload=1) if {b} else w",
        "w = w.cancel('job', w.events.job.last_id - {i} % 3)",
        "w = w.schedule(alarm=1.0) if {b} else w.cancel('alarm')",
        "w = w.schedule_at(alarm=math.ceil(w.now) + {i} % 2)",
        "hit, w = w.chance(0.3); w = w.with_state(flag=hit)",
    ],
    **PARTS,
)
TABLE = """
class Mode(Enum):
    A, B, C = 1, 2, 3
class Params(Record):
    gap: Distribution = {gap}
    noise: Distribution = Uniform(low=-3, high=3)
    level: float = 2.5
    count: int = 4
class State(Record):
    x: float = 1.0
    y: float = -0.5
    n: int = 1
    k: int = 2
    flag: bool = False
    mode: Mode = Mode.C
class Events(Record):
    alarm: float = NEVER
    job: Agenda[int] = Agenda()
    tick: float = 0.5
class Monitor(Record):
    count: int = 0
    total: float = 0.0
    values: Tally = Tally()
def next_tick(w):
    return w.schedule(tick=w.params.gap)
def take_payload(w):
    return w.with_state(k=w.events.job.fired.payload % 5 + w.events.job.fired.id % 2)
{functions}
model = Model(Params, State, Events, Monitor, [{rules}], max_simultaneous=50, metrics={{
    "x": TimeAverage(lambda w: w.state.x - w.now),
    "by": TimeAverage(lambda w: w.state.y, by=lambda w: w.state.n),
    "n": TimeHistogram(lambda w: w.state.n),
    "bands": TimeHistogram(lambda w: w.state.x + w.now, edges=[0, 1, 5, 50]),
}})
"""


@st.composite
def tables(draw):
    functions, rules = [], []

    def function(*lines):
        start = ["s = w.state", "u, w = w.draw(w.params.noise)"]
        functions.append("\n    ".join([f"def f{len(functions)}(w):", *start, *lines]))
        return f"f{len(functions) - 1}"

    for event, fixed in {"tick": "next_tick", "job": "take_payload", "alarm": ""}.items():
        condition = draw(PARTS["b"])
        for test in (condition, f"not {condition}"):
            statements = draw(st.lists(STATEMENTS, min_size=1, max_size=3))
            actions = ", ".join(function(line, "return w") for line in statements)
            rules.append(f"Rule({event!r}, {function(f'return {test}')}, {actions}, {fixed})")
    gap = draw(st.sampled_from(["Exponential(mean=1)", "Choice(weights=[1, 2], values=[0, 1])"]))
    return TABLE.format(gap=gap, functions="\n".join(functions), rules=", ".join(rules))


@settings(max_examples=2 * EXAMPLES, phases=PHASES)
@given(tables())
def test_generated_tables(source):
    note(source)
    assert_engines_agree(define(source)["model"], events=400, warmup=20)


@settings(max_examples=EXAMPLES, phases=PHASES)
@given(tables(), st.sampled_from(["x", "by", "bands", "count", "total", "values"]))
def test_generated_tables_for_one_metric(source, metric):
    def outcome(engine):
        try:
            return tt.run(model, metrics=metric, events=300, warmup=9, engine=engine).metrics
        except (tt.ModelError, tt.InputError) as error:
            return str(error)

    note(source)
    model = define(source)["model"]
    assert repr(outcome("compiled")) == repr(outcome("reference"))


# Loops. Each `while` counts its rounds in a variable of its own, so that it ends.
LOOP_HEADS = [
    "for {v} in range({i} % 5):",
    "for {v} in range({i} % 4, -1, -1):",
    "for {v} in range(6):",
    "for {v}, u in enumerate(s.line):",
    "for {v} in [n for n in range({i} % 6) if n != s.k]:",
    "for {v} in sorted(int(y) for y in s.line):",
    "for {v} in (2, 0, 5):",
    "for entry in w.events.job:\n    {v} = entry.payload % 7",
    "{v} = 0\nwhile {v} < 4 and ({b} or {v} < 1):\n    {v} += 1",
    "{v} = 0\nwhile True:\n    {v} += 1\n    if {v} > {i} % 4: break",
]
LOOP_STEPS = [
    "a = a / 2 + {f}",
    "m = (m + {i}) % 13",
    "a, m = m, int(min(9, max(-9, a)))",
    "kept.append({f})",
    "m = len(kept) + (m in kept)",
    "a = kept.pop() if kept else a",
    "u, w = w.draw(w.params.noise)",
    "s = w.state",
    "w = w.with_state(line=w.state.line.push(u)) if len(w.state.line) < 4 else w",
    "w = w.with_state(line=w.state.line.pop()) if w.state.line else w",
    "w = w.with_state(line=Queue(y for y in s.line if y < {f}))",
    "old, w = w.state.line, w.with_state(line=old if {b} else w.state.line)",
    "old = old.push(a) if len(old) < 4 else w.state.line",
    "a += len(old) + (old.last if old else 0)",
    "w = w.with_state(n=(w.state.n + m) % 11, y=min(99, max(-99, a)))",
    "w = w.observe(count=m, values={f})",
    "w = w.schedule(job=w.params.gap, payload=m) if len(w.events.job) < 3 else w",
    "w = w.cancel('job', w.events.job.last_id - m % 2)",
]
LOOP_TABLE = TABLE.replace("    flag:", "    line: Queue[float] = Queue([1, -2])\n    flag:")
SHORT = dict(zip("fib", terms(1), strict=True))


@st.composite
def blocks(draw, depth=0, counters=()):
    """Draw the lines of a block, inside loops that have these counters."""
    ints = SHORT["i"] | st.sampled_from(["m", *counters])
    parts = SHORT | {"i": ints, "f": SHORT["f"] | st.just("a")}
    parts["b"] |= filled(["{i} > {i2}", "a < {f}"], **parts)
    lines = []
    for place in range(draw(st.integers(1, 3))):
        sorts = ["step", "step", "exit", *["loop", "if"] * (depth < 3)]
        sort = "loop" if depth == place == 0 else draw(st.sampled_from(sorts))
        if sort == "step":
            lines.append(draw(filled(LOOP_STEPS, **parts)))
        elif sort == "exit":
            ways = ["return w.observe(total=a)", *["break", "continue"] * bool(counters)]
            lines.append(f"if {draw(parts['b'])}: {draw(st.sampled_from(ways))}")
        else:
            new = (f"v{depth}",) * (sort == "loop")
            heads = LOOP_HEADS if new else ["if {b}:"]
            lines += draw(filled(heads, v=st.just(f"v{depth}"), **parts)).split("\n")
            lines += [f"    {line}" for line in draw(blocks(depth + 1, counters + new))]
            if draw(st.integers(0, 3)) == 0:
                lines += ["else:", f"    {draw(filled(LOOP_STEPS, **parts))}"]
    return lines


@settings(max_examples=5 * EXAMPLES, phases=PHASES)
@given(blocks())
def test_generated_loops(lines):
    start = [
        "s, a, m, kept, old = w.state, 0.5, 1, [], w.state.line",
        "u, w = w.draw(w.params.noise)",
    ]
    end = "return w.observe(total=a + sum(kept), count=m)"
    source = LOOP_TABLE.format(
        gap="Exponential(mean=1)",
        functions="\n    ".join(["def looping(w):", *start, *lines, end]),
        rules="Rule('tick', always, looping, next_tick), Rule('job', always, take_payload), "
        "Rule('alarm', always)",
    )
    source = source[: source.index(", metrics=")] + ")"
    note(source)
    assert_engines_agree(define(source)["model"], events=60)


JOB = "Job(float(round(u * 2)), w.steps)"  # few distinct keys, so that there are ties
LINE = [
    f"{{c}}.push({JOB})",
    f"{{c}}.push({JOB}).push(Job(u, 1))",
    "{c}.pop() if {c} else {c2}",
    "{c}.push({c2}.first) if {c2} else {c}",
    "{c}.map(lambda job: job.replace(key=-job.key))",
    "{c}.filter(lambda job: job.tag % 5 != w.steps % 5)",
    "{c}.filter(lambda job: job.key <= {c2}.last.key) if {c2} else {c}",
]
LINE_READS = [
    "len({c})",
    "{c}.first.tag if {c} else 0",
    "{c}.last.tag if {c} else 0",
    "{c}[1].tag if len({c}) > 1 else 0",
    "{c}[w.steps % len({c})].tag if {c} else 0",
    "sum(job.key * 0.1 * n for n, job in enumerate({c}) if job.tag % 2)",
    "max({c}, key=lambda job: job.key, default=Job(0, 0)).tag",
    "next((job.tag for job in {c} if job.key > u), -1)",
    "any(job.key == 1 for job in {c}) + ({c} == {c2})",
]
INDEX = st.sampled_from(["0", "2", "w.steps % 3", "int(u + 3) % 3"])
# For each type: its first value, ways to change it, and ways to read it.
COLLECTIONS = {
    **{
        f"{line}[Job]": (f"{line}([Job(1, 1), Job(0, 2)])", LINE, LINE_READS)
        for line in ("Queue", "Stack", "SortedList")
    },
    "Vector[float]": (
        "Vector([1, 2, 3])",
        ["{c}.set({i}, u)", "{c}.set({i}, {c2}[{i2}])", "{c}.map(lambda x: x / 2 + {c2}[{i}])"],
        ["{c}[{i}]", "sum({c})", "min(range(len({c})), key=lambda n: {c}[n])", "u in {c}"],
    ),
    "Vector[Station]": (
        "Vector.filled(3, Station())",
        [
            f"{{c}}.update({{i}}, jobs={{c}}[{{i}}].jobs.push({JOB}))",
            "{c}.update({i}, jobs={c}[{i}].jobs.pop()) if {c}[{i}].jobs else {c}",
            "{c}.update({i}, jobs={c2}[{i2}].jobs, served={c}[{i}].served + 1)",
            "{c}.update({i}, sizes={c}[{i}].sizes.push(u))",
            "{c}.set({i}, {c2}[{i2}])",
            "{c}.set({i}, Station()) if u > 2 else {c}",
            "{c}.map(lambda x: x.replace(jobs=x.jobs.pop()) if len(x.jobs) > 2 else x)",
        ],
        [
            "len({c}[{i}].jobs)",
            "{c}[{i}].jobs.first.tag if {c}[{i}].jobs else 0",
            "{c}[{i}].sizes.first if {c}[{i}].sizes else 0",
            "sum(len(x.jobs) + x.served for x in {c})",
        ],
    ),
    "Queue[Stack[float]]": (
        "Queue([Stack([1])])",
        ["{c}.push({c2}.last.push(u))", "{c}.pop() if len({c}) > 1 else {c}"],
        ["{c}.first.first", "sum(len(x) for x in {c})"],
    ),
}
OPERATIONS = """
class Job(Record):
    key: float
    tag: int
    def sort_key(self):
        return {key}
class Station(Record):
    served: int = 0
    jobs: Queue[Job] = Queue()
    sizes: SortedList[float] = SortedList()
class Params(Record):
    noise: Distribution = Uniform(low=-3, high=3)
class State(Record):
    {fields}
class Events(Record):
    tick: float = 1
    {agenda}
class Monitor(Record):
    reads: Queue[float] = Queue()
def again(w):
    return w.schedule(tick=1)
{functions}
model = Model(Params, State, Events, Monitor, [Rule("tick", always, {actions}, again), {rules}])
"""


def actions(draw, versions, changes, reads, finish):
    """Draw actions in which any change or read may be of any version made so far, however old."""
    functions = []
    for number in range(draw(st.integers(1, 3))):
        lines = [f"def f{number}(w):", "u, w = w.draw(w.params.noise)"]
        known = list(versions)
        for _ in range(draw(st.integers(1, 3))):
            change = draw(filled(changes, c=st.sampled_from(known[::-1]), i=INDEX))
            known.append(f"c{len(known)}")
            lines.append(f"{known[-1]} = {change}")
        for _ in range(draw(st.integers(1, 2))):
            read = draw(filled(reads, c=st.sampled_from(known), i=INDEX))
            lines.append(f"w = w.observe(reads={read})")
        lines.append(draw(filled([finish], c=st.sampled_from(known[::-1]))))
        functions.append("\n    ".join(lines))
    names = ", ".join(f"f{number}" for number in range(len(functions)))
    return {"functions": "\n".join(functions), "actions": names}


@pytest.mark.parametrize("annotation", COLLECTIONS)
@settings(max_examples=EXAMPLES, phases=PHASES)
@given(data=st.data())
def test_operations_on_old_and_new_values(annotation, data):
    first, changes, reads = COLLECTIONS[annotation]
    finish = "return w.with_state(a={c}, b={c2})"
    source = OPERATIONS.format(
        key=data.draw(st.sampled_from(["self.key", "self.key, -(self.tag % 3)"])),
        fields="\n    ".join(f"{name}: {annotation} = {first}" for name in "ab"),
        agenda="",
        rules="",
        **actions(data.draw, ["w.state.b", "w.state.a"], changes, reads, finish),
    )
    note(source)
    ended = assert_engines_agree(define(source)["model"], events=70)
    assert ended.steps == 70


@settings(max_examples=EXAMPLES, phases=PHASES)
@given(data=st.data())
def test_operations_on_old_and_new_agendas(data):
    latest = "{c}.events.due.last_id - 7 * ({i})"
    changes = [
        f"{{c}}.schedule(due=round(abs(u) * 20), payload={JOB})",
        f"{{c}}.schedule(due=NEVER if u > 2 else u + 9, payload={JOB})",
        f"{{c}}.cancel('due', {latest}) if u > 0 else {{c}}",
        "{c}.cancel('due', {c2}.events.due.first.id) if {c2}.events.due and u > 1 else {c}",
    ]
    reads = [
        "len({c}.events.due) + {c}.events.due.last_id",
        f"{{c}}.events.due.get({latest}).time if {{c}}.events.due.has({latest}) else -1",
        "{c}.events.due.first.payload.tag if {c}.events.due else -1",
        "sum(n * entry.id for n, entry in enumerate({c}.events.due))",
    ]
    parts = actions(
        data.draw, ["start"], changes, reads, "return {c}.with_monitor(reads=w.monitor.reads)"
    )
    parts["functions"] = parts["functions"].replace("noise)\n", "noise)\n    start = w\n")
    source = OPERATIONS.format(
        key="self.key",
        fields="pass",
        agenda="due: Agenda[Job] = Agenda()",
        rules="Rule('due', always, lambda w: w.observe(reads=w.events.due.fired.payload.tag))",
        **parts,
    )
    note(source)
    assert assert_engines_agree(define(source)["model"], events=400).steps == 400
