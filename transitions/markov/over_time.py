"""A chain from its start: its levels at given times, and what it counts up to one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from transitions.markov.chain import Chain
from transitions.markov.channels import STOPPED
from transitions.markov.measures import Answer, Sums, summed
from transitions.markov.numerics.elimination import Rates
from transitions.markov.numerics.evolution import evolved
from transitions.markov.space import BEYOND, Space, truncated
from transitions.sampling.base import Floats
from transitions.table.metric_names import REACHED, TIME_TO_REACH


def over_time(chain: Chain, times: Sequence[float]) -> list[Answer]:
    """Return an answer for each time. The boundary is the chance to have left the states taken."""
    return truncated(chain, lambda space: _attempt(chain, space, times))[0]


def _attempt(chain: Chain, space: Space, times: Sequence[float]) -> tuple[list[Answer], float]:
    if not space.is_whole and (lost := _lost(chain, space, times[-1])) > 1e-9:
        return [], lost
    credits, (links, first_moments), size = space.credits(), space.links(), space.size
    owners = np.append(np.arange(size), space.owners())
    is_stopped = credits.plain[credits.places[STOPPED]].toarray()[0][owners]
    running, stopped = sparse.diags_array(1 - is_stopped), sparse.diags_array(is_stopped)
    # Further unknowns integrate these rows over time, and the second of them once more.
    rows = [credits.plain @ running, credits.timed @ running, credits.timed @ stopped]
    rows.append(sparse.csr_array([is_stopped * (np.arange(len(owners)) < size)]))
    rows.append(sparse.csr_array([np.append(space.cut, np.zeros(space.moments))]))
    count, bins = len(owners), len(credits.first)
    jumps = sparse.hstack([space.rates.T, sparse.csr_array((size, space.moments))])
    once: Rates = sparse.vstack([jumps, links, *rows])
    twice = sparse.eye_array(bins, once.shape[0], k=count + bins)
    once.resize(once.shape[0], once.shape[0])
    inflows: Rates = sparse.csr_array(sparse.vstack([once, twice]))
    inflows.resize(inflows.shape[0], inflows.shape[0])
    leaving, start = np.zeros((2, inflows.shape[0]))
    leaving[:count] = (space.rates.sum(axis=1) + space.cut)[owners]
    start[:count] = np.append(space.first, first_moments)
    is_unknown = _spoilt(inflows, start)
    course = evolved(
        inflows.T, leaving, start, times, chain.limits.seconds, bool(chain.goal), chain.show
    )
    answers = []
    for time, (values, error) in zip(times, course, strict=True):
        now, plain, timed, timed_stop, (late, lost), timed_twice = np.split(
            np.where(is_unknown, np.nan, values), np.cumsum([count, bins, bins, bins, 2])
        )
        answer = Answer(Sums(credits.places), Sums(credits.places), size, lost + space.first_cut)
        answer.is_whole, answer.error = space.is_whole, error + BEYOND * answer.boundary
        totals = credits.first + plain + time * timed - timed_twice
        finals, noise = summed(credits.plain, now, credits.timed, time * now)
        answer.sums.totals = answer.rival.totals = totals
        answer.sums.finals, answer.rival.finals = finals - timed_stop, finals - timed_stop + noise
        if chain.goal:
            chance = float(now[:size] @ is_stopped[:size])
            answer.own = ({TIME_TO_REACH: time - late / chance} if chance else {}) | {
                REACHED: chance
            }
            if chance and (mean := answer.own[TIME_TO_REACH]):
                answer.error += error * time / abs(mean)
        elif time:
            answer.sums.averages = answer.rival.averages = totals / time
        answers.append(answer)
    boundary = answers[-1].boundary
    if chain.goal and boundary:  # a rare goal may lie beyond the boundary
        boundary = min(1.0, boundary / max(answers[-1].own[REACHED], 1e-280))
    return answers, boundary


def _lost(chain: Chain, space: Space, time: float) -> float:
    """Return the chance to have crossed the boundary, which takes no moments to find."""
    flows: Rates = sparse.csr_array(
        sparse.hstack([space.rates, sparse.csr_array(space.cut[:, None])])
    )
    flows.resize(space.size + 1, space.size + 1)
    start = np.append(space.first, space.first_cut)
    course = evolved(
        flows, flows.sum(axis=1), start, [time], chain.limits.seconds, False, chain.show
    )
    return float(next(course)[0][-1])


def _spoilt(inflows: Rates, start: Floats) -> Any:
    """Take the entries that are not finite out, and tell which unknowns they would reach."""
    is_spoilt = ~np.isfinite(inflows @ np.ones(len(start)) + start)
    inflows.data[~np.isfinite(inflows.data)], start[~np.isfinite(start)] = 0, 0
    while is_spoilt.any() and (more := (abs(inflows) @ is_spoilt > 0) & ~is_spoilt).any():
        is_spoilt |= more
    return is_spoilt
