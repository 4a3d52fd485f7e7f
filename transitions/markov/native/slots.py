"""Slots: the places of a state that hold open values or serial numbers.

Draws and serial numbers are named in the order in which they are met, so that states which differ
only in such names have one key.

The mean of a stored value that the state does not fix is a moment. A link says how much of a
moment, or of a state's probability, flows into another moment in a unit of time.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

from transitions.engine.native.emit import F64, I64, Value
from transitions.markov.analysis.needs import Keeping
from transitions.markov.native import forms
from transitions.markov.native.forms import ANY_SIGN, LESS, SYMBOL, TAG, Form, Sort, is_form
from transitions.markov.native.keys import (
    get,
    get_real,
    mix,
    put,
    put_real,
    small,
    state_at,
    unfolded,
)
from transitions.markov.native.memory import (
    Machine,
    Struct,
    Trouble,
    Words,
    from_whole,
    greater,
    paired,
    real,
    routine,
    sort_pairs,
    whole,
    word_of,
)
from transitions.markov.native.order import Mode, family_at, insist
from transitions.table.values.kinds import BEYOND_REACH, NEVER

SPAN = 2**16
"""The most serial numbers of a family that one state can hold."""


class Spelt(IntEnum):
    PLAIN = 0
    MAYBE = 1
    FIXED = 2
    AGE = 3
    NOISY = 8
    """The signs that it may have are added to this."""


@contextmanager
def families(m: Machine) -> Iterator[Struct]:
    with m.code.count(m.family_count) as number:
        yield family_at(m, number)


def begin_slots(m: Machine) -> None:
    m.slots_used = m.named_used = 0
    m.epoch += 1
    with families(m) as family:
        family.count, family.highest = 0, family.floor


def _is_renumbered(family: Struct, value: Value) -> Value:
    found: Value = forms.is_among(family.mode, Mode.EQUALITY, Mode.ORDER) & (value > family.floor)
    return found


def _name_in(m: Machine, family: Struct, value: Value) -> Value:
    mark = Words(family.marks)[(value - family.floor) & (SPAN - 1)]
    return (mark >> 20).equals(m.epoch).select(mark & (2**20 - 1), 0)


@routine
def _mark(m: Machine, number: Value, value: Value) -> None:
    family = family_at(m, number)
    m.give_if(~_is_renumbered(family, value))
    insist(m, family, Mode.VALUES, value - family.floor >= SPAN)
    family.highest = greater(family.highest, value)
    with m.code.when(_name_in(m, family, value).equals(0)):
        family.count += 1
        Words(family.marks)[value - family.floor] = m.epoch.apply("shl", 20) | family.count


@routine
def _put_serial(m: Machine, number: Value, value: Value) -> None:
    family = family_at(m, number)
    name, top = _name_in(m, family, value), _name_in(m, family, family.highest)
    new = name.equals(top).select(family.count, (name > top).select(name - 1, name))
    put(m, small(_is_renumbered(family, value).select(family.floor + new, value)))


def _get_serial(m: Machine, number: Any) -> Value:
    family, value = family_at(m, number), unfolded(get(m))
    family.top = greater(family.top, value)
    return value


def _tick(m: Machine, stamp: Form) -> Value:
    """Return the serial number of a stored time."""
    family = family_at(m, 0)
    tick = stamp.count.equals(1).select(family.top + 1, stamp.last.serial)
    found: Value = family.mode.equals(Mode.NOTHING).select(0, tick)
    return found


@routine
def wound(m: Machine, word: Value) -> Value:
    """Set a clock running, if it is not yet. Its delay must have phases, and be its own."""
    code, value = m.code, forms.pinned(m, word)
    m.give_if(~m.is_stopped.equals(0) | (real(value) >= BEYOND_REACH), value)
    form = forms.as_form(m, value)
    with code.when(form.count < 2):  # a fixed delay, which may be that of the last choice
        m.blame = form.constant.equals(m.culprit).select(m.blame, forms.COIN)
        m.culprit = form.constant
        m.fail(Trouble.DELAY)
    symbol, factor = form.last, form.factor(form.count - 1)
    is_phased = symbol.sort.equals(Sort.PHASED)
    with code.when(~(form.is_from_now & form.count.equals(2) & is_phased & (factor > 0.0))):
        m.culprit = NEVER
        forms.refuse(m, value, Trouble.DELAY)
    with code.when(symbol.phase.equals(0)):
        forms.enter_phase(m, symbol, whole(forms.pick(m, symbol.address)))
    return value


@routine
def note(m: Machine, word: Value, keeping: Value) -> None:
    """Give a value the next slot, and a name to the draw or the serial number that it holds."""
    code, value = m.code, m.code.variable(I64, word)
    with code.when(keeping >= Keeping.SERIAL):
        _mark(m, keeping - Keeping.SERIAL, whole(word))
    with code.when(keeping.equals(Keeping.CLOCK)):
        value.set(wound(m, word))
    with code.when(is_form(word) & forms.is_among(keeping, Keeping.EXACT, Keeping.EAGER)):
        is_lazy = keeping.equals(Keeping.EXACT) & Form(m, word).is_lone
        code.either(
            is_lazy,
            lambda: value.set(forms.settled(m, word)),
            lambda: value.set(forms.pinned(m, word)),
        )
    m.append("slots", value.get(), keeping)
    m.give_if(~is_form(value.get()) | (keeping < Keeping.EXACT))
    form = Form(m, value.get())
    with code.when(form.is_stamp):
        _mark(m, 0, _tick(m, form))
    symbol, last = form.last, form.count - 1
    is_owner = forms.is_draw(symbol) & last.equals(form.index(0).equals(0).select(1, 0))
    with code.when(is_owner & symbol.name.equals(0)):
        m.append("named", form.index(last))
        symbol.name = m.named_used
    with code.when(keeping.equals(Keeping.CLOCK) & m.is_stopped.equals(0)):
        with code.when(symbol.new_scale > 0.0):
            m.culprit = NEVER
            forms.refuse(m, value.get(), Trouble.DELAY)
        symbol.new_scale = form.factor(last)


@routine
def trait(m: Machine, word: Value, keeping: Value) -> Value:
    """Return a number by which to sort the entries of an agenda, whose own order is unknown.

    Its upper half is a name that the value has been given already, if any.
    """
    code = m.code

    def of_serial(number: Any, value: Value) -> Value:
        family = family_at(m, number)
        is_named = family.mode.equals(Mode.EQUALITY) & (value > family.floor)
        name: Value = is_named.select(_name_in(m, family, value), value)
        return name.apply("shl", 32)

    with code.when(keeping >= Keeping.SERIAL):
        code.give(of_serial(keeping - Keeping.SERIAL, whole(word)))
    m.give_if(keeping < Keeping.EXACT)
    with code.when(keeping.equals(Keeping.CLOCK)):
        wound(m, word)
    value = forms.settled(m, word)
    m.give_if(~is_form(value), mix(value, value >> 32) >> 40)
    form = Form(m, value)
    with code.when(form.is_stamp):
        code.give(of_serial(0, _tick(m, form)))
    symbol = form.last
    mixed = mix(mix(word_of(form.factor(form.count - 1)), symbol.law), symbol.phase)
    return paired(mixed >> 40, symbol.name)


def _link(m: Machine, source: Value, target: Value, weight: Value) -> None:
    m.append("links", paired(source, target), word_of(weight))


def source_of(moment: Value) -> Value:
    """States are numbered from 0 up, the start is -1, and moments go down from -2."""
    return moment * -1 - 2


def is_moment(symbol: Struct) -> Value:
    return forms.is_among(symbol.sort, Sort.AGE, Sort.NOISE)


@routine
def spell_slots(m: Machine) -> None:
    """The new links count their targets from the next state's first moment."""
    code = m.code
    put(m, m.named_used)
    with code.count(m.named_used) as index:
        symbol = forms.symbol_at(m, Words(m.named)[index])
        put(m, small(symbol.law))
        put(m, symbol.phase)
        with code.when(forms.is_among(forms.law_of(m, symbol.law).sort, Sort.UNIFORM, Sort.COIN)):
            put_real(m, symbol.low)
            put_real(m, symbol.high)
        put_real(m, symbol.new_scale)
    with families(m) as family, code.when(family.mode.equals(Mode.ORDER)):
        rank = code.variable(I64, 0)
        with code.count(family.highest + 1, family.floor + 1) as value:  # noqa: SIM117
            with code.when(_name_in(m, family, value) > 0):
                rank.set(rank.get() + 1)
                Words(family.marks)[value - family.floor] = m.epoch.apply("shl", 20) | rank.get()
    with code.count(m.slots_used >> 1) as index:
        word, keeping = Words(m.slots)[index * 2], Words(m.slots)[index * 2 + 1]
        code.either(
            keeping >= Keeping.SERIAL,
            lambda: _put_serial(m, keeping - Keeping.SERIAL, whole(word)),
            lambda: _spell_value(m, forms.settled(m, word), keeping),
        )


@routine
def _spell_value(m: Machine, word: Value, keeping: Value) -> None:
    code, moment, is_mean = m.code, m.new_moments, keeping.equals(Keeping.MEAN)
    with code.when(keeping.equals(Keeping.ONSET)):
        m.give_if(_spell_maybe(m, word) > 0)
    with code.when(~is_form(word) & ~(is_mean & forms.is_finite(real(word)))):
        put(m, Spelt.PLAIN)
        put_real(m, real(word))
        code.leave(0)
    form, mark = forms.as_form(m, word), m.arena_used
    pairs, count = Words(m.take("arena", form.count * 2)), code.variable(I64, 0)
    constant, drift = code.variable(F64, form.constant), code.variable(F64, 0.0)
    signs, is_noisy = code.variable(I64, forms.sign_of(form.constant)), code.variable("i1", is_mean)
    with form.terms() as (symbol, factor):

        def keep() -> None:
            pairs[count.get() * 2], pairs[count.get() * 2 + 1] = symbol.name, word_of(factor)
            count.set(count.get() + 1)
            drift.set(drift.get() + _drift(symbol, factor, symbol.new_scale))

        def fold() -> None:
            is_noisy.set(True)
            signs.set(forms.sum_of_signs(signs.get(), forms.times_sign(symbol.signs, factor)))
            code.either(
                is_moment(symbol),
                lambda: _link(m, source_of(symbol.moment), moment, factor * m.weight),
                lambda: constant.set(constant.get() + factor * symbol.mean),
            )

        code.either(symbol.sort.equals(Sort.NOW) | (symbol.name > 0), keep, fold)
    signs.set(is_mean.select(ANY_SIGN, forms.sum_of_signs(signs.get(), forms.sign_of(drift.get()))))
    spelt = code.variable(I64, Spelt.FIXED)
    with code.when(is_noisy.get() | ~drift.get().equals(0.0)):
        spelt.set(signs.get() + Spelt.NOISY)
        m.new_moments += 1
        with code.when(~constant.get().equals(0.0)):
            _link(m, m.explored, moment, constant.get() * m.weight)
        with code.when(~is_mean), code.when(form.is_stamp):
            spelt.set(Spelt.AGE)
    put(m, spelt.get())
    put(m, count.get())
    sort_pairs(m, pairs.address, count.get())
    with code.count(count.get()) as index:
        put(m, pairs[index * 2])
        put_real(m, real(pairs[index * 2 + 1]))
    with code.when(spelt.get().equals(Spelt.FIXED)):
        put_real(m, constant.get())
    with code.when(spelt.get().equals(Spelt.AGE)):
        _put_serial(m, 0, (keeping >= Keeping.EXACT).select(_tick(m, form), 0))
    m.arena_used = mark


def _drift(symbol: Struct, factor: Value, scale: Value) -> Value:
    """Return how fast the rest of a stored value must change, for it to stay what it is."""
    running = (scale > 0.0).select(factor / scale, 0.0)
    found: Value = symbol.sort.equals(Sort.NOW).select(factor * -1.0, running)
    return found


@routine
def _spell_maybe(m: Machine, word: Value) -> Value:
    """Spell a past time and NEVER alike. Return 0 for any other value."""
    code, moment = m.code, m.new_moments
    m.give_if(~is_form(word) & ~real(word).equals(NEVER))
    with code.when(is_form(word)):
        form = Form(m, word)
        symbol = form.last
        is_maybe = form.is_lone & symbol.sort.equals(Sort.MAYBE)
        m.give_if(~is_maybe & ~form.is_stamp)
        with code.when(~symbol.sort.equals(Sort.NOW)):
            _link(m, source_of(symbol.moment), moment, m.weight)
        _link(m, is_maybe.select(source_of(symbol.moment + 1), m.explored), moment + 1, m.weight)
    put(m, Spelt.MAYBE)
    m.new_moments += 2
    one: Value = code.value(1, I64)
    return one


@routine
def read_slots(m: Machine) -> None:
    """Fill the slots, which now hold addresses, from the rest of the key."""
    code = m.code
    m.new_moments = state_at(m, m.explored).moment
    with families(m) as family:
        family.top = family.floor
    with code.count(get(m)):
        number, phase = unfolded(get(m)), get(m)
        law = forms.law_of(m, number)
        low, high = code.variable(F64, law.low), code.variable(F64, law.high)
        with code.when(forms.is_among(law.sort, Sort.UNIFORM, Sort.COIN)):
            low.set(get_real(m))
            high.set(get_real(m))
        index = forms.new_draw(m, number, phase, low.get(), high.get())
        forms.symbol_at(m, index).scale = get_real(m)
    with code.count(m.slots_used >> 1) as index:
        slot, keeping = Words(Words(m.slots)[index * 2]), Words(m.slots)[index * 2 + 1]

        def serial() -> None:
            slot[0] = from_whole(_get_serial(m, keeping - Keeping.SERIAL))

        def value() -> None:
            slot[0] = _read_value(m)

        code.either(keeping >= Keeping.SERIAL, serial, value)


@routine
def _read_value(m: Machine) -> Value:
    code, spelt, moment = m.code, get(m), m.new_moments
    is_running = m.is_stopped.equals(0)
    with code.when(spelt.equals(Spelt.PLAIN)):
        code.give(word_of(get_real(m)))
    with code.when(spelt.equals(Spelt.MAYBE)):
        m.new_moments += 2
        with code.when(is_running):
            _link(m, source_of(moment + 1), moment, code.value(-1.0, F64))
        code.give(forms.new_form(m, forms.new_symbol(m, Sort.MAYBE, ANY_SIGN, moment)))
    count, drift = get(m), code.variable(F64, 0.0)
    address = m.take("arena", count * 2 + 4)
    words, reals = Words(address), Words(address, F64)
    with code.count(count) as term:
        name, factor = get(m), get_real(m)
        index = name.equals(0).select(0, m.fixed_symbols + (name - 1) * len(SYMBOL))
        words[term * 2 + 2], reals[term * 2 + 3] = index, factor
        symbol = forms.symbol_at(m, index)
        drift.set(drift.get() + _drift(symbol, factor, symbol.scale))
    with code.when(spelt.equals(Spelt.FIXED)):
        words[0], reals[1] = count, get_real(m)
        code.give(word_of(address) | TAG)
    is_age = spelt.equals(Spelt.AGE)
    sort, signs = is_age.select(Sort.AGE, Sort.NOISE), is_age.select(LESS, spelt & ANY_SIGN)
    index = forms.new_symbol(m, sort, signs, moment)
    with code.when(is_age):
        forms.symbol_at(m, index).serial = _get_serial(m, 0)
    words[0], reals[1], words[count * 2 + 2], reals[count * 2 + 3] = count + 1, 0.0, index, 1.0
    m.new_moments += 1
    with code.when(is_running & ~drift.get().equals(0.0)):
        _link(m, m.explored, moment, drift.get())
    return word_of(address) | TAG


@routine
def credit(m: Machine, channel: Value, bin: Value, word: Value) -> None:
    """Record the mean of a value, at the present weight. Odd channels grow with the time."""
    code, form = m.code, forms.as_form(m, word)

    def add(source: Value, number: Value, amount: Value) -> None:
        m.append("credits", paired(source, number), word_of(bin), word_of(amount * m.weight))

    constant = code.variable(F64, form.constant)
    with form.terms() as (symbol, factor):
        is_now = symbol.sort.equals(Sort.NOW)
        source = is_now.select(m.explored, source_of(symbol.moment))
        code.either(
            is_now | is_moment(symbol),
            lambda: add(source, channel * 2 + is_now.select(1, 0), factor),
            lambda: constant.set(constant.get() + factor * symbol.mean),
        )
    with code.when(~constant.get().equals(0.0)):
        add(m.explored, channel * 2, constant.get())
