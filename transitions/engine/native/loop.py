"""The compiled loop: `reference.transitions_from`, for one model, in machine code."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from transitions.engine.native.containers import cells_of, fail_unless, release, store
from transitions.engine.native.emit import BIT, I64, PTR, Module, Value
from transitions.engine.native.heap import Heap
from transitions.engine.native.layout import Layout, Status, is_heap
from transitions.engine.native.translate import Translator
from transitions.engine.symbolic.expr import Expr, field
from transitions.engine.symbolic.program import Program, TracedRule
from transitions.engine.symbolic.tracing import WRITABLE
from transitions.table.agenda import Agenda, Entry
from transitions.table.kinds import FLOAT, INT, NEVER, Kind

CONTROLS = {"pause_at": INT, "until": FLOAT, "customers": INT}
"""What the caller sets: the loop pauses at a number of steps, and stops at the other two."""


def layout_of(program: Program) -> Layout:
    parts = {name: expr.kind for name, expr in program.variables.items()}
    return Layout(
        {**CONTROLS, "_stalled": INT, "_stall_limit": INT, **parts},
        program.key_counts,
        frozenset(
            e.args[0].kind for e in program.expressions if e.op in ("cancel", "has", "entry")
        ),
        frozenset(e.args[0].kind for e in program.expressions if _needs_order(e)),
    )


def _needs_order(expr: Expr) -> bool:
    if expr.op != "item" or not is_heap(expr.args[0].kind):
        return False
    return not (expr.args[1].op == "const" and expr.args[1].args[0] in (0, 1))


def generate(program: Program, layout: Layout) -> str:
    """Return a module with the functions `prepare`, `run` and `release`, each of the block."""
    module = Module()
    for name, write in (("prepare", _prepare), ("run", _run), ("release", _release)):
        write(Translator(module.function(name, [f"{PTR} noalias"]), layout), program)
    return str(module)


def _events(program: Program) -> dict[str, Expr]:
    return {name: field(program.variables["events"], name) for name in program.rules}


def _prepare(out: Translator, program: Program) -> None:
    for event in _events(program).values():
        if event.kind in out.layout.indexed:
            fail_unless(out.container(event).outlined(Heap.reindex).equals(0))


def _release(out: Translator, program: Program) -> None:
    for name in WRITABLE:
        release(out.layout, out.layout.parts[name], out.places[name])


def _run(out: Translator, program: Program) -> None:
    code, events = out.code, _events(program)
    with code.loop():
        steps = out.part("steps").get()
        _leave_if(steps >= out.part("pause_at").get(), Status.PAUSED)
        _leave_if(out.result(program.customers, I64) >= out.part("customers").get(), Status.STOPPED)
        if program.when:
            _leave_if(out.result(program.when, BIT), Status.STOPPED)
        time, firsts = _earliest([_due(out, event) for event in events.values()])
        _leave_if(time > out.part("until").get(), Status.STOPPED)
        _move_clock(out, program, time)
        _dispatch(firsts, [partial(_fire, out, events[n], r) for n, r in program.rules.items()])
        out.part("steps").set(steps + 1)


def _leave_if(condition: Value, status: Status) -> None:
    with condition.code.when(condition, rare=True):
        condition.code.leave(status)


def _due(out: Translator, event: Expr) -> Value:
    with out.scope():
        due: Value = out.container(event).due if event.kind.type is Agenda else out.scalar(event)
    return due


def _earliest(times: Sequence[Value]) -> tuple[Value, list[Value]]:
    """Return the least time and, for each event, whether no later field is due before it."""
    least, firsts = times[-1], []
    for time in reversed(times[:-1]):
        is_later = least < time
        firsts.append(~is_later)
        least = is_later.select(least, time)
    return least, firsts[::-1]


def _dispatch(conditions: Sequence[Value], cases: Sequence[Any]) -> None:
    """Write the first case whose condition holds; the last case needs none."""
    if len(cases) == 1:
        cases[0]()
    else:
        conditions[0].code.either(
            conditions[0], cases[0], lambda: _dispatch(conditions[1:], cases[1:])
        )


def _move_clock(out: Translator, program: Program, time: Value) -> None:
    stalled = out.part("_stalled")
    stalled.set(time.equals(out.part("_since").get()).select(stalled.get() + 1, 0))
    fail_unless(stalled.get() <= out.part("_stall_limit").get())
    out.part("now").set(time)
    for integrate in program.integrators:
        out.tree(integrate, out.commit)
    out.part("_since").set(time)


def _fire(out: Translator, event: Expr, rules: Sequence[TracedRule]) -> None:
    if event.kind.type is not Agenda:
        cells_of(out.layout, event.kind, out.address(event))[0].set(NEVER)
        return _apply_rule(out, rules)
    agenda, entry = out.container(event), Kind(Entry, event.kind.item)
    fired = out.places["fired"] = out.code.scratch(len(out.layout.types(entry)))
    first = [cell.get() for cell in cells_of(out.layout, entry, agenda.item(0))]
    store(cells_of(out.layout, entry, fired), first)
    agenda.remove(0)
    _apply_rule(out, rules)
    return release(out.layout, entry, fired)


def _apply_rule(out: Translator, rules: Sequence[TracedRule]) -> None:
    verdicts = [out.result(rule.guard, BIT) for rule in rules]

    def apply(number: int) -> None:
        # The guards before this one have failed. Those after it must fail too.
        fail_unless(verdicts[number])
        for other in verdicts[number + 1 :]:
            fail_unless(~other)
        for action in rules[number].actions:
            out.tree(action, out.commit)

    _dispatch(verdicts, [partial(apply, number) for number in range(len(rules))])
