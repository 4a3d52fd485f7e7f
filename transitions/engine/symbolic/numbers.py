"""Traced numbers. They follow Python's arithmetic, its errors included."""

import numbers
import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from transitions.engine.faults import is_users
from transitions.engine.symbolic.expr import Expr, const, negation, path_of
from transitions.engine.symbolic.paths import CURRENT, Untraceable, decide, refuse
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind, Misfit, Symbolic

MAX_INTEGER = 2**62
MAX_UNROLLED = 64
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
        if kind != self.expr.kind:
            raise Misfit(f"a value of type {self.expr.kind} where {kind} is declared")
        return self

    def __hash__(self) -> int:
        raise Untraceable("it uses a changing value as the key of a dict or set. Index a Vector")

    def __format__(self, spec: str = "") -> str:
        if CURRENT.get(None) and is_users(sys._getframe(1).f_code.co_filename):
            raise Untraceable("it makes text of a changing value. `transitions trace` shows those")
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
        if all(side.kind == kind or side.op == "const" for side in (a, b)):
            chosen = Expr("select", kind, truth(condition), cast(a, kind), cast(b, kind))
            if a.kind == b.kind and not any(isinstance(x, Either) for x in (then, otherwise)):
                return Number(chosen)
            return Either(chosen, lambda: then if condition else otherwise)
    return then if condition else otherwise


def truth(value: Any) -> Expr:
    if not isinstance(value, Number):
        return const(bool(value))
    nonzero: Expr = value.expr if value.expr.kind == BOOL else (value != 0).expr
    return nonzero


def _arithmetic(op: str, a: Expr, b: Expr) -> Any:
    kind = widest(a.kind, b.kind, INT)
    a, b = cast(a, kind), cast(b, kind)
    if op in ("div", "floordiv", "mod") and not number(b):
        raise ZeroDivisionError
    if op == "pow" and kind == INT:
        return _integer_power(a, b)
    if kind == INT and op in ("add", "sub") and b.op == "const":
        return _shifted(a, b.args[0] if op == "add" else -b.args[0])
    if kind == INT and op == "add" and a.op == "const":
        return _shifted(b, a.args[0])
    if op == "mul" and const(1.0) in (a, b):
        return number(b if a is const(1.0) else a)
    return Number(Expr(op, FLOAT if op == "div" else kind, a, b))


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

    def __pos__(self) -> Any:
        return self.as_kind(widest(self.expr.kind, INT))

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def _whole(self, op: str) -> "Number":
        is_float = self.expr.kind == FLOAT
        return Number(cast(Expr(op, FLOAT, self.expr) if is_float else self.expr, INT))

    def __floor__(self) -> "Number":
        return self._whole("floor")

    def __ceil__(self) -> "Number":
        return self._whole("ceil")

    def __trunc__(self) -> "Number":
        return Number(cast(self.expr, INT))

    def __round__(self, digits: None = None) -> "Number":
        if digits is not None:
            raise Untraceable("it rounds to decimal places. Write round(x * 100) / 100")
        return self._whole("round")

    def is_integer(self) -> Any:
        return self % 1 == 0

    def __float__(self) -> float:
        refuse("it passes a changing value to a library. Use arithmetic and the math module")

    def __int__(self) -> int:
        refuse("it passes a changing value to a library. Use arithmetic and the math module")

    def __index__(self) -> int:
        if self.expr.kind == FLOAT:
            raise TypeError("a float cannot be used as an index or a count")
        if self.expr.kind == BOOL:
            return int(bool(self))
        if (value := fixed_value(self)) is None:
            refuse("it indexes a tuple or a list by a changing value. Make that a Vector")
        return value

    def as_kind(self, kind: Kind) -> Any:
        if kind in _WIDTH and widest(kind, self.expr.kind) == kind:
            return Number(cast(self.expr, kind))
        return super().as_kind(kind)

    def tabulate(self, item_at: Any) -> Any:
        return CURRENT.get().session.tabulate(self, item_at)


def _settling(apply: Callable[[Any, Any], Any], name: str) -> Any:
    def method(self: "Either", other: Any) -> Any:
        if isinstance(other, Either) or not isinstance(other, float):
            return apply(self.settled(), other)
        return getattr(Number, name)(self, other)

    return method


class Either(Number):
    """A number such as `max(0, x)`, which may be an int or a float. It passes for a float until
    the difference would show, as in the sign of a zero, and branches only then."""

    def __init__(self, expr: Expr, settled: Callable[[], Any]) -> None:
        self.expr, self.settled = expr, settled

    __mul__ = _settling(operator.mul, "__mul__")
    __rmul__ = _settling(operator.mul, "__rmul__")

    def __neg__(self) -> Any:
        return -self.settled()

    def as_kind(self, kind: Kind) -> Any:
        return super().as_kind(kind) if kind == FLOAT else kind.fit(self.settled())


def fixed_value(count: Any) -> int | None:
    """Return a small count that depends only on parameters and vectors' lengths, to unroll by.

    The compiled code is then made for that value, and checks that it still holds.
    """
    if not isinstance(count, Number):
        return int(count)
    sample = CURRENT.get().session.sample
    value = _sampled(count.expr, sample) if sample else None
    if value is None or value > MAX_UNROLLED:
        return None
    if count != value:
        raise ValueError("the length of a loop has changed since the model was compiled")
    return value


def _sampled(expr: Expr, world: Any) -> int | None:
    if expr.op == "const":
        return int(expr.args[0])
    if expr.op in ("add", "sub", "mul"):
        a, b = (_sampled(arg, world) for arg in expr.args)
        return (
            None if a is None or b is None else {"add": a + b, "sub": a - b, "mul": a * b}[expr.op]
        )
    is_length = expr.op == "len" and expr.args[0].kind.type.__name__ == "Vector"
    path = path_of(expr.args[0] if is_length else expr)
    if not path or path[0] == "fired" or not (is_length or path[0] == "params"):
        return None
    for name in path:
        world = getattr(world, name)
    return len(world) if is_length else int(world)
