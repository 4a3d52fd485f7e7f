"""Loops over a sparse table of rates that numpy cannot vectorize, in machine code."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from transitions.engine.native import jit
from transitions.engine.native.emit import BIT, F64, I64, PTR, Module, Value
from transitions.markov.channels import Found
from transitions.markov.native.memory import Struct, Words, real
from transitions.sampling.base import Floats

# fmt: off
_JOB = {
    "starts": PTR, "columns": PTR, "rates": PTR, "times": PTR, "given": PTR, "values": PTR,
    "order": PTR, "ends": PTR, "first": I64, "count": I64, "rounds": I64,
}
# fmt: on
_SETTLED = 1e-15


class Rows:
    """A sparse array in rows, as the machine code reads it."""

    def __init__(self, array: Any) -> None:
        self.count = array.shape[0]
        self._arrays = {
            "starts": np.ascontiguousarray(array.indptr, np.int32),
            "columns": np.ascontiguousarray(array.indices, np.int32),
            "rates": np.ascontiguousarray(array.data, np.float64),
        }

    def _call(self, name: str, **given: NDArray[Any] | int) -> int:
        return _called(name, **{"count": self.count, **self._arrays, **given})

    def sweep(self, times: Floats, values: Floats, rounds: int) -> Floats:
        """Make each value its inflow times its holding time, in turn: Gauss and Seidel's method.

        The rows are those of the inflows. The values have two columns, and change in place.
        """
        self._call("sweep", times=times, values=values, rounds=rounds)
        return values

    def settle(
        self,
        times: Floats,
        given: Floats,
        values: Floats,
        blocks: tuple[NDArray[np.int64], NDArray[np.int64]],
        first: int,
        rounds: int,
    ) -> int:
        """Sweep each block from the `first` until it rests, with an inflow `given` from outside.

        `blocks` are an order of the rows, and where each block begins in it. Return the first
        block that has not come to rest after so many rounds.
        """
        order, ends = blocks
        arrays = {"times": times, "given": given, "values": values, "order": order, "ends": ends}
        return self._call("settle", **arrays, first=first, count=len(ends) - 1, rounds=rounds)


def farthest(found: Found, size: int, steps: int) -> int:
    """Return the greatest state that a random walk visits, until it leaves the first `size`."""
    return _called("walk", starts=found.first_jumps, rates=found.jumps, count=size, rounds=steps)


def _called(name: str, **fields: NDArray[Any] | int) -> int:
    words = (fields.get(name, 0) for name in _JOB)
    job = (ctypes.c_int64 * len(_JOB))(*(w if isinstance(w, int) else w.ctypes.data for w in words))
    return _function(name)(ctypes.addressof(job))


@cache
def _function(name: str) -> Callable[[int], int]:
    module = Module()
    write = {"sweep": _sweep, "settle": _settle, "walk": _walk}[name]
    write(Struct(module.function(name, [PTR]).arguments[0], _JOB, "job"))
    return jit.load(str(module)).function(name)


def _short(address: Value, index: Value) -> Value:
    place = address.code.emit(PTR, f"getelementptr i32, {address}, {index}")
    return address.code.emit("i32", f"load i32, {place}").convert("zext", I64)


def _size(value: Value) -> Value:
    return value.code.call(F64, "llvm.fabs.f64", value)


def _reader(job: Struct) -> Any:
    starts, columns, rates = job.starts, job.columns, Words(job.rates, F64)

    @contextmanager
    def entries(row: Value) -> Iterator[tuple[Value, Value]]:
        with row.code.count(_short(starts, row + 1), _short(starts, row)) as entry:
            yield _short(columns, entry), rates[entry]

    return entries


def _sweep(job: Struct) -> None:
    code, entries = job.address.code, _reader(job)
    times, values, count = Words(job.times, F64), Words(job.values, F64), job.count
    with code.count(job.rounds), code.count(count) as row:
        sums = [code.variable(F64, 0.0) for _ in range(2)]
        with entries(row) as (column, rate):
            for lane, total in enumerate(sums):
                total.set(total.get() + values[column * 2 + lane] * rate)
        for lane, total in enumerate(sums):
            values[row * 2 + lane] = total.get() * times[row]


def _settle(job: Struct) -> None:
    code, entries, order, ends = job.address.code, _reader(job), Words(job.order), Words(job.ends)
    times, given, values = (Words(address, F64) for address in (job.times, job.given, job.values))
    with code.count(job.count, job.first) as block:
        first, end, rounds = ends[block], ends[block + 1], code.variable(I64, 0)
        with code.loop() as go_on_if:
            moves = code.variable(BIT, False)
            with code.count(end, first) as place:
                row = order[place]
                total, size = code.variable(F64, given[row]), code.variable(F64, _size(given[row]))
                with entries(row) as (column, rate):
                    total.set(total.get() + (flow := values[column] * rate))
                    size.set(size.get() + _size(flow))
                new = total.get() * times[row]
                moves.set(
                    moves.get() | (_size(new - values[row]) > size.get() * times[row] * _SETTLED)
                )
                values[row] = new
            go_on_if(moves.get() & (end - first > 1))
            rounds.set(rounds.get() + 1)
            with code.when(rounds.get() > job.rounds):
                code.give(block)
    code.give(job.count)


def _walk(job: Struct) -> None:
    code, starts, jumps = job.address.code, Words(job.starts), Words(job.rates)
    row, farthest, seed = (code.variable(I64, first) for first in (0, 0, 1))
    with code.count(job.rounds):
        with code.when(row.get() >= job.count):
            code.give(row.get())
        here, total = row.get(), code.variable(F64, 0.0)
        # Each jump takes the place of those before, by its share.
        with code.count(starts[here + 1], starts[here]) as jump:
            column, rate = jumps[jump * 2] & 0xFFFFFFFF, real(jumps[jump * 2 + 1])
            total.set(total.get() + rate)
            seed.set(seed.get() * 6364136223846793005 + 1442695040888963407)
            spin = (seed.get() >> 11).convert("sitofp", F64) * 2.0**-53
            row.set((spin * total.get() < rate).select(column, row.get()))
        farthest.set((row.get() > farthest.get()).select(row.get(), farthest.get()))
    code.give(farthest.get())
