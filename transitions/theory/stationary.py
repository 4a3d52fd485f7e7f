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

_MOST_DENSE = 6000
_PANEL = 64
_TRAPPED = 1e-250  # a state that is left more slowly than this would overflow its share


def stationary(rates: Rates) -> Floats:
    """Return each state's share of time. Unconnected states go in batches, while that pays."""
    rates = _off_diagonal(rates)
    rates = rates / (rates.max() or 1.0)
    batches = []
    while (size := rates.shape[0]) > 1:
        leaving = rates.sum(axis=1)
        going = _unconnected(rates, leaving > _TRAPPED)
        if going.sum() < size / (60 if size <= _MOST_DENSE else 300):
            break
        staying = rates[~going]
        entering = staying[:, going] @ sparse.diags_array(1 / leaving[going])
        rates = _off_diagonal(staying[:, ~going] + entering @ rates[going][:, ~going])
        batches.append((going, entering))
    if size > _MOST_DENSE:
        raise InputError(
            f"The chain's states are too closely linked to solve: {size:,} remain that cannot be "
            f"taken apart, and the limit is {_MOST_DENSE:,}. Make the model smaller, or run it."
        )
    shares = _dense(rates)
    for going, entering in reversed(batches):
        known, shares = shares, np.empty(len(going))
        shares[~going], shares[going] = known, known @ entering
        shares /= shares.max()
    return np.asarray(shares / shares.sum())


def _off_diagonal(rates: Rates) -> Rates:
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


def _dense(rates: Rates) -> Floats:
    """The last state to remain must not be vanishingly rare, so a trap takes that place."""
    order = np.arange(rates.shape[0])[::-1]
    for _ in range(2):
        table = rates[order][:, order].toarray()
        if (trap := _eliminate(table)) is None:
            return _substitute(table)[np.argsort(order)]
        order = np.append(np.delete(order, trap), order[trap])
    raise InputError(
        "Parts of the chain reach one another so rarely that their shares of time cannot be "
        "computed. In practice it has no single steady state: run it from the state of interest."
    )


def _eliminate(table: Floats) -> int | None:
    """Remove all states but the last, in place. Return the first that cannot be left, if any."""
    last = len(table) - 1
    for first in range(0, last, _PANEL):
        end = min(first + _PANEL, last)
        for n in range(first, end):
            done, rest = slice(first, n), slice(n + 1, None)
            table[n, rest] += table[n, done] @ table[done, rest]
            table[rest, n] += table[rest, done] @ table[done, n]
            if not (leaving := table[n, rest].sum()) > _TRAPPED:
                return n
            table[rest, n] /= leaving
        table[end:, end:] += table[end:, first:end] @ table[first:end, end:]
    return None


def _substitute(table: Floats) -> Floats:
    shares = np.zeros(len(table))
    shares[-1] = 1
    for n in reversed(range(len(table) - 1)):
        shares[n] = shares[n + 1 :] @ table[n + 1 :, n]
        shares /= max(shares[n], 1)
    return shares
