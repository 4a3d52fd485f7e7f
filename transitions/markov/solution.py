"""Exact values of a rate table's metrics, from the steady state of its chain."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from transitions.engine.reference import fire
from transitions.engine.start import Settings
from transitions.errors import InputError
from transitions.markov.chain import MAX_STATES, Chain, Timeless
from transitions.sampling.base import Floats
from transitions.table import inside
from transitions.table.averages import Integrated, TimeAverage, TimeHistogram
from transitions.table.metrics import Formula, Mean, Rate, Ratio, Reading, Readings
from transitions.table.table import AnyModel
from transitions.table.window import area_field
from transitions.table.world import AnyWorld
from transitions.theory.assumptions import NEGLIGIBLE_TAIL, Exact

# A chain up to this size is explored whole, so that no rare passage can hide a part of it.
_FIRST_STATES = 3125
_NEGLIGIBLE_BOUNDARY = 1e-14


@dataclass(frozen=True)
class Solution:
    values: Exact
    notes: tuple[str, ...]
    states: int
    boundary_mass: float
    """The share of time in states whose jumps were cut off; 0 for a chain that is whole."""


def solve_chain(
    model: AnyModel, params: Settings = None, *, max_states: int = MAX_STATES
) -> Solution:
    """Return the metrics that a rate table's chain determines, or raise InputError."""
    most = min(_FIRST_STATES, max_states)
    chain = Chain(model, params)
    chain.grow(most)
    shares, boundary = _steady_state(chain)
    while boundary > _NEGLIGIBLE_BOUNDARY:
        if most >= max_states:
            raise InputError(
                f"The chain is too large to solve: after {chain.explored:,} states (the limit is "
                f"{max_states:,}, or fewer with long collections), its boundary still holds a "
                f"share {boundary:.2g} of the time. Either it is unstable or has no single steady "
                "state, or it needs more states. Lower the load, bound the state, or run it."
            )
        most = min(2 * most, max_states)
        chain.grow(most)
        shares, boundary = _steady_state(chain)
    note = (
        f"The chain was truncated at {chain.explored:,} states. The mass at its boundary, as a "
        f"share of time, is {f'{boundary:.2g}' if boundary else 'below 1e-300'}."
    )
    notes = () if chain.is_complete else (note,)
    return Solution(_metrics(model, chain, shares), notes, chain.explored, boundary)


def _steady_state(chain: Chain) -> tuple[Floats, float]:
    """Return the shares of time and the mass at the boundary, which is 1 if all is in doubt."""
    from scipy.sparse import csgraph, csr_array

    from transitions.markov.stationary import stationary

    size = len(chain.worlds)
    ends = np.array([(jump.source, jump.target) for jump in chain.jumps], np.int32).reshape(-1, 2)
    sources, targets = ends.T
    rates = csr_array(([jump.rate for jump in chain.jumps], (sources, targets)), (size, size))
    _, groups = csgraph.connected_components(rates, connection="strong")
    exits = sources[groups[sources] != groups[targets]]
    closed = np.setdiff1d(groups[: chain.explored], groups[exits])
    if len(closed) > 1:
        one, other = (chain.worlds[np.argmax(groups == group)].state for group in closed[:2])
        raise InputError(
            f"The chain has no single steady state: from {one} it can never reach {other}, nor "
            "the other way round. Add a rule that leads between them, or run it."
        )
    shares = np.zeros(size)
    if chain.is_complete:
        kept = np.flatnonzero(groups == closed[0])
    else:
        # States near the boundary may return by ways that are not explored yet. So the steady
        # state lies in a group that no early state leaves, and that every early state can reach.
        early = np.arange(chain.explored // 4 + 1)
        lasting = np.setdiff1d(groups[early], groups[np.intersect1d(early, exits)])
        if len(closed) or len(lasting) != 1:
            return shares, 1.0
        kept = np.flatnonzero(groups == lasting[0])
        returning = csgraph.breadth_first_order(rates.T, kept[0], return_predecessors=False)
        if not np.isin(early, returning).all():
            return shares, 1.0
    shares[kept] = stationary(rates[kept][:, kept])
    return shares, float(shares[np.unique(exits)].sum())


def _metrics(model: AnyModel, chain: Chain, shares: Floats) -> Exact:
    visited = [(w, share) for w, share in zip(chain.worlds, shares.tolist(), strict=True) if share]
    flows: dict[Any, float] = defaultdict(float)  # by what a jump adds to the monitor
    for jump in chain.jumps:
        flows[jump.after.monitor] += float(shares[jump.source]) * jump.rate
    whole = _integrated(model, visited)
    values: Exact = {}
    for name, metric in model.metrics.items():
        if isinstance(metric, Rate | Ratio | Mean):
            found = _observed(metric, chain.worlds[0], flows)
        elif isinstance(metric, TimeAverage | TimeHistogram):
            found = _averaged(
                metric, getattr(inside.areas(whole), area_field(model, name)), whole, visited
            )
        else:
            continue
        stem = name.removesuffix("[]")
        if isinstance(found, list):
            values |= {f"{stem}[{index}]": reading.value for index, reading in enumerate(found)}
        else:
            values[stem] = found.value
    for name, metric in model.metrics.items():
        if isinstance(metric, Formula) and all(given in values for given in metric.inputs):
            values[name] = metric.evaluate(whole.params, values)
    return {name: float(value) for name, value in values.items() if math.isfinite(value)}


def _integrated(model: AnyModel, visited: list[tuple[AnyWorld, float]]) -> AnyWorld:
    """Return the end of a run of length 1 that stays in each state for its share of time."""
    areas, event = inside.areas(visited[0][0]), model.rules[0].event
    for world, share in visited:
        areas = inside.areas(
            fire(model, inside.altered(Timeless(world), _areas=areas), share, event)
        )
    return inside.altered(visited[0][0], _areas=areas, now=1.0)


def _averaged(
    metric: Integrated, area: Any, whole: AnyWorld, visited: list[tuple[AnyWorld, float]]
) -> Readings:
    if isinstance(metric, TimeAverage) and metric.over:
        levels = [list(map(metric.level, getattr(w.state, metric.over))) for w, _ in visited]
        means = np.array([share for _, share in visited]) @ np.array(levels, np.float64)
        return [Reading(mean, 1.0) for mean in means.tolist()]
    found = metric.read(area, whole)
    if isinstance(metric, TimeHistogram) and isinstance(found, list) and not metric.edges:
        covered = np.cumsum([reading.amount for reading in found])
        return found[: int(covered.searchsorted(1 - NEGLIGIBLE_TAIL)) + 1]
    return found


def _observed(metric: Rate | Ratio | Mean, first: AnyWorld, flows: dict[Any, float]) -> Readings:
    """Weigh what each jump adds to the metric's amount and base by how often it happens."""

    def parts(monitor: Any) -> Floats:
        read = metric.read(inside.altered(first, monitor=monitor))
        return np.array([(r.amount, r.base) for r in (read if isinstance(read, list) else [read])])

    before = parts(first.monitor)
    added = sum((flow * (parts(monitor) - before) for monitor, flow in flows.items()), 0.0 * before)
    found = [Reading(a, 1.0 if isinstance(metric, Rate) else b) for a, b in added.tolist()]
    return found if isinstance(metric.read(first), list) else found[0]
