"""From recorded customers to the system that they came from, and the doubts about it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from transitions.data.customers import ABANDONED, REJECTED, SERVED, Customers
from transitions.data.fit import ranking
from transitions.data.fit.rates import Rates, daily_counts, rates_of
from transitions.data.fit.staff import Staff, guessed
from transitions.data.fit.summary import Fit
from transitions.data.fit.system import Steps, System
from transitions.data.observed import observed
from transitions.data.patience import Survival, shows_patience
from transitions.errors import InputError
from transitions.sampling.base import Floats

_FEW = 50
_PARTS = 10
_REPLAY = "Replay the file with run --data."


def describe(customers: Customers) -> Fit:
    """Fit the system. What would make its command mislead is among the fit's `obstacles`."""
    if len(customers) < 2:
        raise InputError("a fit needs at least 2 customers, to have a gap. Add rows to the file.")
    notes = list(customers.warnings)
    if len(customers) < _FEW:
        notes.append(
            f"{len(customers)} customers are too few to tell distributions apart. "
            "Record some hundreds if you can."
        )
    rates, seen = rates_of(customers), observed(customers)
    opening, services = rates.opening, customers.service[~np.isnan(customers.service)]
    service = ranking.rank("service times", services, services.max(), notes)
    staff_is_seen = "wait" in seen and customers.interval is None
    if staff_is_seen:
        staff = Staff(customers, opening).timetable(notes)
    else:
        staff = guessed(rates.steps, service.mean, seen.get("wait"), opening, customers.day)
    heads = {heads for _, heads in staff} - {0}
    has_timetable = opening.closes or rates.varies or len(heads) > 1
    gaps = np.diff(opening.times)[~opening.closed]
    # Under a timetable the gaps are not drawn from their ranking, so its doubts do not matter.
    arrival = ranking.rank(ranking.GAPS, gaps, opening.times.max(), [] if has_timetable else notes)
    patience = _patience(customers, notes)
    system = System(
        unit=customers.unit,
        period=opening.period if has_timetable else None,
        hours=opening.hours if has_timetable else (),
        rates=rates.steps if has_timetable else ((0.0, 1 / (arrival.mean or math.inf)),),
        arrival=None if has_timetable else arrival.best,
        service=service.best,
        staff=staff if has_timetable else ((0.0, max(heads)),),
        staff_is_seen=staff_is_seen,
        patience=patience.best if patience else None,
        balk=_balk(customers),
    )
    notes += _remarks(customers, system, rates, bool(seen.get("wait")))
    obstacles = [*_obstacles(customers, system, rates, notes)]
    return Fit(
        arrival, service, customers.unit, tuple(notes), system, patience, seen, tuple(obstacles)
    )


def _patience(customers: Customers, notes: list[str]) -> ranking.Ranking | None:
    if customers.patience is not None and np.isfinite(customers.patience).all():
        return ranking.rank("patiences", customers.patience, customers.patience.max(), notes)
    return ranking.rank_patience(Survival(customers), notes) if shows_patience(customers) else None


def _balk(customers: Customers) -> float:
    """Return the share of those who found all busy and left at once."""
    if customers.wait is None:
        return 0.0
    at_once = customers.ended_as(REJECTED)
    if not shows_patience(customers):
        at_once = at_once | (customers.ended_as(ABANDONED) & (customers.wait == 0))
    return float(at_once.sum() / max(np.sum(at_once | (customers.wait > 0)), 1))


def _remarks(customers: Customers, system: System, rates: Rates, has_wait: bool) -> Iterator[str]:
    load = rates.mean * float(np.nanmean(customers.service))
    servers = max(heads for _, heads in system.staff)
    if rates.opening.closed.any() and not system.period:
        yield f"Nobody arrives for {rates.opening.closed_share:.0%} of the time. That is left out."
    if not system.staff_is_seen and 1 <= load < math.inf:
        yield (
            f"The offered load is {load:.3g}{' while open' if system.period else ''}, too much for "
            f"one server: it takes servers={math.floor(load) + 1} or more."
        )
    if not system.staff_is_seen and has_wait:
        yield "A report does not show how many served. These staff would give its mean wait."
    elif not system.staff_is_seen and servers > 1:
        yield (
            f"The log does not show how many served. {servers:.0f} is a guess, which keeps them at "
            "most 90% busy: put in the real number before you trust the waits."
        )
    if customers.interval is not None:
        yield "A report does not show how service times vary. They are taken to be exponential."
    if len(counts := _uneven_periods(system, rates)):
        yield (
            f"Periods differ more than by chance, from {counts.min():,.0f} to "
            f"{counts.max():,.0f} arrivals. The rates are means, so busy ones will wait longer."
        )
    if customers.wait is not None and system.staff_is_seen and len(customers) >= _FEW:
        waits = customers.wait[customers.ended_as(SERVED)]
        if (least := np.nanquantile(waits, 0.02)) > 0.1 * np.nanmean(waits):
            yield (
                f"Hardly anyone waits less than {least:.3g}, as when a telephone rings or a "
                "greeting plays. The model has no such delay: take it off any goal for the wait."
            )


def _uneven_periods(system: System, rates: Rates) -> Floats:
    """Return the arrivals in each period, if they differ more than by chance."""
    counts = daily_counts(rates.opening, system.period)[1] if system.period else np.empty(0)
    is_uneven = len(counts) >= 5 and counts.var() > 3 * counts.mean() + (0.05 * counts.mean()) ** 2
    return counts if is_uneven else counts[:0]


def _obstacles(
    customers: Customers, system: System, rates: Rates, notes: list[str]
) -> Iterator[str]:
    """Yield why no command will do. A doubt that is only slight goes to the `notes`."""
    if not rates.gaps.any():
        yield f"Everyone arrives at once, so no run can use these gaps. {_REPLAY}"
        return
    gave_up = customers.ended_as(ABANDONED) | customers.ended_as(REJECTED)
    if system.patience is None and not system.balk and gave_up.mean() > 0.01:
        yield (
            f"{gave_up.mean():.1%} were never served, but the log does not say how long they had "
            "waited. Name that with --column wait=HEADER or --column end=HEADER."
        )
    gaps, counts = rates.gaps, _uneven_periods(system, rates)
    if system.period and system.staff_is_seen and len(counts) and counts.min() >= _FEW:
        # Busy days are no bursts. The trial will show whether their mean can stand for them.
        days = (rates.opening.times[1:] // system.period)[~rates.opening.closed]
        day = np.unique(days, return_inverse=True)[1]
        gaps = gaps * (np.bincount(day) / np.maximum(np.bincount(day, gaps), 1e-9))[day]
    if scatter := _scatter(gaps, bool(system.period)):
        yield (
            f"The arrivals are {'burstier' if scatter > 1 else 'more regular'} than the fit would "
            f"make them: their counts vary {scatter:.2g} times as much. {_REPLAY}"
        )
    if drift := _drift(gaps):
        hint = (
            ""
            if customers.unit
            else " If it follows the clock, say with --unit what the times count."
        )
        message = (
            f"The arrival rate drifts: it is {drift:.2g} times as high in one part of the file as "
            f"in another. Fit the parts separately, or replay the file with run --data.{hint}"
        )
        notes.append(message)
        if drift > 1.5:
            yield "One rate for the whole file would hide its busy times."
    capacity = _total(system.staff, system.period)
    load = _total(system.rates, system.period) * system.service.mean / capacity
    if system.patience is None and not system.balk and load > 1:
        yield f"At a load of {load:.3g} on each server, the queue would grow without end. {_REPLAY}"


def _total(steps: Steps, period: float | None) -> float:
    starts, values = np.transpose(steps)
    return float(np.diff(starts, append=period or 1.0) @ values)


def _scatter(gaps: Floats, has_timetable: bool) -> float | None:
    """Where arrivals are taken to be Poisson's, return how much more they vary, if they do."""
    moments = np.flatnonzero(gaps)
    tick = float(gaps[moments].min()) if len(moments) < 0.98 * len(gaps) else 0.0
    if (
        len(gaps) > ranking.COARSEST * len(moments)
        and len(moments) > 5
        and (has_timetable or tick > 1)
    ):
        # Many come at each moment, and the gap before it says how many to expect.
        counts, expected = np.diff(moments), gaps[moments[:-1]]
        expected = expected * counts.sum() / expected.sum()
        ratio, samples = np.mean((counts - expected) ** 2) / expected.mean(), len(counts)
    elif has_timetable and len(gaps) >= 8 * _FEW:
        # Taking several gaps together sees through a coarse clock, but not through batches.
        sums = gaps[: len(gaps) // 8 * 8].reshape(-1, 8).sum(axis=1)
        ratio, samples = (sums.var() - tick**2 / 6) * 8 / sums.mean() ** 2, len(sums)
    else:
        return None
    allowed = 1.3 + 10 / math.sqrt(samples)
    return None if 1 / allowed < ratio < allowed else max(float(ratio), 0.01)


def _drift(gaps: Floats) -> float | None:
    """Compare the gaps in successive parts of the record, by rank, because of long tails."""
    parts = np.array_split(gaps, min(_PARTS, max(2, len(gaps) // 20)))
    if len(gaps) < 20 or not all(part.any() for part in parts):
        return None
    means = [float(part.mean()) for part in parts]
    if max(means) <= 1.1 * min(means):
        return None
    # Kruskal and Wallis's test, since importing scipy.stats would take longer than the fit.
    _, places, ties = np.unique(gaps, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[places]
    ranks = (ranks - ranks.mean()) / ranks.std(ddof=1)
    between = sum(part.sum() ** 2 / len(part) for part in np.array_split(ranks, len(parts)))
    return max(means) / min(means) if chdtrc(len(parts) - 1, between) < 0.001 else None
