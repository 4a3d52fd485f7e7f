"""The compiled loop: `reference.transitions_from`, for one model, in machine code."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from transitions.engine.native.emit import BIT, F64, I64, PTR, Cell, Module, Value
from transitions.engine.native.layout import Layout, Status, is_sorted
from transitions.engine.native.legs import replicate
from transitions.engine.native.ordering import schedulers_first
from transitions.engine.native.statements import Translator
from transitions.engine.native.ties import least, slack_at, tie
from transitions.engine.native.values.containers import (
    Buckets,
    Container,
    Listing,
    Ring,
    Sums,
    cells_of,
    containers_in,
    fail_unless,
    prepare,
    release,
    store,
)
from transitions.engine.native.values.sorted_rows import SortedRows
from transitions.engine.symbolic.expr import Expr, field, path_of, walk
from transitions.engine.symbolic.lean import Lean
from transitions.engine.symbolic.program import Program, TracedRule
from transitions.engine.symbolic.tracing import WRITABLE
from transitions.engine.symbolic.trees import expressions
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.kinds import FLOAT, INT, NEVER, Kind
from transitions.table.values.tally import Tally

CONTROLS = {"pause_at": INT, "until": FLOAT, "customers": INT, "spare": INT, "request": INT}
"""What the caller sets. The loop pauses at a number of steps, and stops at the next two. A loop in
a rule may read so many `spare` values past the limit of a stream. The `request` is an address, for
whole replications."""
UNCHECKED = "unchecked"
"""For each rule, 1 if the loop should pause after it has fired. It then sets this to -1."""
_MOST_EVENTS_IN_ONE = 8
_SPARE_REGISTERS = 4  # more counts than these would only push others out


def layout_of(program: Program) -> Layout:
    parts = {name: expr.kind for name, expr in program.variables.items()}
    parts[UNCHECKED] = Kind(tuple, parts=(INT,) * len(program.places))
    return Layout(
        {
            **CONTROLS,
            "_stalled": INT,
            "_stall_limit": INT,
            "_slack": FLOAT,
            "_grid": FLOAT,
            **parts,
        },
        program.key_counts,
        frozenset(
            e.args[0].kind for e in program.expressions if e.op in ("cancel", "has", "entry")
        ),
        partial(_container_type, Listing if program.halts else Buckets),
        is_large=len(program.rules) > _MOST_EVENTS_IN_ONE,
    )


def _container_type(tallies: type[Buckets], kind: Kind) -> type[Container]:
    if kind.type is Tally:
        return Sums if isinstance(kind, Lean) else tallies
    return SortedRows if is_sorted(kind) else Ring


def generate(program: Program, layout: Layout) -> str:
    """Return a module with the functions `prepare`, `run` and `release`, each of the block."""
    module, copied = Module(), len(layout.copied)
    layout.copies.clear()
    writers = {"prepare": _prepare, "run": _run, "release": _release}
    for name, write in (writers | ({"replicate": replicate} if program.halts else {})).items():
        code = module.function(name, [f"{PTR} noalias"], "noinline")
        write(Translator(code, layout), program)
    return str(module) if len(layout.copied) == copied else generate(program, layout)


def _events(program: Program) -> dict[str, Expr]:
    return {name: field(program.variables["events"], name) for name in program.rules}


def _prepare(out: Translator, program: Program) -> None:
    for name in ("params", *WRITABLE):
        for container in containers_in(out.layout, out.layout.parts[name], out.places[name]):
            prepare(container)


def _release(out: Translator, program: Program) -> None:
    for name in WRITABLE:
        release(out.layout, out.layout.parts[name], out.places[name])


def _run(out: Translator, program: Program) -> None:
    code, events = out.code, _events(program)
    held = [] if out.layout.is_large else _held_in_registers(program)
    homes = [out.cell(number) for number in held]
    out.held = {
        n: code.variable(home.type, home.get()).address for n, home in zip(held, homes, strict=True)
    }
    agendas = [event for event in events.values() if event.kind.type is Agenda]
    first_times = code.scratch(len(agendas))
    out.dues = {agenda: Cell(first_times + n, F64, "dues") for n, agenda in enumerate(agendas)}
    for agenda in agendas:
        out.dues[agenda].set(out.container(agenda).due)
    fire = partial(_fire_apart, first_times) if out.layout.is_large else _fire
    steps, home = out.part("steps"), Cell(out.places["steps"], I64, I64)
    with code.leaving_by(lambda: home.set(steps.get())):
        if not program.has_ties:  # such a run needs code of its own
            fail_unless(out.part("_slack").get().equals(0.0))
        _count_customers(out, program)
        stalled_until = code.variable(I64, steps.get())
        with code.loop() as go_on_if:
            go_on_if(steps.get() < out.part("pause_at").get())
            if program.when:
                go_on_if(~out.result(program.when, BIT))
            _step(out, program, go_on_if, stalled_until, fire)
    out.part("_stalled").set(_stalled(out, stalled_until))
    store(homes, [out.cell(number).get() for number in held])
    code.give((steps.get() >= out.part("pause_at").get()).select(Status.PAUSED, Status.STOPPED))


def _step(
    out: Translator,
    program: Program,
    go_on_if: Callable[[Value], None],
    stalled_until: Cell,
    fire: Callable[[Translator, Program, Expr], None],
) -> None:
    events = list(_events(program).values())
    dues = [out.dues.get(event) or out.cell(event) for event in events]
    time = least([due.get() for due in dues])
    # The processor often guesses the event wrong, and should find that out as soon as can be.
    forks_first = not (program.has_ties or program.integrators or out.layout.is_large)

    def take(event: Expr, due: Cell) -> None:
        if forks_first:
            go_on_if(~(due.get() > out.part("until").get()))
            _move_clock(out, program, due.get(), stalled_until)
        fire(out, program, event)

    if not forks_first:
        soonest = time - slack_at(out, time) if program.has_ties else time
        go_on_if(~(soonest > out.part("until").get()))
        time = tie(out, events, time) if program.has_ties else time
        _move_clock(out, program, time, stalled_until)
    cases = [partial(take, *pair) for pair in zip(events, dues, strict=True)]
    _dispatch(_firsts([due.get() for due in dues], time), cases)
    for action in program.closing:
        out.tree(action, out.commit)
    out.part("steps").set(out.part("steps").get() + 1)


def _held_in_registers(program: Program) -> list[Expr]:
    """Return the clocks and the counts that steer the run, for which memory is too slow.

    To hold other floats too, or where the lines and the streams stand, gains nothing.
    """
    times = [program.variables["now"], program.variables["_since"], *_events(program).values()]
    counts = [e for e in program.expressions if (path_of(e) or "?")[0] in ("params", "state")]
    counts = [e for e in counts if e.kind == INT]
    few = counts if len(counts) <= _SPARE_REGISTERS else []
    return [*(e for e in times if e.kind == FLOAT), *few, program.variables["steps"]]


def _count_customers(out: Translator, program: Program) -> None:
    """Once enough customers have left, no event comes before the stop time."""
    with out.code.when(
        out.result(program.customers, I64) >= out.part("customers").get(), rare=True
    ):
        out.part("until").set(-NEVER)


def _firsts(times: Sequence[Value], earliest: Value) -> list[Value]:
    """Return, for each event but the last, whether it fires if none before it does."""
    if len(times) == 2:  # which need not wait for the earliest
        return [~(times[1] < times[0])]
    return [time <= earliest for time in times[:-1]]


def _dispatch(conditions: Sequence[Value], cases: Sequence[Any]) -> None:
    """Write the first case whose condition holds; the last case needs none."""
    if len(cases) == 1:
        cases[0]()
    else:
        conditions[0].code.either(
            conditions[0], cases[0], lambda: _dispatch(conditions[1:], cases[1:])
        )


def _stalled(out: Translator, until: Cell) -> Value:
    """The count stands only `until` a step, so that other events need not clear it."""
    return out.part("steps").get().equals(until.get()).select(out.part("_stalled").get(), 0)


def _move_clock(out: Translator, program: Program, time: Value, stalled_until: Cell) -> None:
    with out.code.when(~(time > out.part("_since").get()), rare=True):
        before = _stalled(out, stalled_until)
        fail_unless(before < out.part("_stall_limit").get())
        out.part("_stalled").set(before + 1)
        stalled_until.set(out.part("steps").get() + 1)
    out.part("now").set(time)
    for integrate in program.integrators:
        out.tree(integrate, out.commit)
    out.part("_since").set(time)


def _fire_apart(first_times: Value, out: Translator, program: Program, event: Expr) -> None:
    def write(block: Value, times: Value) -> None:
        own = Translator(block.code, out.layout)
        own.dues = {agenda: Cell(times + n, F64, "dues") for n, agenda in enumerate(out.dues)}
        _fire(own, program, event)

    name = out.code.module.helper(("fire", event), [f"{PTR} noalias"] * 2, write, "noinline")
    status = out.code.call(I64, name, out.block, first_times)
    with out.code.when(~status.equals(0), rare=True):
        out.code.give(status)


def _fire(out: Translator, program: Program, event: Expr) -> None:
    rules = program.rules[event.args[1]]
    if event.kind.type is not Agenda:
        out.cell(event).set(NEVER)
        return _apply_rule(out, program, rules)
    agenda, entry = out.container(event), Kind(Entry, event.kind.item)
    fired = out.places["fired"] = out.code.scratch(len(out.layout.types(entry)))
    agenda.first_time = out.dues[event]

    def take_first() -> None:
        first = [cell.get() for cell in cells_of(out.layout, entry, agenda.item(0))]
        store(cells_of(out.layout, entry, fired), first)
        agenda.remove()

    agenda.specialized(take_first)
    _apply_rule(out, program, rules)
    return release(out.layout, entry, fired)


def _apply_rule(out: Translator, program: Program, rules: Sequence[TracedRule]) -> None:
    verdicts = [out.result(rule.guard, BIT) for rule in rules]

    def apply(number: int) -> None:
        # The guards before this one have failed. Those after it must fail too.
        fail_unless(verdicts[number])
        for other in verdicts[number + 1 :]:
            fail_unless(~other)
        flag = Cell(out.places[UNCHECKED] + program.places[rules[number]], I64, UNCHECKED)
        with out.code.when(~flag.get().equals(0), rare=True):
            flag.set(-1)
            out.part("pause_at").set(0)
        for action in schedulers_first(rules[number].actions):
            out.tree(action, out.commit)
        if rules[number].written & set(walk(expressions(program.customers))):
            _count_customers(out, program)

    _dispatch(verdicts, [partial(apply, number) for number in range(len(rules))])
