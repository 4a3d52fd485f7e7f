"""When each clock is pending, and which servers never idle; or would not, but for one rule."""

from collections.abc import Iterator
from functools import reduce
from itertools import chain, combinations
from operator import and_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transitions.table import inside
from transitions.verify.discovery.evidence import Evidence, Sort, earliest
from transitions.verify.discovery.law import Law

_MOST_CONDITIONS = 80


class _Condition(NamedTuple):
    """The bits say where it holds: before each sample, then after each, then at each start."""

    text: str
    bits: int


class Pending:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, samples = evidence, evidence.samples
        rows = [*(s.before for s in samples), *(s.after for s in samples), *evidence.starts]
        self._table = evidence.table(rows).T
        self._count, self._all = len(samples), (1 << len(rows)) - 1
        rules = np.array([sample.rule for sample in samples])
        self._by_rule = [_bits(rules == place) for place in range(len(evidence.ways))]
        self._full: dict[int, _Condition] = {}
        """For the quantities that stop at a parameter, that they have got there."""
        simple = {each.bits: each for each in reversed(list(self._conditions()))}
        self._simple = [c for c in reversed(simple.values()) if 0 < c.bits < self._all][
            :_MOST_CONDITIONS
        ]

    def laws(self) -> Iterator[Law]:
        """Yield those that hold, and those that have one `breach`."""
        for column, quantity in enumerate(self.evidence.quantities):
            if quantity.sort is Sort.CLOCK:
                yield from self._of_clock(column)
            elif quantity.sort is Sort.AGENDA and column in self._full:
                yield from self._of_servers(column)

    def _conditions(self) -> Iterator[_Condition]:
        quantities = self.evidence.quantities
        for column, (quantity, values) in enumerate(zip(quantities, self._table, strict=False)):
            if quantity.sort is Sort.COUNTER:
                continue
            text, bits = quantity.text, _bits(values > 0)
            yield _Condition(text if quantity.opposite else f"{text} > 0", bits)
            yield _Condition(
                quantity.opposite or f"{text} {'<=' if values.min() < 0 else '=='} 0",
                self._all ^ bits,
            )
            for param, limits in zip(
                self.evidence.params, self._table[len(quantities) :], strict=True
            ):
                if not quantity.opposite and (values <= limits).all() and (values == limits).any():
                    full = _Condition(f"{text} == {param}", _bits(values == limits))
                    self._full.setdefault(column, full)
                    yield from (full, _Condition(f"{text} < {param}", self._all ^ full.bits))

    def _compound(self, simple: list[_Condition]) -> Iterator[_Condition]:
        yield from simple
        for one, other in combinations(simple, 2):
            yield _Condition(f"{one.text} and {other.text}", one.bits & other.bits)
            yield _Condition(f"{one.text} or {other.text}", one.bits | other.bits)

    def _of_clock(self, column: int) -> Iterator[Law]:
        clock, pending = self.evidence.quantities[column], _bits(self._table[column] > 0)
        if pending == self._all:
            yield Law(f"{clock.name} is always pending", clock.text)
        if pending in (0, self._all):
            return
        name = f"when {clock.name} is pending"
        simple = [c for c in self._simple if c.text not in (clock.text, clock.opposite)]
        triples = (
            _Condition(" and ".join(c.text for c in three), reduce(and_, (c.bits for c in three)))
            for three in combinations([c for c in simple if not pending & ~c.bits], 3)
        )
        for text, bits in chain(self._compound(simple), triples):
            if bits == pending:
                yield Law(name, f"{clock.term} == ({text})")
                return
        # An event with several rules may well have one for a timer that is out of date.
        may_linger = len(inside.rules_of(self.evidence.model, clock.name)) > 1
        for text, bits in self._compound([c for c in simple if "w.events" not in c.text]):
            on, off = bits & pending, self._all ^ (bits | pending)
            is_intended = self._steps(off, on) and self._steps(on, off)
            if (
                is_intended
                and not (may_linger and pending & ~bits)
                and (law := self._broken_by_one(name, f"{clock.term} == ({text})", bits ^ pending))
            ):
                yield law
                return

    def _of_servers(self, column: int) -> Iterator[Law]:
        servers, full, told = self.evidence.quantities[column], self._full[column], {0}
        own = {n for n, rule in enumerate(self.evidence.model.rules) if rule.event == servers.name}
        for place, line in enumerate(self.evidence.quantities):
            is_fed = any(c[place] < 0 == c[column] for n in own for c in self.evidence.ways[n])
            waits = _bits(self._table[place] > 0)
            if not is_fed or line.opposite or waits in told or self._table[place].min() < 0:
                continue
            told.add(waits)
            name = f"no idle {servers.name} beside {line.name}"
            text, wrong = f"{line.text} == 0 or {full.text}", waits & ~full.bits
            if not wrong:
                yield Law(name, text)
            elif line.sort is Sort.LINE and not self._steps(self._all ^ waits, wrong):
                law = self._broken_by_one(name, text, wrong)
                yield from [law] if law and law.breach and law.breach.rule in own else []

    def _steps(self, before: int, after: int) -> int:
        """Return the samples that lead from where some bits are set to where others are."""
        return before & (after >> self._count) & ((1 << self._count) - 1)

    def _broken_by_one(self, name: str, text: str, wrong: int) -> Law | None:
        breaches = self._steps(self._all ^ wrong, wrong)
        if wrong >> 2 * self._count or sum(bool(breaches & bits) for bits in self._by_rule) != 1:
            return None
        samples = (s for n, s in enumerate(self.evidence.samples) if breaches >> n & 1)
        return Law(name, text, earliest(samples))


def _bits(flags: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
