"""The memory that the explorer shares with Python, and how its routines are written.

Everything is a word of 8 bytes. Every number is kept as a float, whatever its kind. A record is
the address of its fields. A collection is the address of its size, its last id and its items. None
of them ever changes: an edit makes a copy in the arena, which is emptied for each outcome.
"""

from collections.abc import Callable, Mapping
from enum import IntEnum
from functools import wraps
from typing import Any

from transitions.engine.native.emit import BIT, F64, I64, PTR, Cell, Value

Shape = Mapping[str, str]
HEADER = 2
"""The words of a collection before its items."""


class Trouble(IntEnum):
    """Why the explorer has stopped."""

    NONE = 0
    FULL = 1
    FAULT = 2
    UNDECIDED = 3
    RENUMBER = 4
    """A family of serial numbers must be kept more exactly, from the start."""
    DELAY = 5
    GUARDS = 6
    RATE = 7
    STALLED = 8
    OUTCOMES = 9
    UNSPENT = 10
    """Guards have looked at a spin, which their rule has left for the next event."""


BUFFERS = ("states", "keys", "jumps", "links", "credits")
"""What an exploration finds."""
SCRATCH = ("arena", "symbols", "named", "slots", "spelling", "path")
# fmt: off
CONTEXT: Shape = {
    **{name + end: type for name in (*BUFFERS, *SCRATCH)
       for end, type in (("", PTR), ("_used", I64), ("_room", I64))},
    # Set by Python.
    "table": PTR, "table_bits": I64, "old_table": PTR, "laws": PTR, "families": PTR,
    "family_count": I64, "fixed_symbols": I64, "origin": PTR, "before": PTR,
    "most_states": I64, "most_work": I64,
    # Read by Python.
    "explored": I64, "work": I64, "moments": I64, "trouble": I64, "site": I64, "blame": I64,
    "culprit": F64, "jumps_done": I64, "links_done": I64, "credits_done": I64,
    "lacking": I64, "needed": I64,
    # The state that is being left, and the outcome that is being followed.
    "cursor": PTR, "arena_mark": I64, "symbols_mark": I64, "backup": PTR, "depth": I64,
    "weight": F64, "is_sealed": I64, "is_stopped": I64, "rule": I64, "fired": I64, "result": I64,
    "bin": I64, "first_draw": I64, "spin": I64, "epoch": I64, "new_moments": I64,
}
# fmt: on


class Words:
    """Words at an address, which may itself be given as a word."""

    def __init__(self, address: Value, type: str = I64) -> None:
        self.address, self.type = pointer(address), type

    def __getitem__(self, index: Any) -> Value:
        return Cell(self.address + index, self.type, "heap").get()

    def __setitem__(self, index: Any, value: Any) -> None:
        Cell(self.address + index, self.type, "heap").set(value)


class Struct:
    """Named words at an address. Reading or setting an attribute writes the code for that."""

    address: Value

    def __init__(self, address: Value, shape: Shape, region: str = "heap") -> None:
        vars(self).update(address=pointer(address), _shape=shape, _region=region)

    def _cell(self, name: str) -> Cell:
        shape = self._shape
        return Cell(self.address + list(shape).index(name), shape[name], self._region)

    def __getattr__(self, name: str) -> Any:
        return self._cell(name).get()

    def __setattr__(self, name: str, value: Any) -> None:
        self._cell(name).set(value)


class Machine(Struct):
    """The context, inside one function."""

    def __init__(self, address: Value) -> None:
        super().__init__(address, CONTEXT, "context")
        vars(self)["code"] = address.code

    def fail(self, trouble: Trouble) -> None:
        self._cell("trouble").set(trouble)
        self.code.leave(0)

    def fail_if(self, condition: Value, trouble: Trouble) -> None:
        with self.code.when(condition, rare=True):
            self.fail(trouble)

    def give_if(self, condition: Value, result: Any = 0) -> None:
        with self.code.when(condition):
            self.code.give(self.code.value(result, I64))

    def take(self, buffer: str, count: Any) -> Value:
        """Return the address of more words in a buffer."""
        used = getattr(self, f"{buffer}_used")
        with self.code.when((end := used + count) > getattr(self, f"{buffer}_room"), rare=True):
            self.lacking, self.needed = (*BUFFERS, *SCRATCH).index(buffer), end
            self.fail(Trouble.FULL)
        setattr(self, f"{buffer}_used", end)
        address: Value = getattr(self, buffer) + used
        return address

    def append(self, buffer: str, *values: Any) -> Value:
        words = Words(self.take(buffer, len(values)))
        for place, value in enumerate(values):
            words[place] = value
        return words.address

    def copy(self, target: Value, source: Value, count: Any) -> None:
        size, is_volatile = self.code.value(count * 8, I64), self.code.value(0, BIT)
        self.code.call("void", "llvm.memmove.p0.p0.i64", target, source, size, is_volatile)

    def call(self, key: Any, write: Callable[..., Any], *given: Any, traits: str = "") -> Value:
        """Call the routine that `write` fills in, and stop if it has met trouble."""
        code = self.code
        values = [code.value(each, F64 if isinstance(each, float) else I64) for each in given]

        def fill(address: Value, *arguments: Value) -> None:
            if (result := write(Machine(address), *arguments)) is not None:
                address.code.give(result)

        name = code.module.helper(key, [PTR, *(value.type for value in values)], fill, traits)
        result: Value = code.call(I64, name, self.address, *values)
        with code.when(~self.trouble.equals(0), rare=True):
            code.leave(0)
        return result


def routine(write: Callable[..., Any]) -> Callable[..., Value]:
    """Make a function of the machine code, which is written once, where it is first called."""

    @wraps(write)
    def call(m: Machine, *given: Any) -> Value:
        return m.call((write.__name__,), write, *given, traits="noinline")

    return call


def pointer(word: Value) -> Value:
    return word if word.type == PTR else word.convert("inttoptr", PTR)


def word_of(value: Value) -> Value:
    """Return an address or a float as a word."""
    return value.convert("ptrtoint" if value.type == PTR else "bitcast", I64)


def real(word: Value) -> Value:
    return word.convert("bitcast", F64)


def whole(word: Value) -> Value:
    return real(word).convert("fptosi", I64)


def from_whole(number: Value) -> Value:
    return word_of(number.convert("sitofp", F64))


def paired(low: Any, high: Value) -> Value:
    """Return two numbers of 32 bits as one word."""
    return high.apply("shl", 32) | (high.code.value(low, I64) & 0xFFFFFFFF)


def greater(one: Value, other: Any) -> Value:
    is_greater: Value = one > other
    return is_greater.select(one, other)


@routine
def sort_pairs(m: Machine, address: Value, count: Value) -> None:
    """Sort pairs of words by their first, stably. They are nearly in order, as a rule."""
    pairs, code = Words(address), m.code
    with code.count(count, 1) as index:
        key, value, place = pairs[index * 2], pairs[index * 2 + 1], code.variable(I64, index * 2)
        with code.loop() as go_on_if:
            at = place.get()
            go_on_if(at > 0)
            go_on_if(pairs[at - 2] > key)
            pairs[at], pairs[at + 1] = pairs[at - 2], pairs[at - 1]
            place.set(at - 2)
        pairs[place.get()], pairs[place.get() + 1] = key, value
