"""Named random streams. The n-th value of a stream depends on its name, its seed and n alone."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from hashlib import blake2b
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import ArrayLike

from transitions.errors import InputError, ModelError
from transitions.sampling.base import Distribution, Floats

# Blocks double in size, so that short runs draw little and long runs seldom pause. These sizes
# fix which values a seed gives: changing them changes every result.
FIRST_BLOCK = 128
LARGEST_BLOCK = 65_536
SEED_WORDS, DISCARDED_STEPS, _FIRST_COUNT = 3, 12, (1).to_bytes(8, "little")  # how SFC64 begins
_HASH = blake2b(digest_size=8 * SEED_WORDS)


def block_around(position: int) -> tuple[int, int]:
    """Return the start and the size of the block that holds `position`."""
    if position < FIRST_BLOCK:
        return 0, FIRST_BLOCK
    size = min(1 << (position.bit_length() - 1), LARGEST_BLOCK)
    return position - position % size, size


class Block(NamedTuple):
    start: int
    values: Floats
    in_range: bool


Shortcut = Callable[[Distribution, Sequence[bytes], int], Floats | None]
"""A quicker way to the block of values that each seed gives; or None if there is none."""


class _Seed(ISeedSequence):
    """A hash seeds a generator in a fifth of the time that `SeedSequence` takes."""

    def __init__(self, digest: bytes) -> None:
        self.digest = digest

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return np.frombuffer(self.digest, np.dtype(dtype).newbyteorder("<"), n_words).astype(dtype)


def _generators(seeds: Sequence[bytes]) -> Iterator[np.random.Generator]:
    """Yield one generator again and again, as each seed would begin it."""
    bits = np.random.SFC64(_Seed(seeds[0]))  # type: ignore[arg-type]
    rng, state = np.random.Generator(bits), bits.state
    yield rng
    for seed in seeds[1:]:
        state["state"]["state"] = np.frombuffer(seed + _FIRST_COUNT, "<u8")
        bits.state = state
        bits.random_raw(DISCARDED_STEPS, output=False)
        yield rng


class Wrapper(Distribution):
    """A distribution that passes for its `source`."""

    source: Distribution

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.source.sample(rng, size)

    @property
    def mean(self) -> float:
        return self.source.mean

    @property
    def variance(self) -> float:
        return self.source.variance

    @property
    def support(self) -> tuple[float, float]:
        return self.source.support

    @property
    def length(self) -> int | None:
        return self.source.length

    def cdf(self, x: ArrayLike) -> Floats:
        return self.source.cdf(x)

    def survival(self, x: ArrayLike) -> Floats:
        return self.source.survival(x)

    def pdf(self, x: ArrayLike) -> Floats:
        return self.source.pdf(x)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """Give the source's arguments, such as `rate` or `low`."""
            if name.startswith("_") or name == "source":
                raise AttributeError(name)
            return getattr(self.source, name)

    def __repr__(self) -> str:
        return str(self.source)

    __str__ = __repr__


class Stream(Wrapper):
    """A distribution bound to its place in the parameters. Rules see these in `w.params`."""

    def __init__(
        self, source: Distribution, path: str, index: int, seed: int, replication: int, floor: float
    ) -> None:
        self.source = source
        self.path = path
        self.index = index
        self.seed = seed
        self.replication = replication
        self.floor = floor
        self._latest = Block(-1, np.empty(0), True)

    def value(self, position: int) -> float:
        """Return the value at `position`, or infinity past the end of a finite sequence."""
        start, values, _ = self._latest
        if not 0 <= position - start < len(values):
            start, values, _ = self._block(position)
        value: float = values.item(position - start)
        return value if value >= self.floor else self.checked(value)

    def checked(self, value: float) -> float:
        if value >= self.floor:
            return value
        raise ModelError(
            f"The parameter {self.path} = {self.source} drew {value:g}, which is "
            f"{'not a number' if math.isnan(value) else f'below {self.floor:g}'}. A time cannot "
            "be negative: give a distribution that stays in range, or, if the value is no time, "
            "declare the field with param(..., low=-math.inf)."
        )

    def values_from(
        self, position: int, at_least: int, shortcut: Shortcut | None = None, ahead: int = 1
    ) -> Floats:
        """Return the values from `position` on, with NaN for any that `value` would refuse.

        Late in a stream, a shortcut is asked for so many blocks `ahead` at once.
        """
        start, block, in_range = self._block(position, shortcut, ahead)
        values = block[position - start :]
        if not in_range:
            values = np.where(values < self.floor, np.nan, values)
        if len(values) < at_least:  # a short bridge to the next block, which then needs no copy
            bridge = self.values_from(start + len(block), at_least, shortcut, ahead)[:at_least]
            return np.concatenate([values, bridge])
        return values

    def of_replication(self, number: int) -> "Stream":
        return Stream(self.source, self.path, self.index, self.seed, number, self.floor)

    def beginnings(self, replications: Sequence[int], size: int, shortcut: Shortcut) -> Floats:
        """Return a row for each replication, as from `values_from`. A block must end at `size`."""
        parts, start = [np.empty((len(replications), 0))], 0
        while start < size:
            values, in_range = self.blocks(replications, *block_around(start), shortcut)
            parts.append(values if in_range else np.where(values < self.floor, np.nan, values))
            start += values.shape[1]
        return parts[1] if len(parts) == 2 else np.hstack(parts)

    def _block(self, position: int, shortcut: Shortcut | None = None, ahead: int = 1) -> Block:
        if 0 <= position - (block := self._latest).start < len(block.values):
            return block
        (start, size), rows = block_around(position), None
        if shortcut and start >= ahead * LARGEST_BLOCK:
            starts = range(start, start + ahead * size, size)
            seeds = [seed for each in starts for seed in self._seeds([self.replication], each)]
            rows = shortcut(self.source, seeds, size)
        if rows is None:
            rows, in_range = self.blocks([self.replication], start, size, shortcut)
        else:
            in_range = self._is_sure_to_be_in_range
        block = self._latest = Block(start, rows.ravel(), in_range)
        return block

    @cached_property
    def _is_sure_to_be_in_range(self) -> bool:
        return self.source.support[0] >= self.floor

    def _seeds(self, replications: Sequence[int], start: int) -> list[bytes]:
        text = f"{self.seed}/%d/{self.path.replace('%', '%%')}/{start}".encode()
        seeds = []
        for number in replications:
            hashed = _HASH.copy()  # which is quicker than a new one
            hashed.update(text % number)
            seeds.append(hashed.digest())
        return seeds

    def blocks(
        self, replications: Sequence[int], start: int, size: int, shortcut: Shortcut | None
    ) -> tuple[Floats, bool]:
        """Return one block of each replication, and whether all their values are in range."""
        seeds = self._seeds(replications, start)
        if shortcut and (values := shortcut(self.source, seeds, size)) is not None:
            return values, self._is_sure_to_be_in_range
        rows = [self._drawn(rng, start, size) for rng in _generators(seeds)]
        values = rows[0][None] if len(rows) == 1 else np.array(rows)
        return values, bool(values.min() >= self.floor)

    def _drawn(self, rng: np.random.Generator, start: int, size: int) -> Floats:
        values = np.ascontiguousarray(self.source.block(rng, start, size), dtype=np.float64)
        if values.shape != (size,):
            raise InputError(
                f"The distribution of {self.path} gave values of shape {values.shape} when asked "
                f"for {size}. Its sample(rng, size) must return that many numbers."
            )
        return values

    def _identity(self) -> tuple[object, ...]:
        return self.source, self.path, self.index, self.seed, self.replication, self.floor

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stream) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((self.path, self.seed, self.replication))

    def __reduce__(self) -> tuple[Any, ...]:
        return Stream, self._identity()
