"""Interval arithmetic. Each function gives a range that holds its result for all its operands.

A range is a pair of floats, for whole numbers and truth values too. Both engines run this.
"""

import math

from transitions.engine.symbolic.scalars import apply, direct, greater, lesser, pick

Range = tuple[float, float]

HUGE = 1e150
"""Stands for infinity, so that no product overflows and none is NaN."""
NONE, ALL = (HUGE, -HUGE), (-HUGE, HUGE)
_LEAST, _LOG_OF_HUGE = 5e-324, 345.0


def _kept(x: float) -> float:
    return pick(x > HUGE, HUGE, pick(x < -HUGE, -HUGE, x))


def _between(x: float, y: float) -> Range:
    return _kept(lesser(x, y)), _kept(greater(x, y))


def _either(condition: bool, a: Range, b: Range) -> Range:
    return pick(condition, a[0], b[0]), pick(condition, a[1], b[1])


@direct
def point(x: float) -> Range:
    return (kept := _kept(1.0 * x)), kept


@direct
def hull(a: Range, b: Range) -> Range:
    return lesser(a[0], b[0]), greater(a[1], b[1])


@direct
def add(a: Range, b: Range) -> Range:
    return _kept(a[0] + b[0]), _kept(a[1] + b[1])


@direct
def sub(a: Range, b: Range) -> Range:
    return add(a, neg(b))


@direct
def neg(a: Range) -> Range:
    return -a[1], -a[0]


@direct
def absolute(a: Range) -> Range:
    return greater(greater(a[0], -a[1]), 0.0), greater(-a[0], a[1])


@direct
def mul(a: Range, b: Range) -> Range:
    return hull(_between(a[0] * b[0], a[0] * b[1]), _between(a[1] * b[0], a[1] * b[1]))


def _holds_zero(a: Range) -> bool:
    return (a[0] <= 0.0) & (a[1] >= 0.0)


def _divisor(b: Range) -> Range:
    """Return a range that can be divided by, for a result that is dropped if it is not `b`."""
    return _either(_holds_zero(b) | (b[0] > b[1]), (1.0, 1.0), b)


@direct
def div(a: Range, b: Range) -> Range:
    low, high = (_between(a[0] / by, a[1] / by) for by in _divisor(b))
    return _either(_holds_zero(b), ALL, hull(low, high))


@direct
def floordiv(a: Range, b: Range) -> Range:
    low, high = (_between(a[0] // by, a[1] // by) for by in _divisor(b))
    return _either(_holds_zero(b), ALL, hull(low, high))


@direct
def mod(a: Range, b: Range) -> Range:
    by, _ = _divisor(b)
    low, high = a[0] % by, a[1] % by
    is_unbroken = (b[0] == b[1]) & (a[1] - a[0] < abs(b[0])) & (low <= high)
    return _either(is_unbroken, (low, high), hull(b, (0.0, 0.0)))


def _signed(size: Range, a: Range) -> Range:
    """Return the range of a number with this size, and with the sign of `a`."""
    return pick(a[0] >= 0.0, size[0], -size[1]), pick(a[1] < 0.0, -size[0], size[1])


@direct
def fmod(a: Range, b: Range) -> Range:
    return _signed(mod(absolute(a), absolute(b)), a)


@direct
def floor(a: Range) -> Range:
    return a[0] // 1.0, a[1] // 1.0


@direct
def ceil(a: Range) -> Range:
    return neg(floor(neg(a)))


@direct
def trunc(a: Range) -> Range:
    return _signed(floor(absolute(a)), a)


@direct
def rounded(a: Range) -> Range:
    return -((0.5 - a[0]) // 1.0), (a[1] + 0.5) // 1.0


@direct
def least(a: Range, b: Range) -> Range:
    return lesser(a[0], b[0]), lesser(a[1], b[1])


@direct
def most(a: Range, b: Range) -> Range:
    return greater(a[0], b[0]), greater(a[1], b[1])


@direct
def lt(a: Range, b: Range) -> Range:
    return 1.0 * (a[1] < b[0]), 1.0 * (a[0] < b[1])


@direct
def le(a: Range, b: Range) -> Range:
    return negation(lt(b, a))


@direct
def eq(a: Range, b: Range) -> Range:
    return least(le(a, b), le(b, a))


@direct
def xor(a: Range, b: Range) -> Range:
    return negation(eq(a, b))


@direct
def negation(a: Range) -> Range:
    return 1.0 - a[1], 1.0 - a[0]


@direct
def within(index: Range, size: Range) -> Range:
    return least(le((0.0, 0.0), index), lt(index, size))


def indices(index: Range, size: int) -> range:
    return range(int(min(max(index[0], 0.0), 1.0 * size)), int(max(min(index[1] + 1, size), 0.0)))


@direct
def may_leave(a: Range, domain: Range) -> bool:
    return (a[0] < domain[0]) | (a[1] > domain[1])


@direct
def monotone(name: str, a: Range, domain: Range) -> Range:
    return _between(*(apply(name, lesser(greater(x, domain[0]), domain[1])) for x in a))


@direct
def cosh(a: Range) -> Range:
    return monotone("cosh", absolute(a), SPANS["sinh"])


def _passes(a: Range, phase: float, period: float) -> bool:
    return (a[0] - phase) // period != (a[1] - phase) // period


def _wave(name: str, a: Range, crest: float) -> Range:
    low, high = monotone(name, a, ALL)
    has_trough, has_crest = _passes(a, crest + math.pi, math.tau), _passes(a, crest, math.tau)
    return pick(has_trough, -1.0, low), pick(has_crest, 1.0, high)


@direct
def sin(a: Range) -> Range:
    return _wave("sin", a, math.pi / 2)


@direct
def cos(a: Range) -> Range:
    return _wave("cos", a, 0.0)


@direct
def tan(a: Range) -> Range:
    return _either(_passes(a, math.pi / 2, math.pi), ALL, monotone("tan", a, ALL))


def _raised(x: float, y: float) -> float:
    is_huge = (y * apply("log", greater(x, _LEAST)) > _LOG_OF_HUGE) | ((x == 0.0) & (y < 0.0))
    return pick(is_huge, HUGE, apply("pow", pick(is_huge, 1.0, x), y))


@direct
def power(a: Range, b: Range) -> Range:
    size = hull(*(_between(_raised(x, b[0]), _raised(x, b[1])) for x in absolute(a)))
    is_odd = (b[0] != b[1]) | (b[0] % 2.0 == 1.0)
    return _either(is_odd, hull(_signed(size, a), _either(b[0] != b[1], size, NONE)), size)


@direct
def may_lack_a_power(a: Range, b: Range) -> bool:
    may_be_broken = (b[0] != b[1]) | (b[0] % 1.0 != 0.0)
    return ((a[0] < 0.0) & may_be_broken) | ((b[0] < 0.0) & _holds_zero(a))


_BELOW_1 = 1 - 2.0**-53
# fmt: off
DOMAINS: dict[str, Range] = {
    **dict.fromkeys(("log", "log2", "log10"), (_LEAST, HUGE)),
    "sqrt": (0.0, HUGE), "log1p": (-_BELOW_1, HUGE), "acosh": (1.0, HUGE),
    "asin": (-1.0, 1.0), "acos": (-1.0, 1.0), "atanh": (-_BELOW_1, _BELOW_1),
}
"""Functions that only rise or only fall, and that fail outside these ranges."""
SPANS: dict[str, Range] = {
    **dict.fromkeys(("cbrt", "erf", "erfc", "atan", "tanh", "asinh"), ALL),
    **dict.fromkeys(("exp", "expm1"), (-HUGE, _LOG_OF_HUGE + 1)),
    "exp2": (-HUGE, 500.0), "sinh": (-_LOG_OF_HUGE - 2, _LOG_OF_HUGE + 2),
}
"""Others such. Beyond these ranges they are past `HUGE`."""
# fmt: on
