"""The value of an expression, as terms. Arithmetic that is not linear keeps only its signs."""

import operator
from collections.abc import Callable
from typing import Any

import z3

from transitions.engine.symbolic.expr import Expr, field, fields_of, is_group
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import BOOL, FLOAT, Kind
from transitions.verify.proof.terms import (
    Term,
    Terms,
    Value,
    both,
    choice,
    chosen,
    either,
    floats_in,
    implies,
    is_finite,
    is_never,
    negated,
    same,
    sorts_of,
)

Places = dict[Expr, Value]
_WORK_OF_A_VALUE = 60


class Scope:
    """The world, and the locals, at one point of one function."""

    def __init__(self, terms: Terms, places: Places, draw: Callable[[Expr], Value]) -> None:
        self.terms, self.places, self._draw = terms, places, draw
        self._steady: Places = {}
        """The values that no local has a part in. Scopes of one function share them."""
        self._known: Places = {}

    def having(self, locals: Places) -> "Scope":
        scope = Scope(self.terms, self.places | locals, self._draw)
        scope._steady = self._steady
        return scope

    def __call__(self, expr: Expr) -> Value:
        if expr in self._steady:
            return self._steady[expr]
        if expr not in self._known:
            self.terms.work -= _WORK_OF_A_VALUE
            value = self.places[expr] if expr in self.places else self._computed(expr)
            inner = (arg for arg in expr.args if isinstance(arg, Expr))
            is_steady = not _is_place(expr, "local") and not any(map(self._is_local, inner))
            (self._steady if is_steady else self._known)[expr] = value
            return value
        return self._known[expr]

    def _is_local(self, expr: Expr) -> bool:
        if expr in self._steady or expr in self._known:
            return expr in self._known
        return expr.op == "local" or any(
            self._is_local(a) for a in expr.args if isinstance(a, Expr)
        )

    def term(self, expr: Expr) -> Term:
        return self(expr)[0]

    def _computed(self, expr: Expr) -> Value:
        op, kind, args, terms = expr.op, expr.kind, expr.args, self.terms
        if _is_place(expr, "var", "local"):
            if is_group(kind):
                return tuple(term for name in fields_of(kind) for term in self(field(expr, name)))
            return terms.unknown(kind)
        match op:
            case "const":
                return terms.constant(args[0], kind)
            case "record":
                return tuple(term for part in args for term in self(part))
            case "field":
                return _part(self(args[0]), args[0].kind, args[1])
            case "select" | "if":
                return choice(self.term(args[0]), self(args[1]), self(args[2]))
            case "ran":
                return (True,)
            case "variate":
                return self._draw(args[0])
            case "lt" | "le" | "eq":
                return (self._compared(op, *args),)
            case "within":
                return (both(self.term(args[0]) >= 0, self.term(args[0]) < self.term(args[1])),)
            case "not" | "and" | "or" | "xor" if kind == BOOL:
                return (_LOGIC[op](*map(self.term, args)),)
            case "cast" | "widen" | "floor" | "ceil" | "round":
                return self._converted(op, kind, args[0])
            case "add" | "sub" | "mul" | "div" | "floordiv" | "mod" | "neg" | "abs":
                return (self._of_floats if kind == FLOAT else self._of_ints)(op, args)
        return self._of_collections(expr) or terms.unknown(kind)

    def _float(self, expr: Expr) -> Value:
        if expr.kind == FLOAT:
            return self(expr)
        return z3.ToReal(self._int(expr)), False, False

    def _int(self, expr: Expr) -> Term:
        term = self.term(expr)
        return chosen(term, self.terms.whole(1), self.terms.whole(0)) if expr.kind == BOOL else term

    def _compared(self, op: str, one: Expr, other: Expr) -> Term:
        compare = getattr(operator, op)
        if FLOAT not in (one.kind, other.kind):
            if any(len(sorts_of(each.kind)) != 1 for each in (one, other)):
                return self.terms.new("B")
            return compare(self._int(one), self._int(other))
        (a, a_is_inf, a_is_odd), (b, b_is_inf, b_is_odd) = self._float(one), self._float(other)
        at_infinity = chosen(a_is_inf, both(b_is_inf, op != "lt"), op != "eq")
        plain = chosen(either(a_is_inf, b_is_inf), at_infinity, compare(a, b))
        # Minus infinity and NaN are not told apart. Nothing else is below either, or equal to it.
        is_open = both(a_is_odd, b_is_odd if op == "eq" else True)
        maybe = is_open is not False and both(is_open, self.terms.new("B"))
        return chosen(either(a_is_odd, b_is_odd), maybe, plain)

    def _converted(self, op: str, kind: Kind, operand: Expr) -> Value:
        if kind == BOOL:
            return self.terms.unknown(kind)
        if operand.kind != FLOAT:
            return self._float(operand) if kind == FLOAT else (self._int(operand),)
        (real, *flags), whole = self(operand), self.terms.new("I")
        down, up = both(whole <= real, real < whole + 1), both(whole - 1 < real, real <= whole)
        ways = {
            "floor": down,
            "ceil": up,
            "round": both(2 * whole - 1 <= 2 * real, 2 * real <= 2 * whole + 1),
        }
        self.terms.facts.append(ways[op] if op in ways else chosen(real >= 0, down, up))
        return (z3.ToReal(whole), *flags) if kind == FLOAT else (whole,)

    def _of_ints(self, op: str, args: tuple[Expr, ...]) -> Value:
        return (self._arithmetic(op, "I", args, [self._int(arg) for arg in args]),)

    def _of_floats(self, op: str, args: tuple[Expr, ...]) -> Value:
        numbers = [self._float(arg) for arg in args]
        real = self._arithmetic(op, "R", args, [number[0] for number in numbers])
        if op == "add":
            return real, *(either(*flags) for flags in zip(*(n[1:] for n in numbers), strict=True))
        exact = (real, *numbers[0][1:]) if op == "sub" else (real, False, False)
        is_exact = both(*map(is_finite, numbers[op == "sub" :]))
        return exact if is_exact is True else choice(is_exact, exact, self.terms.unknown(FLOAT))

    def _arithmetic(self, op: str, sort: str, args: tuple[Expr, ...], operands: list[Term]) -> Term:
        if op in ("add", "sub", "neg"):
            return getattr(operator, op)(*operands)
        if op == "abs":
            return chosen(operands[0] < 0, -operands[0], operands[0])
        a, b = operands
        is_fixed = args[1].op == "const" and 0 < args[1].args[0] < float("inf")
        if op == "mul" and "const" in (arg.op for arg in args):
            return a * b
        if is_fixed and (op == "div" or sort == "I"):
            return a % b if op == "mod" else a / b
        result = self.terms.new(sort)
        zero = implies(a == 0, result == 0)
        signs = both(implies(b > 0, both(zero, (result > 0) == (a > 0), (result < 0) == (a < 0))))
        self.terms.facts.append(
            {
                "mul": both(signs, zero, implies(b == 0, result == 0)),
                "div": both(
                    signs, implies(b > 0, both((result < 1) == (a < b), (result > 1) == (a > b)))
                ),
                "floordiv": implies(b > 0, (result >= 0) == (a >= 0)),
                "mod": implies(b > 0, both(result >= 0, result < b)),
            }[op]
        )
        return result

    def _of_collections(self, expr: Expr) -> Value | None:
        op, kind, args = expr.op, expr.kind, expr.args
        match op:
            case "empty" | "table":
                value = self.terms.constant(kind.type(), kind)
                for item in args:
                    value = self._with(value, item, value[0] + 1)
                return value
            case "len" | "last_id":
                return (self(args[0])[op == "last_id"],)
            case "part" if args[1] == "count":
                return self(args[0])
            case "tally":
                return (self.term(args[0]) + 1,)
            case "push" | "put":
                value = self(args[0])
                return (
                    self._with(value, args[2], value[0])
                    if op == "put"
                    else self._with(value, args[1], value[0] + 1)
                )
            case "pop":
                return self.term(args[0]) - 1, *self(args[0])[1:]
            case "schedule":
                size, last_id, *flags = self(args[0])
                size = chosen(is_never(self(args[1])), size, size + 1)
                return self._with((size, last_id + 1, *flags), args[2], size)
            case "cancel":
                size, *rest = self(args[0])
                return chosen(self.term(Expr("has", BOOL, *args)), size - 1, size), *rest
            case "has":
                return (both(self.terms.new("B"), self.term(args[0]) > 0),)
            case "item" | "entry":
                return item_of(self.terms, self(args[0]), args[0].kind)
        return None

    def _with(self, collection: Value, item: Expr, size: Term) -> Value:
        finite = (is_finite(self(item)[place]) for place in floats_in(item.kind))
        return size, collection[1], *map(both, collection[2:], finite)


def item_of(terms: Terms, collection: Value, kind: Kind) -> Value:
    """Return any item that a collection may hold."""
    assert kind.item is not None
    item = list(terms.unknown(kind.item))
    for place, are_finite in zip(floats_in(kind.item), collection[2:], strict=True):
        real, *flags = item[place]
        item[place] = real, *(both(flag, negated(are_finite)) for flag in flags)
    entry = (terms.new("R"), False, False, terms.new("I")) if kind.type is Agenda else ()
    return *entry, *item


def _is_place(expr: Expr, *roots: str) -> bool:
    return _is_place(expr.args[0], *roots) if expr.op == "field" else expr.op in roots


def _part(value: Value, kind: Kind, wanted: str) -> Value:
    start = 0
    for name, part in fields_of(kind).items():
        end = start + len(sorts_of(part))
        if name == wanted:
            break
        start = end
    return value[start:end]


_LOGIC: dict[str, Any] = {
    "not": negated,
    "and": both,
    "or": either,
    "xor": lambda one, other: negated(same(one, other)),
}
