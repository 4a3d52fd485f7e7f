"""Traced numbers. They follow Python's arithmetic, its errors included."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from transitions.engine.symbolic.expr import Expr, const, negation
from transitions.engine.symbolic.paths import CURRENT, Untraceable, decide, forced, require
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind, Misfit, OrNone, Symbolic

MAX_INTEGER = 2**62
_WIDTH = {BOOL: 0, INT: 1, FLOAT: 2}


class Traced(Symbolic):
    """A stand-in that claims its kind's class, so that `isinstance` answers as in a real run."""

    __array_ufunc__ = None

    def __init__(self, expr: Expr) -> None:
        self.expr = expr

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return self.expr.kind.type

    def as_kind(self, kind: Kind) -> Any:
        if kind.type is OrNone and kind.item:
            return kind.item.fit(self)
        if kind != self.expr.kind:
            raise Misfit(f"a value of type {self.expr.kind} where {kind} is declared")
        return self

    def __hash__(self) -> int:
        raise Untraceable("it uses a changing value as the key of a dict. Index a Vector")

    def __format__(self, spec: str = "") -> str:
        """For the framework's own errors. Their text is worded again by the reference engine."""
        return "?"

    __repr__ = __format__


def as_expr(value: Any) -> Expr | None:
    """Return the expression of a number, traced or not; or None for anything else."""
    if isinstance(value, Traced):
        return value.expr if value.expr.kind in _WIDTH else None
    if isinstance(value, bool | np.bool_):
        return const(bool(value))
    if isinstance(value, numbers.Integral):
        if abs(int(value)) >= MAX_INTEGER:
            raise Untraceable("it uses an integer past 2**62. Use a float")
        return const(int(value))
    return const(float(value)) if isinstance(value, float) else None


def number(expr: Expr) -> Any:
    return expr.args[0] if expr.op == "const" else Number(expr)


def widest(*kinds: Kind) -> Kind:
    return max(kinds, key=_WIDTH.__getitem__)


def cast(expr: Expr, kind: Kind) -> Expr:
    if expr.kind == kind:
        return expr
    return const(kind.type(expr.args[0])) if expr.op == "const" else Expr("cast", kind, expr)


def select(condition: Any, then: Any, otherwise: Any) -> Any:
    """Return `then if condition else otherwise`, without a new path where that is possible."""
    a, b = as_expr(then), as_expr(otherwise)
    if isinstance(condition, Number) and a and b:
        kind = widest(a.kind, b.kind)
        if all(side.kind == kind or _is_exact_constant(side) for side in (a, b)):
            chosen = Expr("select", kind, truth(condition), cast(a, kind), cast(b, kind))
            if a.kind == b.kind and not any(isinstance(x, Either) for x in (then, otherwise)):
                return Number(chosen)
            flags = [is_int(side) for side in (then, otherwise)]
            if kind == FLOAT and BOOL not in (a.kind, b.kind) and None not in flags:
                flag = Expr("select", BOOL, truth(condition), *flags)
                return Either(chosen, flag, lambda: then if condition else otherwise)
    return then if condition else otherwise


def truth(value: Any) -> Expr:
    if not isinstance(value, Number):
        return const(bool(value))
    return value.expr if value.expr.kind == BOOL else truth(value != 0)


def _arithmetic(op: str, a: Expr, b: Expr) -> Any:
    kind = widest(a.kind, b.kind, INT)
    a, b = cast(a, kind), cast(b, kind)
    if op in ("div", "floordiv", "mod"):
        require(truth(number(b)), ZeroDivisionError)
    if op == "pow" and kind == INT:
        return _integer_power(a, b)
    if kind == INT and op in ("add", "sub") and b.op == "const":
        return _shifted(a, b.args[0] if op == "add" else -b.args[0])
    if kind == INT and op == "add" and a.op == "const":
        return _shifted(b, a.args[0])
    if op == "mul" and const(1.0) in (a, b):
        return number(b if a is const(1.0) else a)
    result = Expr(op, FLOAT if op == "div" else kind, a, b)
    return Number(forced(result) if op == "pow" else result)


def _shifted(expr: Expr, by: int) -> Any:
    if expr.op in ("add", "sub") and expr.args[1].op == "const" and abs(by) <= 16:
        by += expr.args[1].args[0] * (1 if expr.op == "add" else -1)
        expr = expr.args[0]
    return Number(Expr("add" if by > 0 else "sub", INT, expr, const(abs(by))) if by else expr)


def _integer_power(base: Expr, exponent: Expr) -> Any:
    if number(exponent) < 0:
        return _arithmetic("pow", cast(base, FLOAT), exponent)
    return Number(Expr("pow", INT, base, exponent))


def _comparison(op: str, a: Expr, b: Expr) -> Any:
    if a.kind != b.kind or a.kind == BOOL:
        # Python compares an int with a float exactly, which the compiled code must know.
        a, b = (cast(x, widest(x.kind, INT)) for x in (a, b))
        if a.kind != b.kind and any(_is_exact_constant(x) for x in (a, b)):
            a, b = cast(a, FLOAT), cast(b, FLOAT)
    if a is b and a.kind == INT:
        return op != "lt"
    return Number(Expr(op, BOOL, a, b))


def _is_exact_constant(expr: Expr) -> bool:
    return expr.op == "const" and not 2**53 <= abs(expr.args[0]) < float("inf")


def _bitwise(op: str, a: Expr, b: Expr) -> Any:
    kind = widest(a.kind, b.kind)
    return NotImplemented if kind == FLOAT else Number(Expr(op, kind, cast(a, kind), cast(b, kind)))


def _method(apply: Callable[[str, Expr, Expr], Any], op: str, swap: bool = False) -> Any:
    def method(self: "Number", other: Any) -> Any:
        if (expr := as_expr(other)) is None:
            return NotImplemented
        return apply(op, expr, self.expr) if swap else apply(op, self.expr, expr)

    return method


def _both(apply: Callable[[str, Expr, Expr], Any], op: str) -> tuple[Any, Any]:
    return _method(apply, op), _method(apply, op, swap=True)


class Number(Traced):
    """A float, an int or a bool whose value is not known."""

    __add__, __radd__ = _both(_arithmetic, "add")
    __sub__, __rsub__ = _both(_arithmetic, "sub")
    __mul__, __rmul__ = _both(_arithmetic, "mul")
    __truediv__, __rtruediv__ = _both(_arithmetic, "div")
    __floordiv__, __rfloordiv__ = _both(_arithmetic, "floordiv")
    __mod__, __rmod__ = _both(_arithmetic, "mod")
    __pow__, __rpow__ = _both(_arithmetic, "pow")
    __and__, __rand__ = _both(_bitwise, "and")
    __or__, __ror__ = _both(_bitwise, "or")
    __xor__, __rxor__ = _both(_bitwise, "xor")
    __lt__, __gt__ = _both(_comparison, "lt")
    __le__, __ge__ = _both(_comparison, "le")
    __eq__ = _method(_comparison, "eq")
    __hash__ = Traced.__hash__

    def __ne__(self, other: Any) -> Any:
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else number(negation(truth(equal)))

    def __bool__(self) -> bool:
        return decide(truth(self))

    def _unary(self, op: str) -> "Number":
        kind = widest(self.expr.kind, INT)
        return Number(Expr(op, kind, cast(self.expr, kind)))

    def __neg__(self) -> "Number":
        return self._unary("neg")

    def __abs__(self) -> "Number":
        return self._unary("abs")

    def __invert__(self) -> Any:
        return -1 - self if self.expr.kind != FLOAT else NotImplemented

    def __pos__(self) -> Any:
        return self.as_kind(widest(self.expr.kind, INT))

    def _whole(self, op: str) -> "Number":
        if self.expr.kind != FLOAT:
            return Number(cast(self.expr, INT))
        return Number(forced(cast(Expr(op, FLOAT, self.expr) if op else self.expr, INT)))

    def __floor__(self) -> "Number":
        return self._whole("floor")

    def __ceil__(self) -> "Number":
        return self._whole("ceil")

    def __trunc__(self) -> "Number":
        return self._whole("")

    def __round__(self) -> "Number":
        return self._whole("round")

    def as_kind(self, kind: Kind) -> Any:
        if kind in _WIDTH and widest(kind, self.expr.kind) == kind:
            return Number(cast(self.expr, kind))
        if kind == INT and not _looks_like_a_slip(self.expr) and math.floor(self) == self:
            return math.floor(self)
        return super().as_kind(kind)


def _looks_like_a_slip(expr: Expr) -> bool:
    """Tell, where mistakes are sought, whether a float for an int is a time or has a fraction."""
    if not CURRENT.get().session.lints or expr.op not in ("add", "sub", "var"):
        return False
    shifts = (part.args[0] for part in expr.args if getattr(part, "op", "") == "const")
    return expr.args == ("now",) or any(shift % 1 for shift in shifts)


class Either(Number):
    """A number such as `max(0, x)`, which may be an int or a float. It passes for a float where
    the difference cannot show, and must be `settled` anywhere else."""

    def __init__(
        self, expr: Expr, flag: Expr | None, settle: Callable[[], Any] | None = None
    ) -> None:
        self.expr, self._settle = expr, settle
        self.flag = flag
        """Whether it is an int; None if that is lost."""

    def settled(self) -> Any:
        if self._settle:
            found = self._settle()
            return found.settled() if isinstance(found, Either) else found
        if self.flag is None:
            raise Untraceable("it matters whether an item is an int or a float. Make all floats")
        return number(cast(self.expr, INT) if decide(self.flag) else self.expr)

    def as_kind(self, kind: Kind) -> Any:
        return Number(self.expr).as_kind(kind)


def is_int(value: Any) -> Expr | None:
    return value.flag if isinstance(value, Either) else const(isinstance(value, int))


class Numpy(Traced):
    """A number that may be numpy's. Its arithmetic is Python's, but not its types or errors."""

    def __init__(self, value: Number, is_sure: bool) -> None:
        self.expr, self.value, self.is_sure = value.expr, value, is_sure

    def as_kind(self, kind: Kind) -> Any:
        return self.value.as_kind(kind)
