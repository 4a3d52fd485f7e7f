"""Comparing open values, and serial numbers that a state has renumbered.

A comparison is decided only if it falls the same way for every history that leads to the state.
"""

from enum import IntEnum

from transitions.engine.native.arithmetic import OPERATIONS
from transitions.engine.native.emit import F64, I64, PTR, Value
from transitions.markov.native.forms import (
    ANY_SIGN,
    EQUAL,
    GREATER,
    LESS,
    Form,
    Sort,
    combined,
    is_among,
    is_finite,
    is_form,
    new_form,
    new_symbol,
    pinned,
    refuse,
    sign_of,
    split,
    sum_of_signs,
    times_sign,
)
from transitions.markov.native.memory import Machine, Struct, Trouble, real, routine, word_of

_MOST_STEPS = 1_000.0
FAMILY = {"mode": I64, "floor": I64, "top": I64, "count": I64, "highest": I64, "marks": PTR}
"""`top` is the greatest number in the state that is left, and `highest` that in the next."""


class Mode(IntEnum):
    """How much a state keeps of a family. Each is tried until a rule asks for more."""

    NOTHING = 0
    EQUALITY = 1
    ORDER = 2
    VALUES = 3


def family_at(m: Machine, number: Value | int) -> Struct:
    return Struct(m.families + number * len(FAMILY), FAMILY)


def insist(m: Machine, family: Struct, mode: Value | int, condition: Value) -> None:
    with m.code.when(condition & (family.mode < mode), rare=True):
        family.mode = mode
        m.fail(Trouble.RENUMBER)


@routine
def check_step(m: Machine, number: Value, value: Value, step: Value) -> None:
    """Only the greatest number of a family knows what comes after it."""
    family = family_at(m, number)
    is_lost = (family.top > family.floor) & (value < family.top) & (value + step > family.floor)
    insist(m, family, Mode.VALUES, is_lost)


@routine
def check_order(m: Machine, number: Value, one: Value, other: Value) -> None:
    family = family_at(m, number)
    first, second = ((value > family.floor) & (value < family.top) for value in (one, other))
    insist(m, family, Mode.ORDER, first & second & ~one.equals(other))


@routine
def holds(m: Machine, a: Value, b: Value, asked: Value) -> Value:
    """Return 1 if the sign of `a - b` is among those `asked`."""

    def answer(condition: Value, signs: Value) -> None:
        m.give_if(condition, signs & asked)

    zero = m.code.value(0.0, F64)
    answer(is_form(a) & ~is_form(b) & ~is_finite(real(b)), _compared(zero, real(b)))
    answer(is_form(b) & ~is_form(a) & ~is_finite(real(a)), _compared(real(a), zero))
    a, b = pinned(m, a), pinned(m, b)
    answer(~is_form(a) & ~is_form(b), _compared(real(a), real(b)))
    difference = combined(m, a, 1.0, b, -1.0)
    answer(~is_form(difference), sign_of(real(difference)))
    signs = _signs(m, difference, asked)
    with m.code.when(~is_among(signs & asked, 0, signs)):
        refuse(m, difference, Trouble.UNDECIDED)
    return signs & asked


def _compared(a: Value, b: Value) -> Value:
    return (a < b).select(LESS, (a > b).select(GREATER, a.equals(b).select(EQUAL, 0)))


@routine
def _signs(m: Machine, word: Value, asked: Value) -> Value:
    form, code = Form(m, word), m.code
    with code.when(form.count.equals(1) & form.last.sort.equals(Sort.UNIFORM)):
        code.give(_narrowed(m, form))
    with code.when(form.count.equals(2) & form.constant.equals(0.0)):
        one, other = form.symbol(0), form.symbol(1)
        are_ages = one.sort.equals(Sort.AGE) & other.sort.equals(Sort.AGE)
        with code.when(are_ages & (form.factor(0) + form.factor(1)).equals(0.0)):
            code.give(times_sign(_order_of_times(m, one, other, asked), form.factor(0)))
    signs = code.variable(I64, sign_of(form.constant))
    of_now = code.variable(F64, form.index(0).equals(0).select(form.factor(0), 0.0))
    possible = code.variable(I64, ANY_SIGN)
    with form.terms() as (symbol, factor), code.when(~symbol.sort.equals(Sort.NOW)):
        is_time = symbol.sort.equals(Sort.AGE) & factor.equals(
            of_now.get()
        )  # with `now`, from 0 up
        of_now.set(is_time.select(0.0, of_now.get()))
        own = is_time.select(EQUAL | GREATER, symbol.signs)
        signs.set(sum_of_signs(signs.get(), times_sign(own, factor)))
        with code.when(is_among(symbol.sort, Sort.PHASED, Sort.UNIFORM)):
            possible.set(LESS | GREATER)
    clock = of_now.get().equals(0.0).select(EQUAL, (m.explored < 0).select(EQUAL, GREATER))
    found: Value = sum_of_signs(signs.get(), times_sign(clock, of_now.get())) & possible.get()
    return found


def _narrowed(m: Machine, form: Form) -> Value:
    """Let a uniform draw fall on one side of the point at which the form is 0."""
    symbol, factor = form.last, form.factor(0)
    low, high, point = symbol.low, symbol.high, form.constant / factor * -1.0
    is_below = m.code.variable("i1", point >= high)
    with m.code.when((point > low) & (point < high)):
        is_below.set(split(m, (point - low) / (high - low), (high - point) / (high - low)))
        symbol.low = is_below.get().select(low, point)
        symbol.high = is_below.get().select(point, high)
        symbol.mean = (symbol.low + symbol.high) * 0.5
    return times_sign(is_below.get().select(LESS, GREATER), factor)


@routine
def between_steps(m: Machine, word: Value, offset: Value) -> Value:
    """Let a uniform draw fall between two steps of a rounding, and return a value from there.

    The steps lie at the whole numbers plus `offset`. Any other value is returned as it is.
    """
    m.give_if(~is_form(word := pinned(m, word)), word)
    form = Form(m, word)
    m.give_if(~(form.count.equals(1) & form.last.sort.equals(Sort.UNIFORM)), word)
    one, other = (form.constant + form.factor(0) * end for end in (form.last.low, form.last.high))
    m.give_if(~(OPERATIONS["abs"](one - other) <= _MOST_STEPS), word)
    least = m.code.call(F64, "llvm.floor.f64", (one < other).select(one, other) - offset)
    step = m.code.variable(F64, least + offset)
    with m.code.loop() as go_on_if:
        step.set(step.get() + 1.0)
        beyond = combined(m, word, 1.0, word_of(step.get()), -1.0)
        go_on_if(_narrowed(m, Form(m, beyond)).equals(GREATER))
    return word_of(step.get() - 0.5)


def _order_of_times(m: Machine, one: Struct, other: Struct, asked: Value) -> Value:
    mode = asked.equals(EQUAL).select(Mode.EQUALITY, Mode.ORDER)
    insist(m, family_at(m, 0), mode, m.code.value(True, "i1"))
    first, second = one.serial, other.serial
    signs = (first < second).select(LESS, first.equals(second).select(EQUAL, GREATER))
    found: Value = ((first > 0) & (second > 0)).select(signs, ANY_SIGN)
    return found


@routine
def onset(m: Machine, word: Value) -> Value:
    """Return the lesser of a time and the present."""
    with m.code.when(is_form(word)):
        form = Form(m, word)
        m.give_if(form.is_stamp, word)
        with m.code.when(form.is_lone & form.last.sort.equals(Sort.MAYBE)):
            age = new_symbol(m, Sort.AGE, LESS | EQUAL, form.last.moment)
            m.code.give(new_form(m, 0, age))
    now = new_form(m, 0)
    return holds(m, now, word, LESS).equals(0).select(word, now)
