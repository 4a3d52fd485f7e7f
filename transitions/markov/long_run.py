"""The long run of a chain: where it ends up, what happens on the way, and its steady states."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from transitions.markov.chain import Chain
from transitions.markov.channels import ENDED, STOPPED, TIME_TO_END
from transitions.markov.measures import Answer, Sums, summed
from transitions.markov.native.sweeps import farthest
from transitions.markov.numerics.balance import stationary
from transitions.markov.numerics.elimination import Rates
from transitions.markov.numerics.passage import Means, Stay
from transitions.markov.space import BEYOND, Credits, Space, TooLarge, jumps_of, truncated
from transitions.sampling.base import Floats
from transitions.table.metric_names import REACHED, TIME_TO_REACH
from transitions.table.values.kinds import BEYOND_REACH

_MANY = 2_000
_LEAST_DEPTH, _MOST_JUDGED = 200, 1_000_000


@dataclass
class Outlook:
    space: Space
    classes: Any
    """The number of the closed class that each state is in, or -1 if it is left for good."""
    shares: Floats
    """Of the time in the long run."""
    rival: Floats
    stay: Stay | None = None
    times: Floats = field(default_factory=lambda: np.zeros(0))
    """Spent in each of the states that are left for good."""
    residual: float | None = None

    @property
    def is_end(self) -> Any:
        """Whether nothing is pending in each state."""
        return (np.diff(self.space.rates.indptr) == 0) & (self.space.cut == 0)

    @property
    def ends(self) -> bool:
        return bool(self.is_end[self.classes >= 0].all())


def outlook_of(chain: Chain) -> tuple[Outlook, float]:
    """Return the long run, and the weight of the boundary if the chain is truncated."""
    boundaries = [1.0, 1.0]

    def attempt(space: Space) -> tuple[Outlook, float]:
        found = _attempt(chain, space)
        boundaries.append(found[1])
        return found

    def is_worth_trying(size: int) -> bool:
        """A truncation is hopeless if a short walk leaves it."""
        if not chain.is_compiled:
            return True
        if boundaries[-1] > 0.9 * boundaries[-2] and _drifts_away(chain, size):
            raise TooLarge(
                f"The chain seems unstable: its probability drifts out of the first {size:,} "
                "states, beyond any bound that the rules name. The last is "
                f"{chain.name_of(size - 1)}. Lower the load, bound the state, or give --until."
            )
        return farthest(chain.found(), size, min(4 * size + 1_000, 50_000_000)) < size

    chain.grow(chain.limits.states, chain.limits.whole // 5)
    if chain.explored > _MANY:  # and so they are cheap
        chain.grow(chain.limits.states, chain.limits.whole)
    if chain.is_complete:
        return _attempt(chain, Space(chain, chain.explored))
    return truncated(chain, attempt, is_worth_trying)


def _drifts_away(chain: Chain, size: int) -> bool:
    """Tell whether it is idle to explore up to the limits.

    That is so where the states only repeat their rates, lie farther out than the table's numbers
    could put a bound or a rare event could lead, and their boundary still weighs no less.
    """
    if not _LEAST_DEPTH < size <= _MOST_JUDGED:
        return False
    rates = jumps_of(chain, size)
    seen = np.unique(rates.data)
    numbers = [abs(n) for n in (*chain.numbers, 1, seen[0], seen[-1]) if 0 < abs(n) < BEYOND_REACH]
    depth = max(_LEAST_DEPTH, 4 * max(numbers) * max(*numbers, 1 / min(numbers)))
    is_far = depth < size and depth < len(chain.route(size - 1))
    if not is_far or len(np.unique(rates[: size // 4].data)) < len(seen):
        return False
    near, far = (_attempt(chain, Space(chain, each))[1] for each in (size // 4, size))
    return far > max(0.98 * near, 1e-6)


def _attempt(chain: Chain, space: Space) -> tuple[Outlook, float]:
    rates, size = space.rates, space.size
    classes = _classes(space, may_guess=not chain.goal)
    outlook = Outlook(space, classes, np.zeros(size), np.zeros(size))
    passing, lost = np.flatnonzero(classes < 0), space.first_cut
    if classes.max() < 0:
        return outlook, 1.0
    if space.is_whole and classes.max() == 0 and not outlook.ends:
        weights = np.ones(1)
    else:
        leaving = rates[passing]
        outlook.stay = Stay(leaving[:, passing], leaving @ (classes >= 0) + space.cut[passing])
        outlook.times = outlook.stay.solve(space.first[passing])
        arriving = space.first + outlook.times @ leaving
        weights = np.bincount(classes + 1, arriving)[1:].astype(float)
        lost += float(outlook.times @ space.cut[passing])
    if not lost < 1e-3:
        return outlook, min(1.0, lost)
    counts = np.bincount(classes + 1)[1:]
    outlook.shares = np.where(classes < 0, 0.0, weights[classes])
    outlook.rival, boundary = outlook.shares.copy(), 0.0
    for number in np.flatnonzero(counts > 1) if not chain.goal else ():
        members = np.flatnonzero(classes == number)
        found = stationary(
            rates if len(members) == size else rates[members][:, members], chain.show
        )
        outlook.shares[members] *= found.shares
        outlook.rival[members] *= found.rival
        outlook.residual = found.residual or outlook.residual
    if not space.is_whole:
        is_boundary = (space.cut > 0) | (rates @ (classes < 0) > 0)
        boundary = float(outlook.shares @ is_boundary)
        outlook.rival += BEYOND * outlook.shares * is_boundary
    return outlook, max(boundary, lost)


def _classes(space: Space, may_guess: bool) -> Any:
    """Number the closed classes, and give -1 to all other states.

    States near a boundary may return by ways that are not explored yet. So a class counts as
    closed too if none of its early states leaves it, and its late ones lead to no other class.
    """
    rates = space.rates
    count, groups = csgraph.connected_components(rates, connection="strong")
    if count == 1 and space.is_whole:
        return groups
    sources = np.repeat(np.arange(space.size, dtype=np.int32), np.diff(rates.indptr))
    exits = np.append(sources[groups[sources] != groups[rates.indices]], np.flatnonzero(space.cut))
    is_closed = np.bincount(groups[exits], minlength=count) == 0
    if may_guess and not space.is_whole:
        early = space.size // 4 + 1
        guesses = np.setdiff1d(groups[:early], groups[exits[exits < early]])
        guesses = guesses[~is_closed[guesses]]
        is_final = is_closed.copy()
        is_final[guesses] = True
        for guess in guesses:
            first = int(np.argmax(groups == guess))
            ahead = csgraph.breadth_first_order(rates, first, return_predecessors=False)
            is_closed[guess] = (groups[ahead][is_final[groups[ahead]]] == guess).all()
    return np.where(is_closed, np.cumsum(is_closed) - 1, -1)[groups]


def long_run(chain: Chain, outlook: Outlook, boundary: float) -> Answer:
    space, credits = outlook.space, outlook.space.credits()
    answer = Answer(Sums(credits.places), Sums(credits.places), space.size, boundary)
    answer.residual, answer.is_whole = outlook.residual, space.is_whole
    links = space.links()
    if not chain.goal:
        values, rival = _steady(chain, outlook, links[0], answer)
        growth, _ = summed(credits.timed, values)
        sums, noise = summed(credits.plain, values)
        answer.sums.averages = np.where(growth == 0, sums, np.nan)
        answer.rival.averages = credits.plain @ rival + noise
    if outlook.stay and (chain.goal or outlook.is_end.any()):
        _add_the_way(chain, outlook, credits, links, answer)
    if outlook.stay:
        answer.error += outlook.stay.error + BEYOND * (boundary if outlook.is_end.any() else 0)
    return answer


def _steady(chain: Chain, outlook: Outlook, links: Rates, answer: Answer) -> tuple[Floats, Floats]:
    """Return all the unknowns in the long run, and their rivals."""
    space, shares, size = outlook.space, outlook.shares, outlook.space.size
    owners, (moments, doubts) = space.owners(), np.zeros((2, space.moments))
    kept = np.flatnonzero(outlook.classes[owners] >= 0)
    if len(kept):
        leaving = space.rates @ (outlook.classes >= 0)
        arriving = links[kept]
        means = _means(chain, arriving[:, size + kept], leaving[owners[kept]], shares[owners[kept]])
        moments[kept] = means.solve(arriving @ np.append(shares, moments))
        answer.error, doubts[kept] = answer.error + means.error, means.doubts
    factors = np.divide(outlook.rival, shares, out=np.ones(size), where=shares > 0)
    return np.append(shares, moments), np.append(outlook.rival, moments * factors[owners] + doubts)


def _means(chain: Chain, inflows: Rates, leaving: Floats, shares: Floats) -> Means:
    return Means(inflows, leaving, shares, chain.limits.on_cycles, chain.show)


def _add_the_way(
    chain: Chain, outlook: Outlook, credits: Credits, links: tuple[Rates, Floats], answer: Answer
) -> None:
    """Add what a chain counts before it ends or reaches its goal, and its levels at that time."""
    space, stay = outlook.space, outlook.stay
    assert stay is not None
    size, owners, (inflows, first_moments) = space.size, space.owners(), links
    is_passing = np.append(outlook.classes < 0, outlook.classes[owners] < 0)
    states, moments = np.flatnonzero(is_passing[:size]), np.flatnonzero(is_passing[size:])
    times = np.zeros(size)
    times[states] = outlook.times
    leaving = (space.rates.sum(axis=1) + space.cut)[owners[moments]]
    means = _means(chain, inflows[moments][:, size + moments], leaving, times[owners[moments]])

    def integral(start: Floats) -> tuple[Floats, Floats]:
        """Return what builds up on the way from these values, and what flows on to the ends."""
        found = np.zeros(len(start))
        found[states] = stay.solve(start[states])
        found[size + moments] = means.solve((start[size:] + inflows @ found)[moments])
        if means.doubts.any():
            answer.error += np.abs(means.doubts).sum() / np.abs(found[size:]).sum()
        return found, np.append(found[:size] @ space.rates, inflows @ found) * ~is_passing

    first = np.append(space.first, first_moments)
    spent, arriving = integral(first)
    timed_spent, timed_arriving = integral(spent)  # the same, each weighted by the time
    arriving += first * ~is_passing
    answer.error += means.error
    is_counted = (
        outlook.is_end
        if not chain.goal
        else credits.plain[credits.places[STOPPED]].toarray()[0, :size]
    )
    chance, time = (float(each[:size] @ is_counted) for each in (arriving, timed_arriving))
    is_sure = bool(is_counted[outlook.classes >= 0].all())
    chance_name, time_name = (REACHED, TIME_TO_REACH) if chain.goal else (ENDED, TIME_TO_END)
    answer.own = {time_name: time / chance} if chance else {}
    if chain.goal or not is_sure:
        answer.own[chance_name] = 1.0 if is_sure else chance
    if outlook.ends:
        totals, noise = summed(credits.plain, spent, credits.timed, timed_spent)
        totals += credits.first
        answer.sums.totals, answer.rival.totals = totals, totals + noise
        finals, noise = summed(credits.plain, arriving, credits.timed, timed_arriving)
        answer.sums.finals, answer.rival.finals = finals, finals + noise
