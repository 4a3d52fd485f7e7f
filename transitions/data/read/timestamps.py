"""Arrivals written as clock times or timestamps."""

import re
from dataclasses import replace

import numpy as np

from transitions.data.read.clocks import CLOCK, FRACTION, HALF_DAY, check_one_day, time_of
from transitions.data.read.column import Column, Integers, Shape, shapes
from transitions.data.read.dates import Dates
from transitions.data.read.units import DAY, HOUR, MINUTE

# Hours from UTC. Names with several meanings, such as IST, are left out.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_ZONES |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(_ZONES)}|uhr|[a-z]{{1,3}}[sd]t)(?![a-z]))?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?(?![-/9])"
    r"(?: ?[(\[].*[)\]]| [a-z]{3,4}$)?)?"
)
_SPELLINGS = [
    re.compile(clock + _ZONE)
    for clock in (
        rf"(?<=/9999:){CLOCK}",  # a web server's 15/Mar/2024:09:30:00
        rf"(?<!9){CLOCK}",
        rf"(?<=9t)(?P<hour>99)(?P<minute>99)(?P<second>99)?{FRACTION}{HALF_DAY}",  # 20240315T0930
        rf"(?<=9 )(?P<hour>99?)\.(?P<minute>99)(?:\.(?P<second>99))?{FRACTION}{HALF_DAY}(?!9)",
        rf"(?<!9)(?P<hour>99?)h?(?P<minute>(?<=h)99|(?= ?[ap]m))(?P<second>){FRACTION}{HALF_DAY}",
    )
]


def read_moments(
    column: Column, date: Column | None, order: str | None, notes: list[str]
) -> tuple[Integers, str]:
    """Return the microseconds since the first arrival, and that arrival as the file writes it."""
    times, zones = np.zeros((2, len(column.cells)), np.int64)
    dated = np.zeros(len(column.cells), np.bool_)
    dates = Dates(column)
    first_in_zone: dict[str, int] = {}
    for shape in shapes(column):
        rest, zone = shape.text, ""
        if clock := next(filter(None, (s.search(shape.text) for s in _SPELLINGS)), None):
            times[shape.indices] = time_of(column, shape, clock)
            zones[shape.indices] = _offset(shape, clock)
            rest = rest[: clock.start()] + " " * len(clock[0]) + rest[clock.end() :]
            zone = "utc" if clock["sign"] or clock["zone"] in _ZONES else clock["zone"] or ""
        first_in_zone.setdefault(zone, shape.indices[0])
        if rest.strip():
            dated[shape.indices] = True
            if not dates.add(shape, rest):
                raise column.error(
                    shape.indices[0],
                    "is not a time. Write the whole column as numbers, as clock times (14:30:00) "
                    "or as timestamps (2024-03-15 14:30:00), "
                    "or name another column with --column arrival=HEADER.",
                )
    _require_one_kind_of_zone(column, first_in_zone)
    if dated.any():
        column.refuse(~dated, f"has no date, but {column.cite(np.argmax(dated))} has. Add it.")
        column.refuse(times > DAY, "is not a possible time. Correct it.")
        times += dates.days(order, notes) * DAY
    elif date is not None and any(date.cells):
        times += _read_days(date, order, notes) * DAY
        column = replace(column, cells=[*map(" ".join, zip(date.cells, column.cells, strict=True))])
    else:
        check_one_day(column, times, notes)
    times -= zones
    return times - times.min(), column.cells[np.argmin(times)]


def _offset(shape: Shape, clock: re.Match[str]) -> Integers:
    hours, minutes = (shape.integers(clock.span(part)) for part in ("zone_hour", "zone_minute"))
    if clock["sign"]:
        return (hours * HOUR + minutes * MINUTE) * (-1 if clock["sign"] == "-" else 1)
    return hours + _ZONES.get(clock["zone"], 0) * HOUR


def _require_one_kind_of_zone(column: Column, first_in_zone: dict[str, int]) -> None:
    """A missing or unknown zone does no harm if every row has the same."""
    if len(first_in_zone) > 1:
        one, another, *_ = first_in_zone.values()
        raise column.error(
            another,
            f"cannot be compared with {column.cite(one)}: a time zone is missing or not known. "
            "Give every row an offset such as +01:00, or none.",
        )


def _read_days(column: Column, order: str | None, notes: list[str]) -> Integers:
    column.refuse(np.array([not cell for cell in column.cells]), "is empty. Fill in the date.")
    dates = Dates(column)
    for shape in shapes(column):
        # A workbook's date cell has a time too.
        if not dates.add(shape, re.sub(rf"[ t]{CLOCK}$", "", shape.text)):
            raise column.error(
                shape.indices[0],
                "is not a date. Write it as 2024-03-15, "
                "or rename the column if it is not the date of arrival.",
            )
    notes.append(f"The dates of the arrivals are from the column {column.header!r}.")
    return dates.days(order, notes)
