"""Variates from machine code: numpy's very values, in less time, and for many seeds at once."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from transitions.engine.native import jit
from transitions.engine.native.emit import F64, I64, PTR, Cell, Module, Value
from transitions.sampling.base import Distribution, Floats
from transitions.sampling.common import Choice, Exponential, Uniform
from transitions.sampling.inversion import unit_exponential
from transitions.sampling.streams import DISCARDED_STEPS, SEED_WORDS

_CHUNK = 32  # so few that the processor overlaps the two passes


def quick_blocks(source: Distribution, seeds: Sequence[bytes], size: int) -> Floats | None:
    """Return a row of what `source.block` draws from each seed, or None to leave it to numpy."""
    if type(source) is Exponential:
        return _filled(True, seeds, size, source.mean)
    if type(source) is Uniform:
        uniforms = _filled(False, seeds, size, source.high - source.low)
        return uniforms + source.low if source.low else uniforms
    return source.chosen_by(_filled(False, seeds, size, 1.0)) if type(source) is Choice else None


def _filled(is_exponential: bool, seeds: Sequence[bytes], size: int, scale: float) -> Floats:
    words, blocks = np.frombuffer(b"".join(seeds), "<u8"), np.empty((len(seeds), size))
    request = np.array([words.ctypes.data, blocks.ctypes.data, len(seeds), size, 0], np.uint64)
    request.view(np.float64)[-1] = scale
    _filler(is_exponential)(request.ctypes.data)
    return blocks


def _step(a: Cell, b: Cell, c: Cell, counter: Cell) -> Value:
    """Make one step of SFC64."""
    output, old = a.get() + b.get() + counter.get(), c.get()
    counter.set(counter.get() + 1)
    a.set(b.get() ^ (b.get() >> 11))
    b.set(old * 9)
    c.set((old * 2**24 | old >> 40) + output)
    return output


def _exponential(bits: Value) -> Value:
    unit: Value = unit_exponential(
        bits, lambda x: x.convert("bitcast", F64), lambda x: x.convert("bitcast", I64)
    )
    return unit


def _uniform(bits: Value) -> Value:
    return (bits >> 11).convert("sitofp", F64) * 2.0**-53


@cache
def _filler(is_exponential: bool) -> Callable[[int], int]:
    module = Module()
    code = module.function("fill", [PTR])
    seeds, blocks, count, size, scale = (
        Cell(code.arguments[0] + n, type).get() for n, type in enumerate((PTR, PTR, I64, I64, F64))
    )
    with code.count(count) as row:
        words = (Cell(seeds + (row * SEED_WORDS + n), I64).get() for n in range(SEED_WORDS))
        state = [code.variable(I64, first) for first in (*words, 1)]
        with code.count(code.value(DISCARDED_STEPS, I64)):
            _step(*state)
        with code.count(size.apply("udiv", _CHUNK)) as number:
            chunk = blocks + (row * size + number * _CHUNK)
            for place in range(_CHUNK):
                Cell(chunk + place, I64).set(_step(*state))
            with code.count(code.value(_CHUNK, I64), interleaved=True) as index:
                bits = Cell(chunk + index, I64).get()
                unit = _exponential(bits) if is_exponential else _uniform(bits)
                Cell(chunk + index, F64).set(unit * scale)
    return jit.load(str(module), vectorize=True).function("fill")
