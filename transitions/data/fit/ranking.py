"""Ranking distributions for a sample of times, and doubts about the best."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from transitions.data.fit.likelihood import Fitted, Fitter, as_intervals, distinct, strata
from transitions.data.patience import Survival
from transitions.data.read.column import Integers
from transitions.sampling.base import Continuous, Distribution, Floats
from transitions.sampling.common import Choice, Constant, Exponential
from transitions.sampling.discrete import Empirical

GAPS = "gaps"
COARSEST = 3  # mean gaps to a tick of the clock, beyond which only counts tell anything
_LISTED = 40  # about as many values go on a command line


@dataclass(frozen=True)
class Candidate:
    """A fitted distribution. `aic` and `bic` are the excess over the lowest in its ranking."""

    distribution: Distribution
    aic: float
    bic: float
    ks: float  # the Kolmogorov-Smirnov distance


@dataclass(frozen=True)
class Ranking:
    """A sample's summary and its candidates, best first."""

    count: int
    mean: float
    sd: float
    candidates: tuple[Candidate, ...]

    @property
    def best(self) -> Distribution:
        return self.candidates[0].distribution


def rank(name: str, values: Floats, magnitude: float, notes: list[str]) -> Ranking:
    """`magnitude` is that of the numbers behind the values, which sets their rounding error."""
    count, mean, sd = len(values), float(values.mean()), float(values.std())
    levels, counts = distinct(values, noise=4 * math.ulp(magnitude))
    if len(levels) == 1 or sd < 1e-6 * mean:
        return _constant(count, mean)
    data = as_intervals(levels, counts, differences=name == GAPS)
    if data.blur > COARSEST * mean:
        notes.append(f"Arrivals are recorded only to {data.blur:.4g}, which hides their gaps.")
        return Ranking(
            count, mean, sd, (Candidate(Exponential(mean=float(f"{mean:.4g}")), 0, 0, 0),)
        )
    edges, zeros = data.edges, int(counts[levels == 0].sum())
    fits = Fitter(data.merged(), mean, sd).estimates()
    candidates = _ordered(fits, count, lambda law: data.distance(*law.cdf(edges).mean(axis=0)))
    ranking = Ranking(count, mean, sd, candidates)
    reason: str | None
    # A coarse clock leaves few different gaps, with 0 among them, whatever their distribution.
    if len(levels) <= min(5, count / 4) and not (name == GAPS and zeros):
        reason = f"The {name} take only {len(levels)} values."
    else:
        reason = _misfit(name, ranking, count) or _wrong_mean(name, ranking)
    if reason:
        listed = _listed(values, levels, counts)
        ks = np.abs(listed.cdf(levels * (1 + 1e-4)) - np.cumsum(counts) / count).max()
        ranking = replace(ranking, candidates=(Candidate(listed, 0, 0, float(ks)), *candidates))
        notes.append(f"{reason} So they are drawn from the recorded values.")
    elif zeros > count / 100:
        notes.append(
            f"{zeros:,} of the {name} are 0. They were taken to be short times, rounded to 0."
        )
    notes += _correlation(name, values, data.blur)
    return ranking


def rank_patience(survival: Survival, notes: list[str]) -> Ranking:
    """Those who were served count too: each would have waited at least as long as it did."""
    shown, count = survival.shown, len(survival.shown)
    levels, counts = distinct(shown, noise=1e-6 * shown.max())
    quantiles = survival.outlasted_by((np.arange(1000) + 0.5) / 1000)
    mean, sd = float(quantiles.mean()), float(quantiles.std())
    if len(levels) == 1 and not (survival.bounds > levels[0] * (1 + 1e-6)).any():
        return _constant(count, float(levels[0]))
    if len(levels) == 1:
        levels, counts = np.r_[levels, 2 * levels], np.r_[counts, 0]
    data = as_intervals(levels, counts, differences=True)
    fits = Fitter(data.merged(), survival.mean, 1.1 * survival.mean, survival.bounds).estimates()
    # The estimate is firm only while many are still waiting.
    firm = survival.at_risk >= min(survival.at_risk[0], max(count / 2, 30))
    highs = data.high[np.searchsorted(levels, survival.times[firm] * (1 + 1e-5), "right") - 1]

    def distance(law: Continuous) -> float:
        return float(np.abs(law.survival(highs) - survival.staying[firm]).max())

    ranking = Ranking(count, mean, sd, _ordered(fits, count, distance))
    # Where many waits are rounded to 0, the estimate is further off than a fit that allows for it.
    if data.blur < mean / 10 and (reason := _misfit("patiences", ranking, count)):
        listed = _listed(quantiles, *distinct(quantiles, noise=1e-6 * mean))
        ks = np.abs(1 - listed.cdf(highs) - survival.staying[firm]).max()
        ranking = replace(
            ranking, candidates=(Candidate(listed, 0, 0, float(ks)), *ranking.candidates)
        )
        notes.append(f"{reason} So they are drawn from their Kaplan-Meier estimate.")
    if survival.staying[-1] > 0.5:
        notes.append(
            "Most customers were served before their patience ended, so the log shows it only up "
            f"to {shown.max():.3g}. For longer waits, the fit is a guess."
        )
    return ranking


def _constant(count: int, value: float) -> Ranking:
    return Ranking(count, value, 0.0, (Candidate(Constant(float(f"{value:.7g}")), 0, 0, 0),))


def _ordered(
    fits: Iterable[Fitted], count: int, distance: Callable[[Continuous], float]
) -> tuple[Candidate, ...]:
    # With a handful of values, extra parameters would only trace their accidents.
    kept = [fit for fit in fits if fit.parameters <= max(1, count // 5)]
    aic, bic = (
        np.array([penalty * fit.parameters - 2 * fit.log_likelihood for fit in kept])
        for penalty in (2, math.log(count))
    )
    scores = zip(kept, (aic - aic.min()).tolist(), (bic - bic.min()).tolist(), strict=True)
    candidates = (Candidate(f.distribution, a, b, distance(f.distribution)) for f, a, b in scores)
    return tuple(sorted(candidates, key=lambda candidate: candidate.bic))


def _misfit(name: str, ranking: Ranking, count: int) -> str | None:
    ks = ranking.candidates[0].ks
    # Chance alone seldom passes the first bound; a misfit under the second hardly matters.
    if ks > max(1.2 / math.sqrt(count), 0.02):
        return f"No distribution fits the {name} well: the best is off by {ks:.1%} of the values."
    return None


def _wrong_mean(name: str, ranking: Ranking) -> str | None:
    if abs(ranking.best.mean / ranking.mean - 1) > 0.05:
        return (
            f"The best fit for the {name} has mean {ranking.best.mean:.4g}, but the data have "
            f"{ranking.mean:.4g}, which would change the load."
        )
    return None


def _listed(values: Floats, levels: Floats, counts: Integers) -> Choice | Empirical:
    """Return the sample's own distribution. A long one is cut into slices, which keep its mean."""
    digits = 7 if len(levels) <= _LISTED else 4
    if len(levels) > _LISTED:
        levels, counts = strata(values, _LISTED)
    rounded, same = np.unique(
        [float(f"{level:.{digits}g}") for level in levels], return_inverse=True
    )
    weights = np.bincount(same, counts)
    return Empirical(rounded) if weights.max() == 1 else Choice(weights=weights, values=rounded)


def _correlation(name: str, values: Floats, blur: float) -> Iterator[str]:
    """Report a correlation between neighbours that is beyond both chance and indifference."""
    centred = values - values.mean()
    # Rounding an arrival lengthens one gap by as much as it shortens the next.
    rounding = len(values) * blur**2 / 12
    if 2 * rounding > centred @ centred:
        return  # these ties are not from rounding alone
    lag_one = min(float((centred[1:] @ centred[:-1] + rounding) / (centred @ centred)), 1.0)
    if abs(lag_one) > max(3.3 / math.sqrt(len(values)), 0.05):
        yield (
            f"Successive {name} are correlated ({lag_one:+.2f}), but a fitted distribution draws "
            "them independently, so waits may differ. Replay the file with run --data to compare."
        )
