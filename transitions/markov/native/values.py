"""Python's values as the explorer keeps them: parameters, distributions and the first world."""

import ctypes
import math
import struct
from array import array
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from typing import Any

from transitions.engine.native.emit import F64
from transitions.engine.symbolic.expr import fields_of, is_group
from transitions.markov.analysis.flow import ITEM, parts_of
from transitions.markov.native.forms import ANY_SIGN, EQUAL, GREATER, LAW, LESS, Sort
from transitions.markov.native.memory import Shape
from transitions.sampling.base import Distribution
from transitions.sampling.common import Uniform
from transitions.sampling.phases import phases_of
from transitions.table.values.kinds import Kind, OrNone
from transitions.table.values.tally import Tally

_MOST_OPTIONS = 10_000


def as_word(number: float) -> int:
    word: int = struct.unpack("q", struct.pack("d", number))[0]
    return word


def as_number(word: int) -> float:
    number: float = struct.unpack("d", struct.pack("q", word))[0]
    return number


def word_at(address: int, place: int = 0) -> int:
    return ctypes.c_int64.from_address(address + 8 * place).value


def words_of(shape: Shape, values: Mapping[str, Any]) -> list[int]:
    return [(as_word if type == F64 else int)(values.get(name, 0)) for name, type in shape.items()]


class Heap:
    """Keeps alive the words whose addresses it gives."""

    def __init__(self) -> None:
        self._boxes: list[array[int]] = []
        self.numbers: set[float] = set()
        """All that it has been given, with the sizes of collections and the counts of phases."""

    def box(self, words: Iterable[int]) -> int:
        self._boxes.append(array("q", [*words, 0, 0]))
        return self._boxes[-1].buffer_info()[0]

    def value(self, value: Any, kind: Kind, leaf: Callable[[float], int] = as_word) -> int:
        """Return a value's word. `leaf` gives that of each number."""
        parts = parts_of(kind)
        if value is None:
            return self._blank(kind)
        if kind.type is OrNone and kind.item:
            return self.box([as_word(True), self.value(value, kind.item, leaf)])
        if ITEM in parts:
            items = [self.value(item, parts[ITEM], leaf) for item in value]
            self.numbers.add(len(items))
            return self.box([len(items), as_word(getattr(value, "last_id", 0)), *items])
        if kind.type is Tally or is_group(kind):
            return self.box(self.value(part_of(value, n), k, leaf) for n, k in parts.items())
        if isinstance(value, Enum):
            return as_word(list(kind.type).index(value))
        if kind.type is Distribution:
            return as_word(value.index)
        self.numbers.add(value)
        return leaf(value)

    def _blank(self, kind: Kind) -> int:
        if is_group(kind):
            return self.box(map(self._blank, fields_of(kind).values()))
        return self.box([0, 0]) if parts_of(kind) else 0

    def law(self, source: Distribution | None) -> int:
        """Return the address of a distribution's law, or of a coin's."""
        if source is None:
            coin = {"sort": Sort.COIN, "signs": EQUAL | GREATER}
            return self.box(words_of(LAW, coin))
        low, high = source.support
        self.numbers |= {low, high}
        signs = LESS * (low < 0) | EQUAL * (low <= 0 <= high) | GREATER * (high > 0)
        law: dict[str, Any] = {"sort": Sort.OTHER, "signs": signs, "low": low, "high": high}
        law["mean"] = law["stated_mean"] = source.mean
        if source.length:  # values in a given order are no independent draws
            law |= {"mean": math.nan, "signs": ANY_SIGN}
        elif phases := phases_of(source):
            starts = {n + 1: chance for n, chance in enumerate(phases.initial) if chance}
            rows = [self._phase(source.mean, 0.0, starts)]
            for mean, moves, ending in zip(phases.means, phases.moves, phases.exits, strict=True):
                rates = {0: ending} | {n + 1: moves[n] for n in moves.nonzero()[0]}
                total = sum(rates.values())
                rows.append(self._phase(mean, total, {n: r / total for n, r in rates.items() if r}))
            first = next(iter(starts)) if len(starts) == 1 else 0
            law |= {"sort": Sort.PHASED, "signs": GREATER, "phase": first}
            law |= {"phases": self.box(rows), "phase_count": len(rows) - 1}
            self.numbers.add(len(rows) - 1)
        elif isinstance(source, Uniform):
            law["sort"] = Sort.UNIFORM
        elif (atoms := source.atoms) and len(atoms[0]) <= _MOST_OPTIONS:
            row = self._phase(source.mean, 0.0, dict(zip(*atoms, strict=True)))
            is_whole = all(value.is_integer() for value in atoms[0])
            law |= {"sort": Sort.LISTED, "is_whole": is_whole, "phases": self.box([row])}
        return self.box(words_of(LAW, law))

    def _phase(self, mean: float, rate: float, options: Mapping[Any, float]) -> int:
        pairs = (as_word(each) for value, chance in options.items() for each in (chance, value))
        return self.box([as_word(mean), as_word(rate), len(options), *pairs])


def part_of(value: Any, name: str) -> Any:
    return value[int(name)] if isinstance(value, tuple) else getattr(value, name)
