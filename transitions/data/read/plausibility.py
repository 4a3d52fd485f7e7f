"""Signs that the columns of a log do not mean what they were taken to."""

import re
from collections.abc import Collection

import numpy as np

from transitions.data.customers import Customers, Flags
from transitions.data.read.column import Doubt, Question, quote
from transitions.data.read.headers import NAMES, VAGUE_ARRIVALS, bare
from transitions.data.read.reports import is_total
from transitions.data.read.timeline import Timeline
from transitions.errors import InputError
from transitions.sampling.base import Floats
from transitions.text.prose import counted

_MOST_FAULTY = 0.01  # the share of rows whose times may run backwards
_ENOUGH = 10  # rows, for a pattern to be no accident
_COMPARED = 5_000


def check_faulty(line: Timeline, faulty: Flags) -> None:
    if not faulty.any():
        return
    early_start = "start" in line.values and line.values["start"][np.argmax(faulty)] < 0
    column = line.columns["start" if early_start else "end"]
    problem = f"is before the {'arrival' if early_start else 'service could end'}"
    if faulty.mean() > _MOST_FAULTY:
        column.refuse(faulty, f"{problem}. Correct it, or name the columns with --column.")
    line.notes.append(
        f"Times run backwards in {counted(int(faulty.sum()), 'row')}, first in "
        f"{column.cite(np.argmax(faulty))}. Their waits or services were taken as unknown."
    )


def check_order(line: Timeline) -> None:
    arrival = line.values["arrival"]
    if not (falls := np.diff(arrival) < 0).any():
        return
    hint = ""
    if line.clock is None and line.columns.keys().isdisjoint({"start", "end"}):
        header = line.columns["arrival"].header
        hint = f" If they are the gaps between arrivals, give --column {quote('gap=' + header)}."
        # Times spread with their number, and gaps stay near the length of a service.
        service = line.values.get("service", arrival * 0)
        is_crowded = np.nansum(service) > np.ptp(arrival) * max(2, len(arrival) / 20)
        is_unknown = bare(header) not in NAMES["arrival"] and not line.choices.times
        if is_unknown and is_crowded and 0.2 < falls.mean() < 0.8:
            raise Question(
                f"the numbers in {quote(header)} rise and fall.{hint} If they are times, give "
                "--times number."
            )
    line.notes.append(f"The rows were not in order of arrival, and were sorted.{hint}")


def check_waits(line: Timeline, named: Collection[str], waits: Floats) -> None:
    """Hold the time from arrival to start against the column of waits, and against reason."""
    if "start" not in line.columns or "arrival" not in line.columns:
        return
    known = line.values["start"] >= 0
    came, began = (line.columns[role] for role in ("arrival", "start"))
    if "wait" in line.values:
        own = line.columns["wait"]
        both = known & ~np.isnan(line.values["wait"])
        gaps = np.abs(line.values["start"] - line.values["wait"])[both]
        # Each of the two may have been rounded.
        tick = np.diff(np.unique(line.values["wait"][both])).min(initial=np.inf)
        if len(gaps) and gaps.mean() > max(0.1 * np.nanmean(waits), 2 * tick):
            doubt = (
                f"The waits in {quote(own.header)} differ by {gaps.mean():.4g} on average from the "
                f"time between {quote(came.header)} and {quote(began.header)}. Check what those "
                "mean, and leave one out with --column wait=none or --column start=none."
            )
            line.notes.append(Doubt(doubt))
    if line.clock is None or line.day is None or not known.any():
        return
    starts, hour = line.values["start"], line.day / 24
    at_midnight = (line.clock % line.day == 0) & (starts > hour)
    if at_midnight.sum() >= _ENOUGH and np.nanmedian([*starts[~at_midnight], 0]) < hour:
        came.refuse(at_midnight, "seems to stand for no time. Name another with --column arrival=.")
    least = starts[known].min()
    is_telling = known.sum() >= _ENOUGH or bare(came.header) in VAGUE_ARRIVALS
    is_late = least > max(0.4 * hour, np.median(starts[known]) / 4)
    if is_telling and is_late and not {"arrival", "start"} <= set(named):
        raise InputError(
            f"{quote(began.header)} is never less than {least / hour * 60:,.0f} minutes after "
            f"{quote(came.header)}. The two may be in different time zones, or the latter may not "
            "be the arrival. If they are as meant, name both with --column arrival=HEADER --column "
            "start=HEADER."
        )


def check_services(line: Timeline, is_zero: Flags, is_unknown: Flags) -> None:
    """Those are flags of the served. A column of waits may hold the whole stay."""
    column = line.columns.get("service")
    if column is None and len(is_zero) >= 3 and is_zero.mean() > 0.8:
        other = line.columns.get("start") or line.columns.get("wait") or line.columns["arrival"]
        raise Question(
            f"{quote(other.header)} and {quote(line.columns['end'].header)} leave most customers "
            "no time for their service. Name its column with --column service=HEADER."
        )
    if is_unknown.any() and "count" not in line.columns:
        note = (
            f"{counted(int(is_unknown.sum()), 'row')} of the served show no service time, and get "
            "that of another. If they were not served, give --column outcome=none."
        )
        line.notes.append(Doubt(note) if is_unknown.mean() > _MOST_FAULTY else note)
    is_call = column and re.search("talk|handl|aht|billsec", bare(column.header))
    if column and is_call and line.day and not is_total(column):
        hours = np.nanmean([*line.values["service"][:_COMPARED], 0]) * 24 / line.day
        doubt = (
            f"{quote(column.header)} has a mean of {hours:.3g} hours. If its unit is another, give "
            f"--data-unit, or add that to the header: --column 'service={column.header} (s)'."
        )
        line.notes += [Doubt(doubt)] * bool(hours > 1)


def repetitions(customers: Customers) -> list[Doubt]:
    """Tell if far more services begin together and last equally long than chance would have."""
    some = customers.only(np.flatnonzero(customers.service > 0)[:_COMPARED])
    starts = some.arrival + (0 if some.wait is None else np.nan_to_num(some.wait))
    found, by_chance = (
        len(some) - len(np.unique(starts.round(6) + 1j * services.round(6)))
        for services in (some.service, np.random.default_rng(0).permutation(some.service))
    )
    if len(some) < 2 * _ENOUGH or found <= 3 * by_chance + len(some) / 10:
        return []
    doubt = (
        f"{found / len(some):.0%} of the services begin and end with another. Each was taken to "
        "need its own server. If rows repeat, as for the steps of a job, choose with --where."
    )
    return [Doubt(doubt)]


def late_stamps(customers: Customers, header: str) -> list[Doubt]:
    """One who has waited starts as another ends. That may hold only if the times are later ones."""
    some = customers.only(np.flatnonzero(customers.service > 0)[:_COMPARED])
    if some.wait is None or np.sum(waited := some.wait > 0) < _ENOUGH:
        return []
    tick = np.diff(np.unique(some.arrival)).min(initial=np.inf)

    def handed_over(starts: Floats) -> float:
        ends = np.sort(starts + some.service)
        near = (np.searchsorted(ends, starts[waited] + way * 1.5 * tick) for way in (-1, 1))
        return float(np.mean(np.not_equal(*near)))

    readings = {"start": some.arrival, "end": some.arrival - some.service}
    return [
        Doubt(
            f"Services follow one another only if {quote(header)} is their {role}, and not the "
            f"arrival. If it is, give --column {quote(f'{role}={header}')}."
        )
        for role, starts in readings.items()
        if handed_over(starts) > handed_over(some.arrival + np.nan_to_num(some.wait)) + 0.5
    ]
