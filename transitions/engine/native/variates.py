"""Variates from machine code: numpy's very values, in less time, and for many seeds at once."""

from collections.abc import Callable, Sequence

import numpy as np

from transitions.engine.native import jit
from transitions.engine.native.emit import F64, FOUR, I64, PTR, Cell, Module, Value
from transitions.sampling.base import Distribution, Floats
from transitions.sampling.common import Choice, Exponential, Uniform, thresholds_of
from transitions.sampling.inversion import unit_exponential
from transitions.sampling.streams import DISCARDED_STEPS, SEED_WORDS

_CHUNK = 32  # so few that the processor overlaps the two passes
_MOST_CHOICES = 8
_WORTH_COMPILING = 8_192  # values
LANES = 4
Maker = Callable[..., Value]
"""Makes a variate of 64 random bits and the numbers of its distribution."""
_fillers: dict[tuple[Maker, int, int], Callable[[int], int]] = {}


def quick_blocks(source: Distribution, seeds: Sequence[bytes], size: int) -> Floats | None:
    """Return a row of what `source.block` draws from each seed, or None to leave it to numpy."""
    if type(source) is Exponential:
        return _filled(_exponential, [source.mean], seeds, size)
    if type(source) is Uniform and source.low == 0:  # else numpy may or may not round twice
        return _filled(_uniform, [source.high], seeds, size)
    if type(source) is Choice and len(source.values) <= _MOST_CHOICES:
        return _filled(_chosen, [*source.values, *thresholds_of(source)], seeds, size)
    return None


def _filled(
    make: Maker, numbers: Sequence[float], seeds: Sequence[bytes], size: int
) -> Floats | None:
    lanes = 1 if len(seeds) < LANES else LANES
    if (way := (make, len(numbers), lanes)) not in _fillers:
        if len(seeds) * size < _WORTH_COMPILING:
            return None
        _fillers[way] = _filler(*way)
    padded = [*seeds, *seeds[: -len(seeds) % lanes]]
    words, blocks = np.frombuffer(b"".join(padded), "<u8"), np.empty((len(padded), size))
    request = np.array([0, 0, 0, 0, *numbers], np.float64)
    request.view(np.uint64)[:4] = words.ctypes.data, blocks.ctypes.data, len(padded) // lanes, size
    _fillers[way](request.ctypes.data)
    return blocks[: len(seeds)]


def _step(a: Cell, b: Cell, c: Cell, counter: Cell) -> Value:
    """Make one step of SFC64."""
    output, old = a.get() + b.get() + counter.get(), c.get()
    counter.set(counter.get() + 1)
    a.set(b.get() ^ (b.get() >> 11))
    b.set(old + old.apply("shl", 3))
    c.set((old * 2**24 | old >> 40) + output)
    return output


def _exponential(bits: Value, mean: Value) -> Value:
    unit: Value = unit_exponential(
        bits, lambda x: x.convert("bitcast", F64), lambda x: x.convert("bitcast", I64)
    )
    return unit * mean


def _uniform(bits: Value, high: Value | float) -> Value:
    return (bits >> 11).convert("sitofp", F64) * 2.0**-53 * high


def _chosen(bits: Value, *numbers: Value) -> Value:
    """The values come first, and then the thresholds between them."""
    uniform, chosen, count = _uniform(bits, 1.0), numbers[0], len(numbers) // 2 + 1
    for value, threshold in zip(numbers[1:count], numbers[count:], strict=True):
        chosen = (uniform >= threshold).select(value, chosen)
    return chosen


def _in_lanes(words: Sequence[Value]) -> Value:
    if len(words) == 1:
        return words[0]
    vector = words[0].code.value(0, FOUR)
    for lane, word in enumerate(words):
        vector = word.code.emit(FOUR, f"insertelement {vector}, {word}, i32 {lane}")
    return vector


def _by_lane(steps: Sequence[Value]) -> list[Value]:
    """Turn four steps of four generators into four generators' four steps."""
    if len(steps) == 1:
        return list(steps)

    def mixed(pair: Sequence[Value], *places: int) -> Value:
        mask = ", ".join(f"i32 {place}" for place in places)
        return pair[0].code.emit(FOUR, f"shufflevector {pair[0]}, {pair[1]}, <4 x i32> <{mask}>")

    pairs = [[mixed(steps[at : at + 2], n, n + 4, n + 2, n + 6) for at in (0, 2)] for n in (0, 1)]
    return [mixed(pair, n, n + 1, n + 4, n + 5) for n in (0, 2) for pair in pairs]


def _filler(make: Maker, how_many: int, lanes: int) -> Callable[[int], int]:
    """With several `lanes`, so many generators step side by side, each for a row of its own."""
    module = Module()
    code = module.function("fill", [PTR])
    types = enumerate([PTR, PTR, I64, I64, *[F64] * how_many])
    seeds, blocks, count, size, *numbers = (Cell(code.arguments[0] + n, t).get() for n, t in types)
    with code.count(count) as group:
        rows = [group * lanes + lane for lane in range(lanes)]
        words = (
            [Cell(seeds + (row * SEED_WORDS + n), I64).get() for row in rows]
            for n in range(SEED_WORDS)
        )
        firsts = list(map(_in_lanes, words))
        state = [code.variable(firsts[0].type, first) for first in (*firsts, 1)]
        with code.count(code.value(DISCARDED_STEPS, I64)):
            _step(*state)
        with code.count(size.apply("udiv", _CHUNK)) as number:
            chunks = [blocks + (row * size + number * _CHUNK) for row in rows]
            for place in range(0, _CHUNK, lanes):
                steps = [_step(*state) for _ in rows]
                for chunk, bits in zip(chunks, _by_lane(steps), strict=True):
                    Cell(chunk + place, bits.type).set(bits)
            with code.count(code.value(lanes, I64)) as lane:
                chunk = chunks[0] + lane * size
                with code.count(code.value(_CHUNK, I64), interleaved=True) as index:
                    Cell(chunk + index, F64).set(make(Cell(chunk + index, I64).get(), *numbers))
    return jit.load(str(module), vectorize=True).function("fill")
