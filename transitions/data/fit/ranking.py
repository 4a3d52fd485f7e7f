"""Ranking distributions for the gaps and the services of customers, and doubts about the best."""

import math
import shlex
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from transitions.data.customers import Customers
from transitions.data.read.reader import read_customers
from transitions.errors import InputError
from transitions.files import FilePath
from transitions.sampling.base import Distribution, Floats
from transitions.sampling.common import Constant
from transitions.text.prose import WIDTH

_SHOWN = 5
_GAPS = "gaps"
_FEW = 50
_PERIODS = 10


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


@dataclass(frozen=True)
class Fit:
    """The rankings for the gaps between arrivals and for the service times."""

    arrival: Ranking
    service: Ranking
    unit: str | None
    notes: tuple[str, ...]

    def command(self, model: str = "fifo") -> str:
        """Return the command that runs a model on the best fits."""
        settings = f"arrival={self.arrival.best}", f"service={self.service.best}"
        return shlex.join(["transitions", "run", model, *settings])

    def text(self, model: str = "fifo") -> str:
        """Return a plain report for 80 columns. Its last line, never wrapped, is the command."""
        unit = f", in {self.unit}" if self.unit else ""
        paragraphs = [
            _table(f"Gaps between arrivals{unit}", self.arrival),
            _table(f"Service times{unit}", self.service),
            "Best first. BIC and AIC are the excess over the lowest: under 2 is as good.\n"
            "KS is the greatest distance between the fitted and the observed CDF.",
            *(textwrap.fill(f"Note: {note}", WIDTH) for note in self.notes),
            self.command(model),
        ]
        return "\n\n".join(paragraphs)

    def as_dict(self, model: str = "fifo") -> dict[str, Any]:
        """Return the same as plain values, ready for strict JSON."""
        return {
            "format": 1,
            "unit": self.unit,
            "arrival": _plain(self.arrival),
            "service": _plain(self.service),
            "command": self.command(model),
            "warnings": list(self.notes),
        }

    def __str__(self) -> str:
        return self.text()


def fit(customers: Customers | FilePath) -> Fit:
    """Fit distributions to the gaps and the services by maximum likelihood; rank them by BIC."""
    if not isinstance(customers, Customers):
        customers = read_customers(customers, optional=())
    if len(customers) < 2:
        raise InputError("a fit needs at least 2 customers, to have a gap. Add rows to the file.")
    notes = []
    if len(customers) < _FEW:
        notes.append(
            f"{len(customers)} customers are too few to tell distributions apart. "
            "Record some hundreds if you can."
        )
    gaps = np.diff(customers.arrival)
    arrival = _rank(_GAPS, gaps, customers.arrival.max(), notes)
    if arrival.sd:
        notes += _drift(gaps)
    service = _rank("service times", customers.service, customers.service.max(), notes)
    if not arrival.mean:
        notes.append("Everyone arrives at once, so no run can use these gaps. Use run --data.")
    elif (load := service.mean / arrival.mean) >= 1:
        notes.append(
            f"The offered load is {load:.3g}, too much for one server. "
            f"Add servers={math.floor(load) + 1} or more to keep the queue stable."
        )
    return Fit(arrival, service, customers.unit, tuple(notes))


def _rank(name: str, values: Floats, magnitude: float, notes: list[str]) -> Ranking:
    """`magnitude` is that of the numbers behind the values, which sets their rounding error."""
    from transitions.data.fit.likelihood import Fitter, as_intervals, distinct

    count, mean, sd = len(values), float(values.mean()), float(values.std())
    levels, counts = distinct(values, noise=4 * math.ulp(magnitude))
    if len(levels) == 1 or sd < 1e-6 * mean:
        return Ranking(count, mean, 0.0, (Candidate(Constant(float(f"{mean:.7g}")), 0, 0, 0),))
    data = as_intervals(levels, counts, differences=name == _GAPS)
    # With a handful of values, extra parameters would only trace their accidents.
    most = max(1, count // 5)
    estimates = [e for e in Fitter(data.merged(), mean, sd).estimates() if e.parameters <= most]
    aic, bic = (
        np.array([penalty * e.parameters - 2 * e.log_likelihood for e in estimates])
        for penalty in (2, math.log(count))
    )
    candidates, edges = [], data.edges
    for index in np.argsort(bic, kind="stable"):
        law = estimates[index].distribution
        ks = data.distance(*law.cdf(edges).mean(axis=0))
        excess = float(aic[index] - aic.min()), float(bic[index] - bic.min())
        candidates.append(Candidate(law, *excess, ks))
    ranking = Ranking(count, mean, sd, tuple(candidates))
    notes += _doubts(name, ranking, len(levels), zeros=int(counts[levels == 0].sum()))
    notes += _correlation(name, values, data.blur)
    return ranking


def _doubts(name: str, ranking: Ranking, levels: int, zeros: int) -> Iterator[str]:
    ks = ranking.candidates[0].ks
    # Chance alone seldom passes the first bound; a misfit under the second hardly matters.
    if ks > max(1.2 / math.sqrt(ranking.count), 0.02):
        yield (
            f"No distribution fits the {name} well: the best is off by {ks:.1%} of the values. "
            "Replay the file with run --data instead."
        )
    if abs(ranking.best.mean / ranking.mean - 1) > 0.05:
        yield (
            f"The best fit for the {name} has mean {ranking.best.mean:.4g}, but the data have "
            f"{ranking.mean:.4g}. That changes the load; consider one with a closer mean."
        )
    if zeros > ranking.count / 100:
        yield (f"{zeros:,} of the {name} are 0. They were taken to be short times, rounded to 0.")
    if levels <= min(5, ranking.count / 4):
        yield (
            f"The {name} take only {levels} values. If these are exact, not rounded, "
            "use choice(weights=[...],values=[...])."
        )


def _table(title: str, ranking: Ranking) -> str:
    rows = [["distribution", "mean", "BIC", "AIC", "KS"]]
    for c in ranking.candidates[:_SHOWN]:
        scores = (f"{score:.1f}" if score < 1000 else f"{score:.0f}" for score in (c.bic, c.aic))
        rows.append([str(c.distribution), f"{c.distribution.mean:.4g}", *scores, f"{c.ks:.3f}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    room = min(widths[0], WIDTH - 2 - sum(width + 2 for width in widths[1:]))
    lines = [f"{title}: n = {ranking.count:,}, mean {ranking.mean:.4g}, sd {ranking.sd:.4g}"]
    for name, *cells in rows:
        if len(name) > room:  # its figures go on the next line
            lines.append(f"  {name}")
        figures = "".join(c.rjust(width + 2) for c, width in zip(cells, widths[1:], strict=True))
        lines.append(f"  {name if len(name) <= room else '':{room}}{figures}")
    return "\n".join(lines)


def _plain(ranking: Ranking) -> dict[str, Any]:
    candidates = [
        vars(c) | {"distribution": str(c.distribution), "mean": c.distribution.mean}
        for c in ranking.candidates
    ]
    return vars(ranking) | {"candidates": candidates}


def _correlation(name: str, values: Floats, blur: float) -> Iterator[str]:
    """Report a correlation between neighbours that is beyond both chance and indifference."""
    centred = values - values.mean()
    # Rounding an arrival lengthens one gap by as much as it shortens the next.
    rounding = len(values) * blur**2 / 12
    lag_one = float((centred[1:] @ centred[:-1] + rounding) / (centred @ centred))
    if abs(lag_one) > max(3.3 / math.sqrt(len(values)), 0.05):
        yield (
            f"Successive {name} are correlated ({lag_one:+.2f}), but a fitted distribution draws "
            "them independently, so waits may differ. Replay the file with run --data to compare."
        )


def _drift(gaps: Floats) -> Iterator[str]:
    """Compare the gaps in successive parts of the record, by rank, because of long tails."""
    from scipy.stats import kruskal

    parts = np.array_split(gaps, min(_PERIODS, max(2, len(gaps) // 20)))
    means = [float(part.mean()) for part in parts]
    if len(gaps) >= 20 and max(means) > 1.1 * min(means) and kruskal(*parts).pvalue < 0.001:
        yield (
            f"The arrival rate drifts: the mean gap is {min(means):.3g} in one part of the file "
            f"and {max(means):.3g} in another. One distribution hides the busy times; "
            "fit them separately, or replay the file with run --data."
        )
