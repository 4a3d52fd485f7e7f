"""What builds up where flows pass through and leave: times in states, and means of stored values.

The unknowns are taken in the order of the flow, and only those on cycles are solved together.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from transitions.errors import InputError
from transitions.markov.native.sweeps import Rows
from transitions.markov.numerics import balance
from transitions.markov.numerics.elimination import Rates, off_diagonal
from transitions.sampling.base import Floats

_ROUNDS, _STRIDE = 300, 8
_MOST_WORK = 4e9  # in rates that are read
_FEW = 20_000
_ENDLESS = 1e13
"""A value that would be copied so many times before it is replaced counts as never replaced."""


class Passage:
    """Solves `values * leaving = given + inflows @ values`."""

    _most_swept = 2**62
    """A larger block is hard without a try."""

    def __init__(self, inflows: Rates, leaving: Floats) -> None:
        self.inflows, self.leaving = inflows, leaving
        self.error = 0.0
        """The greatest relative error so far."""
        count, self.labels = csgraph.connected_components(inflows, connection="strong")
        self._rows_of_entries = np.repeat(self.labels, np.diff(inflows.indptr))
        if (self.labels[inflows.indices] > self._rows_of_entries).any():  # scipy does not promise
            count, self.labels = 1, 0 * self.labels
        ends = np.append(0, np.cumsum(np.bincount(self.labels, minlength=count)))
        self._blocks = np.argsort(self.labels, kind="stable"), ends

    def solve(self, given: Floats, inflows: Rates = None) -> Floats:
        inflows = self.inflows if inflows is None else inflows
        rows, values, (order, ends) = Rows(inflows), np.zeros(len(given)), self._blocks
        times, block, count = 1 / self.leaving, 0, len(ends) - 1
        for stop in (*np.flatnonzero(np.diff(ends) > self._most_swept).tolist(), count):
            while block <= stop:
                block = rows.settle(times, given, values, (order, ends[: stop + 1]), block, _ROUNDS)
                if block < count:
                    members = order[ends[block] : ends[block + 1]]
                    values[members], arriving = 0, inflows[members]
                    outside = given[members] + arriving @ values
                    values[members] = self._hard(members, arriving[:, members], outside)
                block += 1
        return values

    def _hard(self, members: Any, inflows: Rates, given: Floats) -> Floats:
        raise NotImplementedError


class Stay(Passage):
    """The time spent in each of some states, which are left for others at the rates `exits`."""

    def __init__(self, rates: Rates, exits: Floats) -> None:
        rates = off_diagonal(rates)
        super().__init__(rates.T.tocsr(), rates.sum(axis=1) + exits)
        sources = self.inflows.indices
        crossing = self.inflows.data * (self.labels[sources] != self._rows_of_entries)
        self._exits = exits + np.bincount(sources, crossing, len(exits))

    def _hard(self, members: Any, inflows: Rates, given: Floats) -> Floats:
        """Begin again whenever the states are left. That gives a steady state, with its digits."""
        speed, exits = self.leaving[members].max(), sparse.csr_array(self._exits[members][:, None])
        entries = sparse.csr_array(given[None] * (speed / given.sum()))
        found = balance.stationary(
            sparse.block_array([[None, entries], [exits, inflows.T]], format="csr")
        )
        with np.errstate(all="ignore"):
            self.error += found.error + abs(found.rival[0] / found.shares[0] - 1)
            return np.asarray(found.shares[1:] / found.shares[0] * (given.sum() / speed))


class Means(Passage):
    """The moments. One that is never replaced, or that grows without bound, comes out as NaN.

    `shares` are those of the states that the moments belong to. At `most` may lie on cycles.
    """

    _most_swept = _FEW

    def __init__(
        self,
        inflows: Rates,
        leaving: Floats,
        shares: Floats,
        most: float,
        show: Callable[[str], None],
    ) -> None:
        kept = inflows.diagonal()
        is_replaced = leaving - np.abs(kept) > leaving / _ENDLESS
        inflows = sparse.csr_array(inflows - sparse.diags_array(kept)) if kept.any() else inflows
        super().__init__(inflows, np.where(is_replaced, leaving - kept, np.nan))
        self.doubts, self._show = np.zeros(len(leaving)), show
        """How far each value of the latest solution may yet move, where it was iterated."""
        if (on_cycles := len(leaving) + 1 - len(self._blocks[1])) > most:
            raise InputError("The means of the stored times would take too long to solve for.")
        if on_cycles:  # which may not leak
            shares, self._enough = shares + balance.TINY, 1e-2
            copies = self.solve(shares * leaving, abs(inflows)) / shares
            self.leaving[~((copies > 0) & (copies < _ENDLESS))] = np.nan
        self._enough = 1e-12

    def _hard(self, members: Any, inflows: Rates, given: Floats) -> Floats:
        leaving, size = self.leaving[members], len(members)
        if size > _FEW and not balance.is_flat(size, balance.width_of(inflows.T.tocsr())):
            values, self.doubts[members] = self._swept(inflows, leaving, given)
            return values
        with suppress(RuntimeError):  # as for a singular matrix
            solve = balance.factors_of(inflows, leaving)
            values = solve(given)
            copies = np.abs(solve(np.abs(values) * leaving)).sum() / (np.abs(values).sum() or 1)
            if copies < _ENDLESS:
                self.error = max(self.error, 1e-15 * copies)
                return values
        return given + np.nan

    def _swept(self, inflows: Rates, leaving: Floats, given: Floats) -> tuple[Floats, Floats]:
        """Sweep until the changes have died away. Return the values, and their doubts."""
        rows, times, values = Rows(inflows), 1 / leaving, np.zeros(len(given))
        whole, first = (np.arange(len(given)), np.array([0, len(given)])), 0.0
        strides, most = 0, max(_MOST_WORK / inflows.nnz / _STRIDE, 2)
        while strides < most:
            strides, change = strides + 1, values.copy()
            rows.settle(times, given, values, whole, 0, _STRIDE - 1)
            size = float(np.abs(np.subtract(values, change, out=change)).sum())
            if not size > self._enough * (first := first or size):
                break
            self._show(f"solving for delays, to {size / first:.0e}")
        is_leaking = size <= 1e-2 * first
        return values if is_leaking else values + np.nan, strides * change
