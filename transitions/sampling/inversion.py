"""Exponential variates by inversion, in arithmetic that numpy and machine code both repeat.

Drawing exponentials is a third of the cost of a simple queue. `-log(u)` is therefore written once
without a library's logarithm: numpy applies it to an array, and the compiled engine turns the same
function into vector instructions, which give the same bits.
"""

from collections.abc import Callable
from typing import Any

_LOG_2 = 0.6931471805599453
_MANTISSA = 2**52 - 1
_ONE = 0x3FF0000000000000  # the bits of 1.0
_MINUS_ONE = 0xBFF0000000000000
_ROOT_HALF = 0x3FE6A09E667F3BCD
_TWO_TO_52 = 0x4330000000000000


def unit_exponential(
    bits: Any, as_float: Callable[[Any], Any], as_bits: Callable[[Any], Any]
) -> Any:
    """Turn 64 random bits into an exponential of mean 1, right to 13 digits.

    `as_float` and `as_bits` reinterpret 64 bits, and convert nothing.
    """
    uniform = as_float((bits >> 12) | _MINUS_ONE) + 2.0  # in (0, 1]
    # uniform = near_one * 2**exponent, with near_one between the roots of 1/2 and of 2.
    shifted = as_bits(uniform) + (_ONE - _ROOT_HALF)
    exponent = as_float((shifted >> 52) | _TWO_TO_52) - (2.0**52 + 1023)
    near_one = as_float((shifted & _MANTISSA) + _ROOT_HALF)
    # log(near_one) = 2 artanh(s) = 2 (s + s**3/3 + s**5/5 + ...), and |s| < 0.172.
    s = (near_one - 1.0) / (near_one + 1.0)
    # The terms are added in pairs, so that the processor need not wait for each in turn.
    terms, power = [2 / odd for odd in range(1, 17, 2)], s
    while len(terms) > 1:
        power = power * power
        terms = [power * high + low for low, high in zip(terms[::2], terms[1::2], strict=True)]
    return exponent * -_LOG_2 - s * terms[0] + 0.0  # adding zero turns -0.0 into 0.0
