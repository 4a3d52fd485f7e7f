"""Overhearing what the author calls each value, so that a table need invent no name."""

from contextlib import suppress
from typing import Any

from transitions.engine.symbolic.expr import Expr, is_flat, substituted
from transitions.engine.symbolic.numbers import Traced
from transitions.engine.symbolic.paths import Placed
from transitions.engine.symbolic.python.interpreter import Interpreter
from transitions.engine.symbolic.python.machine import (
    CONTENT,
    Bounds,
    Heap,
    Machine,
    Outcome,
    Thread,
    primitive,
)
from transitions.engine.symbolic.python.objects import Ref
from transitions.engine.symbolic.python.shapes import Run
from transitions.engine.symbolic.values import lower
from transitions.errors import ModelError
from transitions.table.values.agenda import Entry
from transitions.table.values.kinds import Kind
from transitions.table.values.record import Record

Words = dict[Expr, str]
"""The name of the first variable of the author's that held each value."""


class _Listener(Interpreter):
    words: Words

    def __init__(self, heap: Heap | None = None, outer: Machine | None = None) -> None:
        super().__init__(heap, outer)
        self.words = outer.words if isinstance(outer, _Listener) else {}

    def _step(self, thread: Thread, bounds: Bounds, may_enter: bool) -> Outcome | None:
        frame, node = thread[-1], thread[-1].node
        outcome = super()._step(thread, bounds, may_enter)
        is_read = node.op in ("load", "load_cell") and frame.node is node.next and not outcome
        if is_read and node.arg[0].isalpha() and node.arg != "self":
            expr = self._expr_of(frame.stack[-1]) if frame.stack else None
            if expr and expr not in self.words and frame.place:
                self.words[expr] = node.arg
        return outcome

    def _expr_of(self, value: Any) -> Expr | None:
        if type(value) is Ref:
            value = self.heap[value.name].get(CONTENT)
        if type(value) is Run:
            return value.rows.expr
        if type(value) is Entry:
            time = self._expr_of(value.time)
            return time.args[0] if time and time.op == "field" else None
        if issubclass(type(value), Record) and is_flat(kind := Kind(type(value))):
            with suppress(Placed, ModelError):
                return lower(value, kind)
        if issubclass(type(value), Record):
            known: Expr | None = vars(value).get("_expr")
            return known
        return value.expr if issubclass(type(value), Traced) else None


def overheard(function: Any, words: Words) -> Any:
    """Return a function of the world that, as it is traced, notes its names in `words`."""

    def call(vm: Machine, world: Any) -> Any:
        listener = _Listener(vm.heap)
        listener.words = words
        result = listener.call(function, world)
        vm.heap = listener.heap
        return result

    return primitive(call)


def follow(words: Words, swaps: dict[Expr, Expr]) -> None:
    """Let values keep their names through a substitution."""
    for expr, name in list(words.items()):
        words.setdefault(substituted(expr, swaps), name)
