"""Python's arithmetic in machine code. Where the two would part, the code stops with a fault."""

from collections.abc import Callable

from transitions.engine.native import callouts
from transitions.engine.native.emit import BIT, F64, I64, Value
from transitions.engine.native.values.containers import fail_unless, store
from transitions.engine.symbolic.callouts import Callout
from transitions.engine.symbolic.numbers import MAX_INTEGER
from transitions.table.values.kinds import NEVER

_SMALL = 2**31 - 1
"""One instruction compares with this, so a test of a range begins with it."""


def _intrinsic(name: str, *values: Value) -> Value:
    return values[0].code.call(F64, f"llvm.{name}.f64", *values)


def _checked(name: str, a: Value, b: Value) -> Value:
    """Add, subtract or multiply. An integer never wraps."""
    if a.type == F64:
        return a.apply(f"f{name}", b)
    if name == "mul":
        pair = a.code.call("{i64, i1}", "llvm.smul.with.overflow.i64", a, b)
        fail_unless(~a.code.emit(BIT, f"extractvalue {pair}, 1"))
        return _in_range(a.code.emit(I64, f"extractvalue {pair}, 0"))
    # Steps this small would take centuries to cross the room between MAX_INTEGER and 2**63.
    is_small_step = b.text.isdigit() and int(b.text) <= 16
    return a.apply(f"{name} nsw", b) if is_small_step else _in_range(a.apply(name, b))


def _in_range(value: Value) -> Value:
    pair = value.code.call("{i64, i1}", "llvm.sadd.with.overflow.i64", value, value)
    fail_unless(~value.code.emit(BIT, f"extractvalue {pair}, 1"))
    return value


def _exactly(value: Value) -> Value:
    """Return a number as a float that equals it."""
    if value.type == F64:
        return value
    with value.code.when(~value.below(_SMALL), rare=True):
        fail_unless((value + 2**53).below(2**54))
    return value.convert("sitofp", F64)


def _quotient(a: Value, b: Value) -> Value:
    if a.type == F64:
        return a / b
    with a.code.when(~(a | b).below(_SMALL), rare=True):
        _exactly(a), _exactly(b)
    return cast(a, F64) / cast(b, F64)


def quotient_by_a_setting(a: Value, b: Value) -> Value:
    """A division is slow, and a branch on what never changes is free. Many a count is 1."""
    result = a.code.variable(F64, a if a.type == F64 else cast(a, F64))
    with a.code.when(~b.equals(1)):
        result.set(_quotient(a, b))
    return result.get()


def _comparison(compare: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    return lambda a, b: compare(a, b) if a.type == b.type else compare(_exactly(a), _exactly(b))


def _bitwise(combine: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    return lambda a, b: combine(a, b) if a.type == BIT else _in_range(combine(a, b))


def _divmod(a: Value, b: Value) -> tuple[Value, Value]:
    if a.type == I64:
        quotient, rest = a.apply("sdiv", b), a.apply("srem", b)
        differ = ~rest.equals(0) & ((rest ^ b) < 0)
        return differ.select(quotient - 1, quotient), differ.select(rest + b, rest)
    # The C library finds a remainder bit by bit. A fused product gives the same one at once.
    code, near = a.code, _intrinsic("floor", a / b)
    whole = (_intrinsic("fma", _negative(near), b, a) < 0.0).select(near - 1.0, near)
    results = (
        code.variable(F64, whole),
        code.variable(F64, _intrinsic("fma", _negative(whole), b, a)),
    )
    with code.when(~((a >= 0.0) & (b > 0.0) & (b < NEVER) & (near < 2.0**50)), rare=True):
        store(results, _any_divmod(a, b))
    return results[0].get(), results[1].get()


def _any_divmod(a: Value, b: Value) -> tuple[Value, Value]:
    rest = a.apply("frem", b)
    quotient = (a - rest) / b
    differ = ~rest.equals(0.0) & ((b < 0.0) ^ (rest < 0.0))
    quotient = differ.select(quotient - 1.0, quotient)
    whole = _intrinsic("floor", quotient)
    zero = a.code.value(0.0, F64)
    return (
        quotient.equals(0.0).select(
            _intrinsic("copysign", zero, a / b), (quotient - whole > 0.5).select(whole + 1.0, whole)
        ),
        rest.equals(0.0).select(_intrinsic("copysign", zero, b), differ.select(rest + b, rest)),
    )


def _power(base: Value, exponent: Value) -> Value:
    if base.type == F64:
        return call_library("pow", base, exponent)
    product = base.code.variable(I64, 1)
    # Past 64 factors, only 0, 1 and -1 do not overflow, and for those the parity is enough.
    with base.code.count((exponent > 64).select((exponent & 1) + 64, exponent)):
        product.set(_checked("mul", product.get(), base))
    return product.get()


def _negative(value: Value) -> Value:
    if value.type == F64:
        return value.code.emit(F64, f"fneg {value}")
    return _checked("sub", value.code.value(0, I64), value)


def _absolute(value: Value) -> Value:
    if value.type == F64:
        return _intrinsic("fabs", value)
    return (value < 0).select(_negative(value), value)


def call_library(name: str | Callout, *values: Value) -> Value:
    """Call the C library, as `math` does, or else Python; and fail where that raises."""
    if isinstance(name, Callout):
        is_good, result = callouts.written(values[0].code, name, list(values))
        fail_unless(is_good)
        return result
    result = values[0].code.call(F64, name, *values)
    with result.code.when(~(_absolute(result) < NEVER), rare=True):
        fail_unless(result.equals(result) & ~(_absolute(values[0]) < NEVER))
    return result


def cast(value: Value, type: str) -> Value:
    if value.type == BIT:
        return value.convert("zext" if type == I64 else "uitofp", type)
    if type == F64:
        return value.convert("sitofp", F64)
    fail_unless(_absolute(value) < float(MAX_INTEGER))
    return value.convert("fptosi", I64)


OPERATIONS: dict[str, Callable[..., Value]] = {
    "add": lambda a, b: _checked("add", a, b),
    "sub": lambda a, b: _checked("sub", a, b),
    "mul": lambda a, b: _checked("mul", a, b),
    "div": _quotient,
    "floordiv": lambda a, b: _divmod(a, b)[0],
    "mod": lambda a, b: _divmod(a, b)[1],
    "pow": _power,
    "widen": _exactly,
    "neg": _negative,
    "abs": _absolute,
    "lt": _comparison(Value.__lt__),
    "le": _comparison(Value.__le__),
    "eq": _comparison(Value.equals),
    "within": Value.below,
    "not": Value.__invert__,
    "and": _bitwise(Value.__and__),
    "or": _bitwise(Value.__or__),
    "xor": _bitwise(Value.__xor__),
    "select": Value.select,
    "floor": lambda x: _intrinsic("floor", x),
    "ceil": lambda x: _intrinsic("ceil", x),
    "round": lambda x: _intrinsic("rint", x),
}
