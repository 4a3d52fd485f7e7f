"""Whether a run's times are written by the user, and so can tie, or are all continuous draws."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Flag, auto
from fractions import Fraction
from itertools import accumulate, chain, islice
from typing import Any, TypeGuard

from transitions.engine.clock.uses import assignments, operands
from transitions.engine.symbolic.expr import Expr, fields_of, path_of, walk
from transitions.engine.symbolic.guided import NOW
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.engine.symbolic.trees import Branch, Fault, Tree, expressions, nodes
from transitions.errors import ModelError
from transitions.sampling import common
from transitions.sampling.base import Distribution, Scaled
from transitions.sampling.discrete import Poisson
from transitions.sampling.streams import Wrapper
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values import collections
from transitions.table.values.agenda import Entry
from transitions.table.values.kinds import FLOAT, Kind
from transitions.table.values.record import Record

END_OF_TIME = 1e100  # and beyond, a constant stands for NEVER
_LOOKED_AT = 100  # values of each distribution, and of the parameters
_RESIDUE = 1e-12  # a smaller number is taken for what a subtraction has left
_FINEST_GRID = 10**10
_ROUNDINGS = ("floor", "ceil", "round", "floordiv", "cast", "widen", "mean")


class _May(Flag):
    """What a float may be."""

    WRITTEN = auto()
    PAST = auto()
    """A reading of the clock."""
    DUE = auto()
    """The time of a pending event."""
    AHEAD = auto()
    """One of those with something added, or an event's time that was stored."""


_NOTHING, _CLOCK = _May(0), _May.PAST | _May.DUE


@dataclass(frozen=True)
class Scheduling:
    has_ties: bool
    awaits: bool
    """Whether a rule compares the clock with a time that it has worked out, to the last digit."""
    literals: tuple[float, ...] = ()


def scheduling_of(model: AnyModel, listed: Collection[str]) -> Scheduling:
    """Follow each float to the events. `listed` has the paths of streams that are no continuum."""
    tracer = Tracer(model)
    actions = {(r.event, id(a)): a for r in model.rules for a in r.actions}
    try:
        trees: list[Tree[Any]] = [tracer.actions([a], event) for (event, _), a in actions.items()]
        for action in model.start:
            with suppress(CannotCompile):  # what happens only once is no cause for ties
                trees.append(tracer.actions([action]))
        if not _Flow(model, trees, listed).scheduling().has_ties:
            return Scheduling(has_ties=False, awaits=False)
        trees += (tracer.guard(rule.guard, rule.event) for rule in model.rules)
    except CannotCompile:
        return Scheduling(has_ties=True, awaits=True)
    return _Flow(model, trees, listed).scheduling()


class _Flow:
    """All the fields of one name in one kind of record count as one place, wherever they are."""

    def __init__(
        self, model: AnyModel, trees: Sequence[Tree[Any]], listed: Collection[str]
    ) -> None:
        self._listed, self._events = listed, Kind(model.Events)
        pairs = [pair for tree in trees for node in nodes(tree) for pair in assignments(node)]
        self._every = list(walk([*chain(*map(expressions, trees)), *(v for _, v in pairs)]))
        self._stores = [(_place(place), value) for place, value in pairs]
        self._stores += (store for expr in self._every for store in _stores_in(expr))
        self._checks = {n.condition for tree in trees for n in nodes(tree) if _is_a_check(n)}
        self._held = dict.fromkeys(_places_in(Kind(model.Params)), _May.WRITTEN)
        self._defaults = list(_numbers_in((model.State(), model.Events())))
        for record in (model.State(), model.Events()):
            self._held |= dict.fromkeys(_filled_places(record), _May.WRITTEN)
        self._may: dict[Expr, _May] = {}

    def scheduling(self) -> Scheduling:
        before = None
        while before != self._held:
            before = dict(self._held)
            for expr in self._every:
                self._may[expr] = self._of(expr) if expr.kind == FLOAT else _NOTHING
            for place, value in self._stores:
                may = self._may[value]
                if _May.DUE in may and isinstance(place, tuple):
                    may |= _May.AHEAD
                self._held[place] = self._held.get(place, _NOTHING) | may
        times = (may for place, may in self._held.items() if self._is_due_time(place))
        literals = [e.args[0] for e in self._every if e.op == "const" and self._may[e]]
        return Scheduling(
            any(_May.WRITTEN in may for may in times),
            any(map(self._awaits, self._every)),
            (*literals, *self._defaults),
        )

    def _is_due_time(self, place: Any) -> bool:
        kind, name = place if isinstance(place, tuple) else (FLOAT, "")
        return kind == self._events or (kind.type is Entry and name == "time")

    def _of(self, expr: Expr) -> _May:
        op, given = expr.op, [self._may[operand] for operand in operands(expr)]
        some = _May(sum({bit.value for may in given for bit in may}))
        if op == "const":
            return _May.WRITTEN if 0 < abs(expr.args[0]) < END_OF_TIME else _NOTHING
        if op in ("field", "item", "local"):
            place = _place(expr)
            return _May.DUE if self._is_due_time(place) else self._held.get(place, _NOTHING)
        if op == "variate":
            return _May.WRITTEN if self._is_listed(expr.args[0]) else _NOTHING
        if op in _ROUNDINGS:
            return _May.WRITTEN
        if op == "add":
            return some & _May.WRITTEN | (_May.AHEAD if some & ~_May.WRITTEN else _NOTHING)
        if op in ("sub", "mod"):
            return some & _May.WRITTEN
        if op in ("mul", "div", "pow", "call"):
            return _May.WRITTEN if all(_May.WRITTEN in may for may in given) else _NOTHING
        return _May.PAST if expr is NOW else some

    def _is_listed(self, stream: Expr) -> bool:
        """The streams in one vector count as one, and a local may hold any of those."""
        while not path_of(stream) and stream.op in ("field", "item"):
            stream = stream.args[0]
        if path := path_of(stream):
            return any(each.partition("[")[0] == ".".join(path[1:]) for each in self._listed)
        return any("[" in each for each in self._listed)

    def _awaits(self, expr: Expr) -> bool:
        if expr.op not in ("lt", "le", "eq", "sub") or NOW not in expr.args or expr in self._checks:
            return False
        other = expr.args[expr.args[0] is NOW]
        is_exact = expr.op == "eq" and other.op != "const" and not self._may[other] & _CLOCK
        return is_exact or _May.AHEAD in self._may[other]


def _is_a_check(node: Tree[Any]) -> TypeGuard[Branch[Any]]:
    """Tell whether the framework looks for an error here, such as a time in the past."""
    return isinstance(node, Branch) and any(map(_is_refused, (node.then, node.otherwise)))


def _is_refused(tree: Tree[Any]) -> bool:
    if isinstance(tree, Branch):
        return _is_refused(tree.then) and _is_refused(tree.otherwise)
    return isinstance(tree, Fault) and isinstance(tree.error, ModelError)


def _place(expr: Expr) -> Any:
    if expr.op in ("field", "item"):
        return expr.args[0].kind, expr.args[1] if expr.op == "field" else ""
    return expr


def _stores_in(expr: Expr) -> Iterator[tuple[Any, Expr]]:
    kind, args = expr.kind, expr.args
    if expr.op == "record":
        yield from (((kind, name), arg) for name, arg in zip(fields_of(kind), args, strict=True))
    elif expr.op == "schedule":
        entry = Kind(Entry, kind.item)
        yield from (((entry, "time"), args[1]), ((entry, "payload"), args[2]))
    elif expr.op in ("push", "put", "table"):
        items = args if expr.op == "table" else [args[1 + (expr.op == "put")]]
        yield from (((kind, ""), item) for item in items)


def _places_in(kind: Kind) -> Iterator[Any]:
    inner = fields_of(kind) or ({"": kind.item} if kind.item else {})
    for name, part in inner.items():
        yield from ((kind, name), *_places_in(part))


def _filled_places(record: Record) -> Iterator[Any]:
    """Yield the places whose defaults are numbers that count."""
    for name, kind in inside.kinds(record).items():
        value = getattr(record, name)
        if isinstance(value, Record):
            yield from _filled_places(value)
        elif kind.holds(float) and any(_numbers_in(value)):
            yield from ((Kind(type(record)), name), *_places_in(kind))


def _numbers_in(value: Any) -> Iterator[float]:
    if isinstance(value, int | float):
        yield from [float(value)] if 0 < abs(value) < END_OF_TIME else []
    elif isinstance(value, Record | Entry):
        yield from _numbers_in(tuple(vars(value).values()))
    elif isinstance(value, tuple | collections.Collection):
        for item in value:
            yield from _numbers_in(item)


def values_of(source: Distribution) -> list[float] | None:
    """Return some values of a distribution, or None if it is a continuum or has none."""
    if isinstance(source, Wrapper):
        return values_of(source.source)
    if isinstance(source, Scaled):
        values = values_of(source.base)
        return values and [value * source.factor for value in values]
    if isinstance(source, Poisson):
        return [1.0]
    if source.length and isinstance(source, common.Sequence):
        # The gaps of a log are out by the rounding of its times, which their sums are not.
        gaps: list[float] = source.values[:_LOOKED_AT].tolist()
        return [*accumulate(gaps), *gaps]
    atoms = source.atoms if source.length != 0 else None
    return None if atoms is None else atoms[0][:_LOOKED_AT].tolist()


def resolution_of(
    drawn: Sequence[float], params: Record, literals: Sequence[float]
) -> tuple[float, float]:
    """Return a world's `_slack`, which is well below each written number, and its `_grid`."""
    given = [*literals, *islice(_numbers_in(params), _LOOKED_AT)]
    written = [*_numbers_in(tuple(drawn)), *given]
    least = min((abs(value) for value in written if abs(value) > _RESIDUE), default=1.0)
    return least / 16, _common_denominator([*written, *(1 / rate for rate in given)])


def _common_denominator(values: Sequence[float]) -> float:
    grid = 1
    for value in values:
        if not _is_close(value * grid, round(value * grid)):
            # Any number is close to some fraction with a larger denominator than this.
            fraction = Fraction(value).limit_denominator(int(1e6 / math.sqrt(abs(value))) + 1)
            finer = math.lcm(grid, fraction.denominator)
            grid = finer if _is_close(value, fraction) and finer <= _FINEST_GRID else grid
    return float(grid)


def _is_close(value: float, other: Fraction | int) -> bool:
    return math.isclose(value, other, rel_tol=2.0**-50)
