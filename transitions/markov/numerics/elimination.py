"""The steady state of an irreducible chain, by Grassmann, Taksar and Heyman's elimination.

Removing a state reroutes the jumps through it. Nothing is ever subtracted, so each share keeps its
digits, however small it is and however stiff the rates are. An LU solve promises neither.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from transitions.errors import InputError
from transitions.sampling.base import Floats

Rates = Any
"""A sparse array, whose entry (i, j) is the rate from state i to state j."""
Panel = tuple[NDArray[np.intp], Floats]
"""The states that some removed ones were linked to, and what each sends to those."""

_SMALLEST_BATCH = 0.2  # as a share of the states
_WIDEST_FRONT = 4000
_PANEL = 64
_TRAPPED = 1e-250  # a state that is left more slowly than this would overflow its share


def stationary(rates: Rates) -> Floats:
    """Return each state's share of time. Unconnected states go in batches, while that pays."""
    rates = off_diagonal(rates)
    rates = rates / (rates.max() or 1.0)
    batches = []
    while rates.shape[0] > 1:
        leaving = rates.sum(axis=1)
        going = _unconnected(rates, leaving > _TRAPPED)
        if going.mean() < _SMALLEST_BATCH:
            break
        staying = rates[~going]
        entering = staying[:, going] @ sparse.diags_array(1 / leaving[going])
        rates = off_diagonal(staying[:, ~going] + entering @ rates[going][:, ~going])
        batches.append((going, entering))
    shares = _by_panels(rates)
    for going, entering in reversed(batches):
        known, shares = shares, np.empty(len(going))
        shares[~going], shares[going] = known, known @ entering
        shares /= shares.max()
    return np.asarray(shares / shares.sum())


def off_diagonal(rates: Rates) -> Rates:
    rates = rates.tocoo()
    keep = (rates.row != rates.col) & (rates.data > 0)
    return sparse.csr_array((rates.data[keep], (rates.row[keep], rates.col[keep])), rates.shape)


def _unconnected(rates: Rates, eligible: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Choose states with fewer links than their neighbours, since removing those adds least."""
    rows, columns = rates.nonzero()
    links = np.bincount(np.concatenate([rows, columns]), minlength=len(eligible))
    tie_breaks = np.random.default_rng(0).permutation(len(links))
    cost = np.where(eligible, links * len(links) + tie_breaks, np.inf)
    chosen = eligible.copy()
    chosen[np.where(cost[rows] > cost[columns], rows, columns)] = False
    return chosen


def _by_panels(rates: Rates) -> Floats:
    """The last state to remain must not be vanishingly rare, so a trap takes that place."""
    order = np.arange(rates.shape[0])[::-1]
    for _ in range(2):
        result = _eliminate(rates[order][:, order])
        if isinstance(result, list):
            return _substitute(result, len(order))[np.argsort(order)]
        order = np.append(np.delete(order, result), order[result])
    raise InputError(
        "Parts of the chain reach one another so rarely that their shares of time cannot be "
        "computed. In practice it has no single steady state: run it from the state of interest."
    )


def _eliminate(rates: Rates) -> list[Panel] | int:
    """Remove all states but the last, or return the first that cannot be left.

    Only the front, the states linked to those removed so far, is held as a dense table.
    """
    links, last = rates + rates.T, rates.shape[0] - 1
    front, carried, panels = np.empty(0, np.intp), np.empty((0, 0)), []
    for first in range(0, last, _PANEL):
        count = min(_PANEL, last - first)
        linked = links[first : first + count].indices
        states = np.union1d(front, np.append(first + np.arange(count), linked[linked > first]))
        if len(states) > _WIDEST_FRONT:
            raise InputError(
                f"The chain is too closely linked to solve: over {_WIDEST_FRONT:,} of its states "
                "would have to be handled together. Make the model smaller, or run it."
            )
        table, places = rates[states][:, states].toarray(), states.searchsorted(front)
        table[np.ix_(places, places)] = carried
        for n in range(count):
            done, rest = slice(n), slice(n + 1, None)
            table[n, rest] += table[n, done] @ table[done, rest]
            table[rest, n] += table[rest, done] @ table[done, n]
            if not (leaving := table[n, rest].sum()) > _TRAPPED:
                return first + n
            table[rest, n] /= leaving
        panels.append((states, table[:, :count].copy()))
        front = states[count:]
        carried = table[count:, count:] + table[count:, :count] @ table[:count, count:]
    return panels


def _substitute(panels: list[Panel], size: int) -> Floats:
    shares = np.zeros(size)
    shares[-1] = 1
    for states, entering in reversed(panels):
        for n in reversed(range(entering.shape[1])):
            shares[states[n]] = share = shares[states[n + 1 :]] @ entering[n + 1 :, n]
            if share > 1e20:
                shares /= share
    return np.asarray(shares / shares.max())
