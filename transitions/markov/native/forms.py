"""Open values: times and draws that a state does not fix.

Each is a form: a constant plus multiples of symbols. A symbol is the present time, a draw, what
remains of a delay, or a stored value of which only the mean is followed. A form passes for a
number, as a NaN that holds its address.

An outcome is one way for the choices of a jump to fall. The jump is replayed for each.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

from transitions.engine.native.emit import F64, I64, PTR, Value
from transitions.markov.native.memory import (
    Machine,
    Struct,
    Trouble,
    Words,
    pointer,
    real,
    routine,
    word_of,
)
from transitions.table.params import CHOICE
from transitions.table.values.kinds import NEVER

TAG = 0x7FF9 << 48
LESS, EQUAL, GREATER, ANY_SIGN = 1, 2, 4, 7
"""The signs that a value may have, as bits."""
COIN = -1
"""The number of the law that `chance` draws from. The others have those of their streams."""


class Sort(IntEnum):
    """The sorts of symbol. Those from PHASED to OTHER are draws."""

    NOW = 0
    KNOWN = 1
    PHASED = 2
    UNIFORM = 3
    LISTED = 4
    COIN = 5
    OTHER = 6
    AGE = 7
    """A past time less the present one."""
    NOISE = 8
    MAYBE = 9
    """A past time, or NEVER. Its first moment is that of its AGE, and its second of being set."""
    COUNT = 10
    """What a field of the monitor held before the jump."""


# fmt: off
SYMBOL = {
    "sort": I64, "signs": I64, "mean": F64,
    "law": I64, "phase": I64, "low": F64, "high": F64,
    "scale": F64,   # what a clock has multiplied it by; 0 if none runs on it
    "new_scale": F64,
    "name": I64,    # its number in the next state; 0 if it has none
    "moment": I64,
    "serial": I64,  # of a draw, its place in the stream; of an age, its place among stored times
}
LAW = {
    "sort": I64, "signs": I64, "mean": F64, "stated_mean": F64, "low": F64, "high": F64,
    "is_whole": I64, "phase": I64, "phases": PTR, "phase_count": I64,
}
# fmt: on
PHASE = {"mean": F64, "rate": F64, "options": I64}
"""A chance and a value follow for each option: the next phase, 0 for the end, or a listed value."""


def is_form(word: Value) -> Value:
    return word >= TAG


def is_finite(number: Value) -> Value:
    return (number < NEVER) & (number > -NEVER)


def sign_of(number: Value) -> Value:
    return (number < 0.0).select(LESS, (number > 0.0).select(GREATER, EQUAL))


def times_sign(signs: Value, factor: Value) -> Value:
    flipped = (signs & EQUAL) | (signs >> 2) | ((signs & LESS) * GREATER)
    return (factor < 0.0).select(flipped, signs)


def sum_of_signs(one: Value, other: Value) -> Value:
    sides = (one | other) & (LESS | GREATER)
    return sides.equals(LESS | GREATER).select(ANY_SIGN, sides | (one & other))


def symbol_at(m: Machine, index: Value) -> Struct:
    return Struct(m.symbols + index, SYMBOL)


def law_of(m: Machine, number: Value) -> Struct:
    return Struct(Words(m.laws)[number], LAW)


def phase_of(m: Machine, symbol: Struct) -> Struct:
    return Struct(Words(law_of(m, symbol.law).phases)[symbol.phase], PHASE)


def is_draw(symbol: Struct) -> Value:
    found: Value = (symbol.sort >= Sort.PHASED) & (symbol.sort <= Sort.OTHER)
    return found


def is_among(value: Value, one: Any, other: Any) -> Value:
    return value.equals(one) | value.equals(other)


class Form:
    """Its number of terms, its constant, and for each term a symbol and a factor, in order."""

    def __init__(self, m: Machine, word: Value) -> None:
        self._m, address = m, pointer(word & (2**48 - 1))
        self.words, self.reals = Words(address), Words(address, F64)
        self.count, self.constant = self.words[0], self.reals[1]

    def index(self, term: Any) -> Value:
        return self.words[term * 2 + 2]

    def factor(self, term: Any) -> Value:
        return self.reals[term * 2 + 3]

    def symbol(self, term: Any) -> Struct:
        return symbol_at(self._m, self.index(term))

    @property
    def last(self) -> Struct:
        return self.symbol(self.count - 1)

    @contextmanager
    def terms(self) -> Iterator[tuple[Struct, Value]]:
        with self._m.code.count(self.count) as term:
            yield self.symbol(term), self.factor(term)

    @property
    def is_lone(self) -> Value:
        """Whether it is one symbol and no more."""
        return self.count.equals(1) & self.constant.equals(0.0) & self.factor(0).equals(1.0)

    @property
    def is_from_now(self) -> Value:
        return self.constant.equals(0.0) & self.index(0).equals(0) & self.factor(0).equals(1.0)

    @property
    def is_stamp(self) -> Value:
        """Whether it is a time that the clock has shown."""
        is_aged = self.last.sort.equals(Sort.AGE) & self.factor(self.count - 1).equals(1.0)
        found: Value = self.is_from_now & (self.count.equals(1) | (self.count.equals(2) & is_aged))
        return found


def new_form(m: Machine, *indices: Any) -> Value:
    """Return the sum of these symbols."""
    one = word_of(m.code.value(1.0, F64))
    terms = (word for index in indices for word in (index, one))
    return word_of(m.append("arena", len(indices), 0, *terms)) | TAG


@routine
def new_symbol(m: Machine, sort: Value, signs: Value, moment: Value) -> Value:
    index: Value = m.symbols_used
    symbol = Struct(m.append("symbols", *[0] * len(SYMBOL)), SYMBOL)
    symbol.sort, symbol.signs, symbol.moment, symbol.mean = sort, signs, moment, float("nan")
    return index


@routine
def new_draw(m: Machine, number: Value, phase: Value, low: Value, high: Value) -> Value:
    law = law_of(m, number)
    symbol = symbol_at(m, index := new_symbol(m, law.sort, law.signs, 0))
    symbol.law, symbol.phase, symbol.low, symbol.high = number, phase, low, high
    is_ranged = is_among(law.sort, Sort.UNIFORM, Sort.COIN)
    symbol.mean = is_ranged.select((low + high) * 0.5, law.mean)
    with m.code.when(law.sort.equals(Sort.PHASED)):
        symbol.mean = phase_of(m, symbol).mean
    return index


@routine
def drawn(m: Machine, number: Value, ahead: Value, chance: Value) -> Value:
    """Return the value that lies so far `ahead` in a stream, for the present action."""
    law, is_coin = law_of(m, number), number.equals(COIN)
    m.give_if(law.mean.equals(NEVER) & law.low.equals(NEVER), word_of(law.mean))
    m.give_if(is_coin & ((chance <= 0.0) | (chance >= 1.0)), word_of(chance))
    m.give_if(number.equals(CHOICE) & ahead.equals(0) & ~m.spin.equals(0), m.spin)
    index = m.code.variable(I64, m.first_draw)
    with m.code.loop() as go_on_if:
        go_on_if(index.get() < m.symbols_used)
        symbol = symbol_at(m, index.get())
        with m.code.when(symbol.law.equals(number) & symbol.serial.equals(ahead + 1)):
            m.fail_if(is_coin & ~symbol.low.equals(chance), Trouble.UNDECIDED)
            m.code.give(settled(m, new_form(m, index.get())))
        index.set(index.get() + len(SYMBOL))
    low, high = is_coin.select(chance, law.low), is_coin.select(chance, law.high)
    symbol_at(m, new := new_draw(m, number, law.phase, low, high)).serial = ahead + 1
    return new_form(m, new)


def as_form(m: Machine, word: Value) -> Form:
    found = m.code.variable(I64, word)
    with m.code.when(~is_form(word)):
        found.set(word_of(m.append("arena", 0, word)))
    return Form(m, found.get())


@routine
def combined(m: Machine, a: Value, times_a: Value, b: Value, times_b: Value) -> Value:
    """Return a weighted sum, without the symbols that have become known."""
    code = m.code
    m.give_if(~is_form(a) & ~is_form(b), word_of(real(a) * times_a + real(b) * times_b))
    for word, factor in (a, times_a), (b, times_b):
        m.give_if(~is_form(word) & ~is_finite(real(word)), word_of(real(word) * factor))
    sides = [(as_form(m, w), f, code.variable(I64, 0)) for w, f in ((a, times_a), (b, times_b))]
    (one, _, _), (other, _, _) = sides
    address = m.take("arena", (one.count + other.count + 1) * 2)
    words, reals, count = Words(address), Words(address, F64), code.variable(I64, 0)
    constant = code.variable(F64, one.constant * times_a + other.constant * times_b)
    with code.loop() as go_on_if:
        heads = [(at.get() < f.count).select(f.index(at.get()), TAG) for f, _, at in sides]
        index = (heads[0] < heads[1]).select(*heads)
        go_on_if(index < TAG)
        total = code.value(0.0, F64)
        for (form, factor, at), head in zip(sides, heads, strict=True):
            total += head.equals(index).select(form.factor(at.get()) * factor, 0.0)
            at.set(at.get() + head.equals(index).select(1, 0))
        symbol = symbol_at(m, index)
        is_known = symbol.sort.equals(Sort.KNOWN)
        constant.set(constant.get() + is_known.select(total * symbol.mean, 0.0))
        with code.when(~is_known & ~total.equals(0.0)):
            words[count.get() * 2 + 2], reals[count.get() * 2 + 3] = index, total
            count.set(count.get() + 1)
    words[0], reals[1] = count.get(), constant.get()
    found: Value = count.get().equals(0).select(word_of(constant.get()), word_of(address) | TAG)
    return found


def scaled(m: Machine, word: Value, factor: Any) -> Value:
    return combined(m, word, factor, 0, 0.0)


@routine
def settled(m: Machine, word: Value) -> Value:
    m.give_if(~is_form(word), word)
    with Form(m, word).terms() as (symbol, _), m.code.when(symbol.sort.equals(Sort.KNOWN)):
        m.code.give(scaled(m, word, 1.0))
    return word


@routine
def choice(m: Machine, count: Value) -> Value:
    """Return which of so many options this outcome takes."""
    m.give_if(count.equals(1))
    m.fail_if(~m.is_sealed.equals(0), Trouble.UNDECIDED)
    depth = m.depth
    m.depth = depth + 2
    with m.code.when(depth >= m.path_used):
        m.append("path", 0, count)
    return Words(m.path)[depth]


def has_next_outcome(m: Machine) -> Value:
    """Move the last choice on that still has an option left."""
    path = Words(m.path)
    with m.code.loop() as go_on_if:
        go_on_if(m.path_used > 0)
        last = m.path_used - 2
        path[last] += 1
        go_on_if(path[last] >= path[last + 1])
        m.path_used = last
    found: Value = m.path_used > 0
    return found


def split(m: Machine, chance: Value, otherwise: Value) -> Value:
    is_first = choice(m, 2).equals(0)
    m.weight *= is_first.select(chance, otherwise)
    return is_first


@routine
def pick(m: Machine, address: Value) -> Value:
    """Return the value of one of the options that a symbol has in its phase."""
    phase = phase_of(m, Struct(address, SYMBOL))
    option = Words(phase.address + choice(m, phase.options) * 2 + len(PHASE))
    m.weight *= real(option[0])
    return option[1]


def bind(symbol: Struct, value: Any) -> None:
    symbol.sort, symbol.mean = Sort.KNOWN, value


def enter_phase(m: Machine, symbol: Struct, phase: Value) -> None:
    symbol.phase = phase
    symbol.mean = phase_of(m, symbol).mean


@routine
def pinned(m: Machine, word: Value) -> Value:
    """Make the finite choices that a value rests on."""
    m.give_if(~is_form(word), word)
    with Form(m, word).terms() as (symbol, _):
        with m.code.when(symbol.sort.equals(Sort.COIN)):
            is_heads = split(m, symbol.low, m.code.value(1.0, F64) - symbol.low)
            bind(symbol, is_heads.convert("uitofp", F64))
        with m.code.when(symbol.sort.equals(Sort.LISTED)):
            bind(symbol, real(pick(m, symbol.address)))
            m.blame, m.culprit = symbol.law, symbol.mean
    return settled(m, word)


@routine
def refuse(m: Machine, word: Value, trouble: Value) -> None:
    """Stop, and name the stream of a draw in this form: one that has no phases, if there is one."""
    m.blame = COIN
    with as_form(m, word).terms() as (symbol, _):
        is_worse = m.blame.equals(COIN) | ~symbol.sort.equals(Sort.PHASED)
        m.blame = (is_draw(symbol) & is_worse).select(symbol.law, m.blame)
    m.trouble = trouble


@routine
def forced(m: Machine, word: Value) -> Value:
    """Return a value as a plain number."""
    with m.code.when(is_form(value := pinned(m, word))):
        refuse(m, value, Trouble.UNDECIDED)
    return value


@routine
def product(m: Machine, a: Value, b: Value) -> Value:
    with m.code.when(~is_form(a)):
        m.code.give(scaled(m, b, real(a)))
    with m.code.when(is_form(b) & ~is_form(first := pinned(m, is_form(b).select(a, 0)))):
        m.code.give(scaled(m, b, real(first)))
    return scaled(m, a, real(forced(m, b)))


@routine
def is_whole_draw(m: Machine, word: Value) -> Value:
    m.give_if(~is_form(word))
    form = Form(m, word)
    m.give_if(~(form.is_lone & form.last.sort.equals(Sort.LISTED)))
    found: Value = law_of(m, form.last.law).is_whole
    return found
