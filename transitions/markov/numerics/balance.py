"""The steady state of an irreducible chain of any size, by the method that suits its shape."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from transitions.errors import InputError
from transitions.markov.native.sweeps import Rows
from transitions.markov.numerics import elimination
from transitions.markov.numerics.elimination import Rates
from transitions.sampling.base import Floats

_SMALL, _MOST_ELIMINATED, _MOST_FACTORED = 5_000, 250_000, 2_000_000
_GOOD = 1e-9
_SWEEPS = 4  # in one step of the Krylov method
_MOST_STEPS, _MOST_WORK = 1_000, 6e10  # work is counted in rates that are read
_WEAK, _MOST_CLUSTERS = 1e-3, 2_000
TINY = 1e-290


@dataclass(frozen=True)
class Balance:
    shares: Floats
    rival: Floats
    """Another solution, which is farther from `shares` than the truth should be."""
    residual: float | None = None
    """If it was iterated: the flow that is out of balance, as a share of all flow."""

    @property
    def error(self) -> float:
        return float(np.nan_to_num(np.abs(self.rival - self.shares).sum(), nan=np.inf))


def stationary(rates: Rates, show: Callable[[str], None] = lambda text: None) -> Balance:
    """Try each method that may serve, until one is good. States should be in order of distance."""
    size, width = rates.shape[0], width_of(rates)
    methods: list[Callable[[Rates], Balance]] = [lambda rates: _iterated(rates, show)]
    if size <= _SMALL or width <= 2:
        methods.insert(0, _eliminated)
    elif is_flat(size, width):
        methods[:0] = [_factored, _eliminated][: 1 + (size <= _MOST_ELIMINATED)]
    elif size <= _MOST_ELIMINATED:
        methods.append(_eliminated)
    found: list[Balance] = []
    for method in methods:
        with suppress(InputError, RuntimeError, MemoryError), np.errstate(all="ignore"):
            found.append(method(rates))
            if found[-1].error < _GOOD:
                break
    if not (best := min(found, key=lambda each: each.error, default=None)) or best.error > 0.01:
        raise InputError(
            "Parts of the chain reach one another so rarely that their shares of time cannot be "
            "computed. In practice it has no single steady state: run it from a state of interest."
        )
    return best


def width_of(rates: Rates) -> int:
    """Return how far ahead a state's jumps may lead. The first state may lead anywhere."""
    starts = rates.indptr[1:-1][np.diff(rates.indptr)[1:] > 0]
    rows = np.flatnonzero(np.diff(rates.indptr)[1:]) + 1
    return int((np.maximum.reduceat(rates.indices, starts) - rows).max()) if len(rows) else 0


def is_flat(size: int, width: int) -> bool:
    """Tell whether a chain has about two dimensions or fewer, so that its factors stay sparse."""
    return width * width <= 8 * size and size <= _MOST_FACTORED


def _eliminated(rates: Rates) -> Balance:
    shares = elimination.stationary(rates)
    return Balance(shares, shares)


def _inflows(rates: Rates) -> tuple[Rates, Floats]:
    """Return the rates by target, without the jumps that go nowhere, and the rate of leaving."""
    inflows = rates.T.tocsr()
    if inflows.diagonal().any():
        inflows = elimination.off_diagonal(inflows)
    return inflows, np.bincount(inflows.indices, inflows.data, rates.shape[0]).astype(float)


def factors_of(inflows: Rates, leaving: Floats) -> Callable[[Floats], Floats]:
    """Return the function from the inflows given to the values that balance them."""
    from scipy.sparse.linalg import splu

    matrix = sparse.csc_array(sparse.diags_array(leaving) - inflows)
    options = {"SymmetricMode": True}
    factors = splu(
        matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=2, options=options
    )
    return factors.solve


def _factored(rates: Rates) -> Balance:
    """Fix the share of a likely state, and solve for the rest by sparse LU.

    That subtracts, so the result is refined in extended precision. The last step shows its error.
    """
    inflows, leaving = _inflows(rates)
    guess = Rows(inflows).sweep(1 / leaving, np.ones((len(leaving), 2)), 100)[:, 0]
    precise = inflows.astype(np.longdouble)
    precise_leaving = precise.sum(axis=0)
    for _ in range(2):
        pin = int(np.nanargmax(np.abs(guess * leaving)))
        is_free = np.arange(len(leaving)) != pin
        solve = factors_of(inflows[is_free][:, is_free], leaving[is_free])
        shares = (~is_free).astype(np.longdouble)
        for _ in range(6):
            change = solve((precise @ shares - precise_leaving * shares)[is_free].astype(float))
            shares[is_free] += change
            if (error := np.abs(change / (np.abs(shares[is_free]) + TINY)).max()) < 1e-12:
                break
        guess = (shares / shares.sum()).astype(float)
        if error < _GOOD:
            break
    rival = guess.copy()
    rival[is_free] += 10 * change / float(shares.sum())
    return Balance(guess, rival if error < _GOOD else rival * (1 + error))


def _iterated(rates: Rates, show: Callable[[str], None]) -> Balance:
    """Solve from two random starts at once, by BiCGSTAB on Gauss-Seidel sweeps.

    A small residual proves little where parts of a chain seldom meet. But then the two disagree.
    """
    inflows, leaving = _inflows(rates)
    rows, times = Rows(inflows), 1 / leaving
    values = np.random.default_rng(0).exponential(size=(len(times), 2)) ** 2 * times[:, None]
    steps, clusters, error = 0, None, np.inf
    most = min(_MOST_STEPS, _MOST_WORK / (2 * _SWEEPS * inflows.nnz))
    for round in range(12):
        values = rows.sweep(times, np.abs(values), _SWEEPS)
        values /= values.sum(axis=0)
        residual = np.abs(inflows @ values[:, 0] - leaving * values[:, 0]).sum()
        residual /= leaving @ values[:, 0]
        gaps = np.abs(values[:, 0] - values[:, 1])
        error, worst = gaps.sum(), (gaps / (values[:, 0] + TINY)).max()
        if (error < 1e-11 and (worst < 1e-8 or round > 3)) or steps > most:
            break
        if round and error > 1e-7:
            clusters = _clusters(inflows, leaving) if clusters is None else clusters
            values = _regrouped(inflows, clusters, values)
        # Once the large shares are known, each error counts in proportion to its own share.
        weights = 1 / (values + TINY) if error < 1e-11 else None
        taken = _improve(rows, times, values, weights, int(min(most / 3, most - steps)) + 1, show)
        steps += taken
    shares = np.ascontiguousarray(values[:, 0])
    return Balance(shares, shares + 10 * (values[:, 1] - shares), float(residual))


def _improve(
    rows: Rows,
    times: Floats,
    values: Floats,
    weights: Floats | None,
    most: int,
    show: Callable[[str], None],
) -> int:
    """Bring the values nearer to what the sweeps leave unchanged. Return the number of steps."""
    from scipy.linalg.blas import daxpy, ddot

    def apply(vector: Floats) -> Floats:
        swept = vector / scale if scale is not None else vector.copy()
        rows.sweep(times, swept, _SWEEPS)
        if scale is not None:
            swept *= scale
        return np.subtract(vector, swept, out=swept)

    scale, flat = None if weights is None else weights.ravel(), values.ravel()
    found = flat if scale is None else flat * scale
    rest = -apply(found)
    shadow, direction, enough = rest.copy(), rest.copy(), 1e-26 * ddot(found, found)
    agreement = ddot(shadow, rest)
    step = 0
    while (step := step + 1) <= most:
        along = apply(direction)
        if not (slope := ddot(shadow, along)):
            break
        daxpy(direction, found, a=(alpha := agreement / slope))
        daxpy(along, rest, a=-alpha)
        across = apply(rest)
        if not (omega := ddot(across, rest) / (ddot(across, across) or np.inf)):
            break
        daxpy(rest, found, a=omega)
        daxpy(across, rest, a=-omega)
        before, agreement, size = agreement, ddot(shadow, rest), ddot(rest, rest)
        show(f"solving, with a residual of {(1e-26 * size / enough) ** 0.5:.0e}")
        if not (size > enough and agreement):
            break
        daxpy(along, direction, a=-omega)
        direction *= agreement / before * alpha / omega
        direction += rest
    if scale is not None:
        np.divide(found, scale, out=flat)
    return step


def _clusters(inflows: Rates, leaving: Floats) -> Any:
    """Number the sets of states between which there are only weak links."""
    strong = inflows.copy()
    strong.data[strong.data < _WEAK * leaving[strong.indices]] = 0
    strong.eliminate_zeros()
    count, clusters = csgraph.connected_components(strong, connection="weak")
    return np.asarray(clusters * (count <= _MOST_CLUSTERS))


def _regrouped(inflows: Rates, clusters: Any, values: Floats) -> Floats:
    """Give each cluster the share that the flows between clusters call for."""
    if not clusters.any():
        return values
    members = sparse.csr_array((np.ones(len(clusters)), (clusters, np.arange(len(clusters)))))
    arriving = members @ inflows
    for lane in values.T:
        lane /= (members @ lane)[clusters]
        lane *= elimination.stationary((arriving.multiply(lane) @ members.T).T)[clusters]
    return values
