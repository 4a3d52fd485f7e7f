"""Keys: the packed states, and the table that gives each its number.

A key spells the plain numbers of a state first, then its draws, and then its slots.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from transitions.engine.native.emit import I64, PTR, Value
from transitions.markov.native.memory import (
    Machine,
    Struct,
    Trouble,
    Words,
    paired,
    real,
    routine,
    word_of,
)

STATE = {"key": I64, "moment": I64, "jump": I64}
"""Where each of these begins."""
MIXER = 0x9E3779B97F4A7C15 - 2**64


def put(m: Machine, word: Any) -> None:
    m.append("spelling", word)


def small(number: Value) -> Value:
    """Fold the negative whole numbers in between the others, so that both are short."""
    return number.apply("shl", 1) ^ number.apply("ashr", 63)


def unfolded(word: Value) -> Value:
    return (word >> 1) ^ ((word & 1) * -1)


def short(word: Value) -> Value:
    """Turn a float round, or back, so that one with few digits is short."""
    return word.code.call(I64, "llvm.bswap.i64", word)


def put_real(m: Machine, number: Value) -> None:
    put(m, short(word_of(number + 0.0)))


def get_real(m: Machine) -> Value:
    return real(short(get(m)))


def _byte_after(address: Value, count: Any = 1) -> Value:
    code = address.code
    return code.emit(PTR, f"getelementptr i8, {address}, {code.value(count, I64)}")


@routine
def get(m: Machine) -> Value:
    """Read the next word of a key, of which each byte holds 7 bits."""
    code = m.code
    word, shift = code.variable(I64, 0), code.variable(I64, 0)
    with code.loop() as go_on_if:
        byte = code.emit("i8", f"load i8, {m.cursor}").convert("zext", I64)
        m.cursor = _byte_after(m.cursor)
        word.set(word.get() | (byte & 127).apply("shl", shift.get()))
        shift.set(shift.get() + 7)
        go_on_if(byte > 127)
    found: Value = word.get()
    return found


@routine
def number_of_key(m: Machine) -> Value:
    """Return the number of the state that has been spelt, which may be a new one."""
    code, first = m.code, m.keys_used
    key, size = Words(m.take("keys", m.spelling_used * 2 + 1)), code.variable(I64, 0)
    m.keys_used = first
    with code.count(m.spelling_used) as index:
        rest = code.variable(I64, Words(m.spelling)[index])
        with code.loop() as go_on_if:
            is_last = rest.get().below(128)
            byte = is_last.select(rest.get(), rest.get() | 128).convert("trunc", "i8")
            code.line(f"store {byte}, {_byte_after(key.address, size.get())}")
            size.set(size.get() + 1)
            rest.set(rest.get() >> 7)
            go_on_if(~is_last)
    code.line(f"store i64 0, {_byte_after(key.address, size.get())}, align 1")
    length, mixed = (size.get() + 7) >> 3, code.variable(I64, 0)
    with code.count(length) as index:
        mixed.set(mix(mixed.get(), key[index]))
    mark = (mixed.get() * MIXER) >> 32
    with _probing(m, mark) as entry, code.when((entry >> 32).equals(mark)):
        number = (entry & 0xFFFFFFFF) - 1
        other, differences = Words(m.keys + state_at(m, number).key), code.variable(I64, 0)
        with code.count(length) as index:  # no key begins with another, so this length will do
            differences.set(differences.get() | (key[index] ^ other[index]))
        m.give_if(differences.get().equals(0), number)
    number = m.states_used.apply("udiv", len(STATE))
    with code.when((number * 2) >> m.table_bits > 0, rare=True):
        m.lacking = -1  # the table, and no buffer
        m.fail(Trouble.FULL)
    m.append("states", first, m.moments, 0)
    m.keys_used, m.moments = first + length, m.moments + m.new_moments
    Words(m.table)[m.result] = paired(number + 1, mark)
    found: Value = number
    return found


def mix(mixed: Value, word: Any) -> Value:
    product = (mixed ^ word) * MIXER
    found: Value = product ^ (product >> 29)
    return found


def state_at(m: Machine, number: Value) -> Struct:
    return Struct(m.states + number * len(STATE), STATE)


@contextmanager
def _probing(m: Machine, mark: Value) -> Iterator[Value]:
    """Go through the entries from the place of this mark on. The first free one is the result."""
    one = m.code.value(1, I64)
    place = m.code.variable(I64, mark >> (one * 32 - m.table_bits))
    with m.code.loop() as go_on_if:
        go_on_if(~(entry := Words(m.table)[place.get()]).equals(0))
        yield entry
        place.set((place.get() + 1) & (one.apply("shl", m.table_bits) - 1))
    m.result = place.get()


def rehash(m: Machine) -> None:
    """Fill the table from the old one, whose size is given in `bin`."""
    with m.code.count(m.bin) as index:
        entry = Words(m.old_table)[index]
        with m.code.when(~entry.equals(0)):
            with _probing(m, entry >> 32):
                pass
            Words(m.table)[m.result] = entry
