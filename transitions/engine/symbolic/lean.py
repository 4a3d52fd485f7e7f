"""A program without the fields on which nothing that a run reports depends.

A field of a type of record matters once something that matters reads it. At first only the
metrics, the guards and the errors do. Each pass then rewrites the program with the fields found so
far, drops the branches whose sides have become alike, and notes what the rest still reads.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

from transitions.engine.symbolic.expr import Expr, fields_of, walk
from transitions.engine.symbolic.memory import memory_of
from transitions.engine.symbolic.program import Program, trace_program
from transitions.engine.symbolic.tracing import CannotCompile, Tracer, interpret
from transitions.engine.symbolic.trees import (
    Tree,
    Writes,
    expressions,
    rewritten,
    without_dead_locals,
)
from transitions.engine.symbolic.values import keys_of, lower, wrap
from transitions.table import inside
from transitions.table.metrics import Final, Quantile
from transitions.table.rules import Guard
from transitions.table.table import AnyModel
from transitions.table.values.kinds import FLOAT, Kind
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally
from transitions.table.window import reported
from transitions.table.world import AnyWorld

Field = tuple[type, str]
SPREAD: Field = Tally, "spread"
"""All that a tally keeps beside its count and its sum."""


@dataclass(frozen=True, eq=False)
class Lean(Kind):
    """A record that lacks some of its fields, or a tally that lacks its spread."""

    kept: tuple[tuple[str, Kind], ...] = ()

    @cached_property
    def fields(self) -> dict[str, Kind]:
        return dict(self.kept)

    def __eq__(self, other: object) -> bool:
        return type(other) is Lean and (self.type, self.kept) == (other.type, other.kept)

    __hash__ = Kind.__hash__


@lru_cache(maxsize=1024)
def whole(kind: Kind) -> Kind:
    """Return a kind as it was declared."""
    return Kind(kind.type, kind.item and whole(kind.item), tuple(map(whole, kind.parts)))


def program_for(
    model: AnyModel, world: AnyWorld, when: Guard | None = None, anew: bool = False
) -> Program:
    """Return the traced program, made lean if the world allows that."""
    program = trace_program(model, world, when, anew)
    if not inside.is_lean(world):
        return program
    return memory_of(model).kept((Lean, program), lambda: lean_program(model, world, program))


def lean_program(model: AnyModel, world: AnyWorld, program: Program) -> Program:
    try:
        needed = set(_read_afterwards(model, world, program))
    except CannotCompile:
        return program
    while True:
        lean = _Pass(frozenset(needed)).program(program)
        if needed >= (found := set(_read_by(lean.expressions))):
            return lean
        needed |= found


def _read_by(exprs: Any) -> Iterator[Field]:
    for expr in exprs:
        if expr.op == "field":
            yield expr.args[0].kind.type, expr.args[1]
        elif expr.op == "part" and expr.args[1] in ("min", "max", "_squares"):
            yield SPREAD


def _read_afterwards(model: AnyModel, world: AnyWorld, program: Program) -> Iterator[Field]:
    """Yield the fields that Python reads between two stretches of a run."""
    tracer = Tracer(model, world)
    trees: list[Tree[Any]] = []
    yield from ((model.Events, name) for name in inside.kinds(model.Events))
    for record in (model.Monitor, inside.areas_type(model)):
        for name, kind in inside.kinds(record).items():
            if name not in inside.muted(world):
                yield from ((record, name), *_all_in(kind))
    for metric in reported(model, world).values():
        if not type(metric).__module__.startswith("transitions.table."):
            raise CannotCompile("a metric of the user's own kind may read anything")
        if isinstance(metric, Quantile):
            yield SPREAD
        elif isinstance(metric, Final):
            trees.append(tracer.level(metric.level))
        elif over := getattr(metric, "over", None):
            yield model.State, over
            level = getattr(metric, "level")  # noqa: B009
            run = partial(_level_of, level, inside.kinds(model.State)[over])
            trees.append(tracer.explored(run, level))
    for kind in program.key_counts:
        trees.append(tracer.explored(partial(_keys_of, kind), keys_of))
    yield from _read_by(walk(expr for tree in trees for expr in expressions(tree)))


def _item_of(kind: Kind) -> Any:
    assert kind.item is not None
    return wrap(Expr("var", kind.item, "item"))


def _level_of(level: Any, kind: Kind) -> Expr:
    return lower(interpret(level, _item_of(kind)), FLOAT)


def _keys_of(kind: Kind) -> Expr:
    keys = keys_of(_item_of(kind))
    return lower(keys, Kind(tuple, parts=(FLOAT,) * len(keys)))


def _all_in(kind: Kind) -> Iterator[Field]:
    yield from ((kind.type, name) for name in kind.fields)
    for inner in [kind.item] if kind.item else fields_of(kind).values():
        yield from _all_in(inner)


class _Pass:
    def __init__(self, needed: frozenset[Field]) -> None:
        self._needed = needed
        self._kinds: dict[Kind, Kind] = {}
        self._exprs: dict[Expr, Expr] = {}
        self._trees: dict[int, Tree[Any]] = {}

    def program(self, program: Program) -> Program:
        return replace(
            program.mapped(self._tree),
            variables={name: self._expr(expr) for name, expr in program.variables.items()},
            key_counts={self._kind(kind): n for kind, n in program.key_counts.items()},
        )

    def _tree(self, tree: Tree[Any]) -> Tree[Any]:
        if id(tree) not in self._trees:
            self._trees[id(tree)] = without_dead_locals(rewritten(tree, self._expr, self._writes))
        return self._trees[id(tree)]

    def _writes(self, writes: Writes) -> Writes:
        pairs = ((self._expr(p), self._expr(value)) for p, value in writes if self._is_kept(p))
        return tuple((p, value) for p, value in pairs if p is not value or p.op == "local")

    def _is_kept(self, place: Expr) -> bool:
        return place.op != "field" or (
            place.args[1] in fields_of(self._kind(place.args[0].kind))
            and self._is_kept(place.args[0])
        )

    def _expr(self, root: Expr) -> Expr:
        done = self._exprs
        for expr in list(walk([root], stop=done)):
            kind, args = self._kind(expr.kind), expr.args
            if expr.op == "record" and isinstance(kind, Lean):
                args = tuple(
                    a for n, a in zip(expr.kind.fields, args, strict=True) if n in kind.fields
                )
            done[expr] = Expr(expr.op, kind, *(done[a] if isinstance(a, Expr) else a for a in args))
        return done[root]

    def _kind(self, kind: Kind) -> Kind:
        if kind not in self._kinds:
            self._kinds[kind] = self._lean_kind(kind)
        return self._kinds[kind]

    def _lean_kind(self, kind: Kind) -> Kind:
        if issubclass(kind.type, Record):
            kept = {n: k for n, k in kind.fields.items() if (kind.type, n) in self._needed}
            return Lean(kind.type, kept=tuple((n, self._kind(k)) for n, k in kept.items()))
        if kind.type is Tally and SPREAD not in self._needed:
            return Lean(Tally)
        return Kind(
            kind.type, kind.item and self._kind(kind.item), tuple(map(self._kind, kind.parts))
        )
