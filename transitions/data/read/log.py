"""From the columns of a log to its customers."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from transitions.data.customers import ABANDONED, SERVED, UNFINISHED, Customers, Flags
from transitions.data.read import plausibility
from transitions.data.read.classes import read_classes
from transitions.data.read.column import Column, Doubt, Question, quote
from transitions.data.read.dates import whole_dates
from transitions.data.read.headers import NAMES, VAGUE_SERVICES, bare, letters
from transitions.data.read.outcomes import read_outcomes
from transitions.data.read.reports import as_report, is_total, spread
from transitions.data.read.roles import UNUSED
from transitions.data.read.timeline import Choices, Timeline
from transitions.errors import InputError
from transitions.sampling.base import Floats
from transitions.text.prose import counted

_UNUSED = "not used"


def customers_in(
    found: dict[str, Column],
    separator: str,
    named: Mapping[str, str],
    choices: Choices,
    notes: list[str],
) -> Customers:
    """A column that nobody asked for, and that a replay can do without, never stops the reading."""
    found = dict(found)
    for role in found.keys() & named.keys():
        if letters(found[role].header) == bare(named[role]) != letters(named[role]):
            found[role] = replace(found[role], header=named[role])  # with the unit that it lacks
    if "date" in found:
        found["date"] = whole_dates(
            found["date"], found.pop("month", None), found.pop("year", None)
        )
    if "count" in found and "arrival" in found:
        found = as_report(found, named)
    extras = found.keys() & {"start", "end", "wait", "outcome"} - set(named)
    try:
        return _customers(found, separator, named, choices, list(notes))
    except InputError as error:
        if isinstance(error, Question) or not extras or "service" not in found:
            raise
        unused = ", ".join(quote(found[role].header) for role in found if role in extras)
        notes = [*notes, f"Not used: {unused}, because of this: {error}"]
    # The outcomes may be sound though a time is not.
    kept = {role: c for role, c in found.items() if role not in extras or role == "outcome"}
    return _customers(kept, separator, named, choices, notes)


def _customers(
    found: dict[str, Column],
    separator: str,
    named: Mapping[str, str],
    choices: Choices,
    notes: list[str],
) -> Customers:
    line = Timeline(found, separator, choices, notes)
    arrival, patience = line.values["arrival"], line.values.get("patience")
    service, wait, outcome = _fates(line, named)
    if "count" in found:
        found["service"].refuse(
            (line.values["count"] > 0) & np.isnan(service), "is empty, but the count is not 0."
        )
        if is_total(found["service"]):
            service = service / np.maximum(line.values["count"], 1)
    plausibility.check_order(line)
    classified = "class" in found and any(found["class"].cells)
    classes, labels = read_classes(found["class"], notes) if classified else (None, ())
    customers = Customers(
        arrival=arrival,
        service=service,
        classes=classes,
        labels=labels,
        patience=None if patience is None else np.where(np.isnan(patience), np.inf, patience),
        unit=line.unit,
        origin=line.origin,
        notes=(*(note for note in notes if type(note) is not Doubt), _understanding(line)),
        warnings=tuple(note for note in notes if type(note) is Doubt),
        wait=wait,
        outcome=outcome if "outcome" in found or (outcome != SERVED).any() else None,
        clock=line.clock,
        weekday=line.weekday,
    )
    if "count" in found:
        return spread(customers, np.nan_to_num(line.values["count"]))
    return _in_order(customers, found, named)


def _fates(
    line: Timeline, named: Mapping[str, str]
) -> tuple[Floats, Floats | None, NDArray[np.str_]]:
    """Return each row's service, wait and outcome."""
    found, notes = line.columns, line.notes
    service, wait, began, faulty = _service_and_wait(line, named)
    zeros = service == 0
    unserved = np.isnan(service) & ~began & ~faulty
    if "start" in found and began.any():
        unserved |= ~began & ~faulty & ~(service > 0)
    if wait is not None and "count" not in found and named.get("outcome") != UNUSED:
        unserved |= _left_at_zero(service, wait)
    by_times = np.where(unserved, ABANDONED, SERVED).astype(f"U{len(UNFINISHED)}")
    # A wait and an end that were rounded apart leave a sliver, which is no service.
    is_rest = found.keys().isdisjoint({"service", "start"})
    worked = service > is_rest * np.nan_to_num(service).mean() / 50
    outcome = read_outcomes(found.get("outcome"), worked, began, by_times, notes)
    served = outcome == SERVED
    # Only a column of services can tell the work of one who was never served.
    has_work = (service > 0) & ("service" in found and line.forms["service"] != _UNUSED)
    service = np.where(served | has_work, service, np.nan)
    if wait is not None:
        if "start" in found and "wait" not in found:  # without its start, the whole stay was taken
            wait = np.where(served & ~began, np.maximum(wait - service, 0), wait)
        wait = np.where(outcome == UNFINISHED, np.nan, wait)
        plausibility.check_waits(line, named, wait)
    plausibility.check_faulty(line, faulty & served)
    is_zero = zeros[served | zeros & ("outcome" not in found)]
    plausibility.check_services(line, is_zero, (np.isnan(service) & ~faulty)[served])
    if np.isnan(service).all():
        raise InputError("no row has a service time. Name its column with --column service=HEADER.")
    if found.keys().isdisjoint({"outcome", "count"}) and unserved.any():
        notes.append(
            f"{counted(int(unserved.sum()), 'row')} without a service: taken as never served."
            + " If 0 is a service, give --column outcome=none." * bool((zeros & unserved).any())
        )
    return service, wait, outcome


def _in_order(rows: Customers, found: dict[str, Column], named: Mapping[str, str]) -> Customers:
    """A start or an end that was named, and is not among the columns, stands in for the arrival."""
    stamps = [r for r in ("start", "end") if r not in found and named.get(r, UNUSED) != UNUSED]
    if stamps and (rows.wait is not None or stamps == ["end"]):
        rows = _worked_backwards(rows, stamps[0])
    if (np.diff(rows.arrival) < 0).any():
        rows = rows.only(np.argsort(rows.arrival, kind="stable"))
    doubts = plausibility.repetitions(rows)
    if found.keys().isdisjoint({"gap", "start", "end"}) and not (stamps or "arrival" in named):
        doubts += plausibility.late_stamps(rows, found["arrival"].header)
    return replace(rows, warnings=(*rows.warnings, *doubts))


def _worked_backwards(rows: Customers, stamp: str) -> Customers:
    """The times that were read as arrivals are those at which services `start`, or `end`."""
    before = np.nan_to_num(rows.service) * (stamp == "end")
    before += 0 if rows.wait is None else np.nan_to_num(rows.wait)
    arrival = rows.arrival - before
    notes = *rows.notes, f"The arrivals were worked out from their column, which has each {stamp}."
    if rows.clock is None or rows.day is None:
        return replace(rows, arrival=arrival - min(arrival.min(), 0), notes=notes)
    days = int((rows.clock - before).min() // rows.day)
    return replace(
        rows,
        arrival=arrival - arrival.min(),
        clock=rows.clock - before - days * rows.day,
        weekday=None if rows.weekday is None else (rows.weekday + days) % 7,
        origin=None,
        notes=notes,
    )


def _left_at_zero(service: Floats, wait: Floats) -> Flags:
    """A service of 0 is none, if those who have it had waited, and rounding does not explain it."""
    zeros, lengths = service == 0, np.unique(service[service > 0])
    if not zeros.any() or len(lengths) < 2 or np.mean(wait[zeros] > 0) < 0.8:
        return np.zeros(len(service), np.bool_)
    tick = np.diff(lengths.round(9), prepend=0)
    is_fine = tick[tick > 0].min() < np.nanmean(service) / 10
    return np.asarray(zeros & (is_fine and zeros.sum() > 3 * np.sum(service == lengths[0])))


def _service_and_wait(
    line: Timeline, named: Collection[str]
) -> tuple[Floats, Floats | None, Flags, Flags]:
    """Return those two, who has a recorded start, and whose times run backwards."""
    values, columns = line.values, line.columns
    blank = np.full(len(values["arrival"]), np.nan)
    start, end, wait = (values.get(role, blank) for role in ("start", "end", "wait"))
    noise = 8 * np.spacing(values["arrival"].max())
    if "wait" not in named:
        wait = np.where(np.isnan(start), wait, start)
    if "service" in values:
        line.refuse_ends_as_services()
        service = _given_service(line, named, end - wait)
        # Who has an end and no start left unserved, unless there is no column of starts.
        stay = np.where("start" in columns, end, end - np.nan_to_num(service))
        wait = np.where(np.isnan(wait) & ("wait" not in columns or np.isnan(service)), stay, wait)
        wait = np.where(np.isnan(start) & np.isnan(wait) & ~(service > 0), end, wait)
    elif "start" in columns or "wait" in columns:
        service = end - (start if "start" in columns else wait)
        wait = np.where(np.isnan(wait), end, wait)
    else:
        service, wait = end, blank
    if columns.keys().isdisjoint({"service", "wait", "start"}) or _starts_at_once(line):
        line.notes.append(
            "The log does not show both when customers came and when their service began, so the "
            "two were taken to be the same. If they waited, name the columns with --column."
        )
        wait = blank
    faulty = (service < -noise) | (wait < -noise)
    service, wait = (np.where(x < -noise, np.nan, np.maximum(x, 0.0)) for x in (service, wait))
    wait[wait < noise] = 0.0
    return service, None if np.isnan(wait).all() else wait, ~np.isnan(start), faulty


def _starts_at_once(line: Timeline) -> bool:
    arrival, start = line.columns.get("arrival"), line.columns.get("start")
    if arrival is None or "count" in line.columns:
        return False
    if start is None:
        return "wait" not in line.columns and bare(arrival.header) in NAMES["start"]
    return start.header == arrival.header


def _given_service(line: Timeline, named: Collection[str], between: Floats) -> Floats:
    """Hold the column of services against the time `between` start and end."""
    column, service = line.columns["service"], line.values["service"]
    is_vague = "service" not in named and bare(column.header) in VAGUE_SERVICES
    both = (between > 0) & (service > 0)
    if not both.any():
        if is_vague and line.columns.keys() & {"wait", "start"}:
            raise Question(
                f"the column {quote(column.header)} may or may not count the wait. If it does not, "
                f"give --column {quote('service=' + column.header)}. If it does, name the end of "
                "service with --column end=HEADER."
            )
        return service
    if is_vague:
        line.forms["service"] = _UNUSED
        return between
    if abs(service[both].sum() / between[both].sum() - 1) > 0.1:
        differs = (
            f"the column {quote(column.header)} has a mean of {service[both].mean():.4g}, but from "
            f"start to end it is {between[both].mean():.4g}"
        )
        if "service" not in named and bare(column.header) == "service":
            raise Question(
                f"{differs}. Choose with --column {quote('service=' + column.header)} or "
                "--column service=none."
            )
        advice = "Check the other columns, or use the latter with --column service=none."
        line.notes.append(Doubt(f"T{differs[1:]}. {advice}"))
    return service


def _understanding(line: Timeline) -> str:
    order = [*NAMES, "start date", "end date"]
    parts = [
        f"{role} from {quote(column.header)}"
        + (f" ({line.forms[role]})" if role in line.forms else "")
        for role, column in sorted(line.columns.items(), key=lambda item: order.index(item[0]))
        if role in line.forms or "date" not in role
    ]
    return f"Columns: {', '.join(parts)}."
