"""Values as the solver sees them: each is a flat tuple of terms.

    bool, int, enum   one term
    float             a real number; whether it is infinity; whether it is NaN or minus infinity
    tally             its count
    collection        its length, its last id, and for each float in an item whether all are finite
    record            its fields, one after the other

Whatever is left out is a new unknown each time. So the solver sees all that a run can do, and more.
"""

import math
from enum import Enum
from fractions import Fraction
from typing import Any

import z3

from transitions.engine.symbolic.expr import fields_of, is_group
from transitions.sampling.base import Distribution
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import FLOAT, Kind, OrNone
from transitions.table.values.tally import Tally

Term = Any
"""A term of z3, or True or False."""
Value = tuple[Term, ...]

_WRAPPERS = z3.ArithRef, z3.BoolRef, z3.BitVecRef
_WORK_OF_A_CALL = 500
_NEVER_REACHED = 120_000
"""Milliseconds. It guards against a part of z3 that forgets to count its steps."""


def both(*terms: Term) -> Term:
    left = [term for term in terms if term is not True]
    if any(term is False for term in left):
        return False
    return _joined(z3.Z3_mk_and, left) if left else True


def either(*terms: Term) -> Term:
    left = [term for term in terms if term is not False]
    if any(term is True for term in left):
        return True
    return _joined(z3.Z3_mk_or, left) if left else False


def _joined(make: Any, terms: list[Term]) -> Term:
    """z3's own And and Or spend ten times as long on converting their arguments."""
    if len(terms) == 1:
        return terms[0]
    array = (z3.Ast * len(terms))(*(term.as_ast() for term in terms))
    return z3.BoolRef(make(terms[0].ctx.ref(), len(terms), array), terms[0].ctx)


def negated(term: Term) -> Term:
    return (
        not term
        if isinstance(term, bool)
        else z3.BoolRef(z3.Z3_mk_not(term.ctx.ref(), term.as_ast()), term.ctx)
    )


def implies(condition: Term, result: Term) -> Term:
    return either(negated(condition), result)


def chosen(condition: Term, then: Term, otherwise: Term) -> Term:
    if isinstance(condition, bool) or then is otherwise:
        return otherwise if condition is False else then
    if isinstance(then, bool) or isinstance(otherwise, bool):
        return either(both(condition, then), both(negated(condition), otherwise))
    parts = (term.as_ast() for term in (condition, then, otherwise))
    wrapper = next(each for each in _WRAPPERS if isinstance(then, each))
    return wrapper(z3.Z3_mk_ite(then.ctx.ref(), *parts), then.ctx)


def choice(condition: Term, then: Value, otherwise: Value) -> Value:
    if then is otherwise:
        return then
    return tuple(chosen(condition, *pair) for pair in zip(then, otherwise, strict=True))


def same(one: Term, other: Term) -> Term:
    return chosen(other, one, negated(one)) if isinstance(other, bool) else other == one


def is_finite(number: Value) -> Term:
    return negated(either(*number[1:]))


def is_never(number: Value) -> Term:
    return both(number[1], negated(number[2]))


def sorts_of(kind: Kind) -> str:
    """Spell the sort of each term: Bool, Int or Real."""
    if is_group(kind):
        return "".join(map(sorts_of, fields_of(kind).values()))
    if kind.item:
        return "II" + "B" * len(floats_in(kind.item))
    return {bool: "B", float: "RBB", Distribution: ""}.get(kind.type, "I")


def floats_in(kind: Kind) -> list[slice]:
    """Return where a value has floats."""
    return [slice(at, at + 3) for at, sort in enumerate(sorts_of(kind)) if sort == "R"]


class OutOfWork(Exception):
    """The formulas are too many to write down."""


class Terms:
    """Makes unknowns, constants and solvers, and counts the work that is done with them.

    The unit is a step of z3's, about a microsecond. So every machine gives the same verdicts.
    """

    def __init__(self, work: int) -> None:
        self.work = work
        """How much is left."""
        self.context = z3.Context()  # its own, so that a verdict does not depend on earlier ones
        self._meter, self._steps = z3.SimpleSolver(self.context), 0
        self.unknowns: list[Term] = []
        self.facts: list[Term] = []
        """What is known of the unknowns. These can all be true at once, on any path."""
        sorts = z3.BoolSort, z3.IntSort, z3.RealSort
        self._sorts = {name: sort(self.context) for name, sort in zip("BIR", sorts, strict=True)}

    def taken_facts(self) -> Term:
        facts, self.facts = self.facts, []
        return both(*facts)

    def new(self, sort: str) -> Term:
        self.unknowns.append(z3.Const(f"x{len(self.unknowns)}", self._sorts[sort]))
        return self.unknowns[-1]

    def unknown(self, kind: Kind) -> Value:
        if is_group(kind):
            return tuple(term for part in fields_of(kind).values() for term in self.unknown(part))
        value = tuple(map(self.new, sorts_of(kind)))
        if kind.item or kind.type is Tally or issubclass(kind.type, Enum):
            self.facts.append(value[0] >= 0)
        if issubclass(kind.type, Enum):
            self.facts.append(value[0] < len(kind.type))
        return value

    def whole(self, number: int) -> Term:
        return z3.IntVal(number, self.context)

    def term(self, term: Term) -> Term:
        return z3.BoolVal(term, self.context) if isinstance(term, bool) else term

    def constant(self, value: Any, kind: Kind) -> Value:
        if kind.type is OrNone and kind.item:
            is_set = value is not None
            return is_set, *(self.constant(value, kind.item) if is_set else self.unknown(kind.item))
        if kind.parts:
            return tuple(
                t for pair in zip(value, kind.parts, strict=True) for t in self.constant(*pair)
            )
        if is_group(kind):
            return tuple(
                t for n, k in fields_of(kind).items() for t in self.constant(getattr(value, n), k)
            )
        if kind.item:
            items = [entry.payload for entry in value] if kind.type is Agenda else value
            flags = [
                all(column) for column in zip(*(_finite(x, kind.item) for x in items), strict=True)
            ]
            sizes = map(self.whole, (len(value), value.last_id if kind.type is Agenda else 0))
            return *sizes, *(flags or [True] * len(floats_in(kind.item)))
        if kind == FLOAT:
            real = z3.RealVal(Fraction(value) if math.isfinite(value) else 0, self.context)
            return real, value == math.inf, not value > -math.inf
        if kind.type in (bool, Distribution):
            return (bool(value),) * (kind.type is bool)
        if issubclass(kind.type, Enum):
            return (self.whole(list(kind.type).index(value)),)
        return (self.whole(value.count if kind.type is Tally else value),)

    def solver(self, *facts: Term, logic: str = "") -> Any:
        solver = z3.SolverFor(logic, self.context) if logic else z3.SimpleSolver(self.context)
        solver.add(self.term(both(*facts)))
        return solver

    def check(self, solver: Any, *assumed: Term, most: int = 1_000_000) -> Any:
        """Return sat, unsat, or unknown if that takes over `most` steps or all that are left."""
        if self.work <= 0:
            return z3.unknown
        solver.set(rlimit=min(most, self.work), timeout=_NEVER_REACHED)
        array = (z3.Ast * len(assumed))(*(term.as_ast() for term in assumed))
        try:
            verdict = z3.CheckSatResult(
                z3.Z3_solver_check_assumptions(self.context.ref(), solver.solver, len(array), array)
            )
        except z3.Z3Exception:  # which is how some of its tactics say that the steps are spent
            verdict = z3.unknown
        steps = self._meter.statistics().get_key_value("rlimit count")
        self.work, self._steps = self.work - (steps - self._steps) - _WORK_OF_A_CALL, steps
        return verdict


def _finite(item: Any, kind: Kind) -> list[bool]:
    if not is_group(kind):
        return [item is not None and math.isfinite(item)] if kind == FLOAT else []
    if kind.type is OrNone and kind.item:
        return _finite(item, kind.item)
    parts = fields_of(kind).items()
    return [flag for name, part in parts for flag in _finite(getattr(item, name, None), part)]
