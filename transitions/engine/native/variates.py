"""Blocks of exponential variates from machine code: numpy's very values, in less time."""

from collections.abc import Callable
from functools import cache

import numpy as np

from transitions.engine.native import jit
from transitions.engine.native.emit import F64, I64, PTR, Cell, Module
from transitions.sampling.base import Distribution, Floats
from transitions.sampling.common import Exponential
from transitions.sampling.inversion import unit_exponential

_WORTHWHILE = 8_192
_CHUNK = 32  # so few that the processor overlaps the two passes


def quick_block(source: Distribution, bits: np.random.SFC64, size: int) -> Floats | None:
    """Return what `source.block` would draw from these bits, or None to leave it to numpy."""
    if type(source) is not Exponential or size < _WORTHWHILE:
        return None
    block = np.empty(size)
    request = np.array([*bits.state["state"]["state"], block.ctypes.data, size, 0], np.uint64)
    request.view(np.float64)[-1] = source.mean
    _filler()(request.ctypes.data)
    return block


@cache
def _filler() -> Callable[[int], int]:
    module = Module()
    code = module.function("fill", [PTR])
    (request,) = code.arguments
    a, b, c, counter = (code.variable(I64, Cell(request + n, I64).get()) for n in range(4))
    block, size, mean = (Cell(request + n, t).get() for n, t in enumerate((PTR, I64, F64), 4))
    with code.count(size.apply("udiv", _CHUNK)) as number:
        chunk = block + number * _CHUNK
        for place in range(_CHUNK):  # the steps of SFC64
            output, old = a.get() + b.get() + counter.get(), c.get()
            counter.set(counter.get() + 1)
            a.set(b.get() ^ (b.get() >> 11))
            b.set(old * 9)
            c.set((old * 2**24 | old >> 40) + output)
            Cell(chunk + place, I64).set(output)
        with code.count(code.value(_CHUNK, I64), interleaved=True) as index:
            unit = unit_exponential(
                Cell(chunk + index, I64).get(),
                as_float=lambda value: value.convert("bitcast", F64),
                as_bits=lambda value: value.convert("bitcast", I64),
            )
            Cell(chunk + index, F64).set(unit * mean)
    return jit.load(str(module), vectorize=True).function("fill")
