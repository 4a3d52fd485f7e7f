"""Durations, clock times and timestamps, in microseconds."""

import re

import numpy as np

from transitions.data.read.column import Column, Doubt, Integers, Shape, quote, shapes
from transitions.data.read.dates import Dates
from transitions.data.read.units import DAY, HOUR, MICROSECONDS, MINUTE, SECOND, SPELLINGS
from transitions.sampling.base import Floats

LIFETIME = 20 * 365 * DAY
"""No two times of one log lie so far apart. A date that does stands for none, as 1900-01-01 may."""
HALF_DAY = r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?"
FRACTION = r"(?:[.,](?P<fraction>9+))?"
CLOCK = rf"(?P<hour>9{{1,6}}):(?P<minute>99?)(?::(?P<second>99?))?{FRACTION}{HALF_DAY}"

_DURATION = re.compile(rf"(?:(?P<days>9{{1,5}})(?: days?,? |d |[.:](?=9+:9+:)))?{CLOCK}")
_AMOUNT = re.compile(r"(?P<whole>9{1,7})(?:[.,](?P<fraction>9+))? ?(?P<unit>[a-z]+)\.?,? ?")

# Hours from UTC. Names with several meanings, such as IST, are left out.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_ZONES |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(_ZONES)}|uhr|[a-z]{{1,3}}[sd]t)(?![a-z]))?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?(?![-/9])"
    r"(?: ?[(\[].*[)\]]| [a-z]{3,4}$)?)?"
)
_CLOCKS = [
    re.compile(clock + _ZONE)
    for clock in (
        rf"(?<=/9999:){CLOCK}",  # a web server's 15/Mar/2024:09:30:00
        rf"(?<!9){CLOCK}",
        # 20240315T0930, with or without the T
        rf"(?:(?<=9t)|(?<=^9{{8}}))(?P<hour>99)(?P<minute>99)(?P<second>99)?{FRACTION}{HALF_DAY}",
        rf"(?<=9 )(?P<hour>99?)\.(?P<minute>99)(?:\.(?P<second>99))?{FRACTION}{HALF_DAY}(?!9)",
        rf"(?<!9)(?P<hour>99?)h?(?P<minute>(?<=h)99|(?= ?[ap]m))(?P<second>){FRACTION}{HALF_DAY}",
    )
]


def time_of(column: Column, shape: Shape, clock: re.Match[str]) -> Integers:
    """Return the time that a match of CLOCK, or of a pattern with the same groups, shows."""
    hour, minute, second = (shape.integers(clock.span(f)) for f in ("hour", "minute", "second"))
    wrong = (minute > 59) | (second > 59)
    # 05:30.5 is how a spreadsheet shows minutes and seconds.
    if not (clock["second"] or clock["half"]) and (clock["fraction"] or _in_minutes(column)):
        hour, minute, second = 0 * hour, hour, minute
    if clock["half"]:
        wrong |= hour > (12 if clock["half"] == "a" else 23)
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    if wrong.any():
        raise column.error(shape.indices[np.argmax(wrong)], "is not a possible time. Correct it.")
    fraction = shape.fraction(clock.span("fraction"), SECOND)
    return hour * HOUR + minute * MINUTE + second * SECOND + fraction


def read_durations(column: Column) -> Floats:
    """Read 1:02:03, `2 days 01:02:03`, `1h 30m` or PT5M. An empty cell gives NaN."""
    values = np.full(len(column.cells), np.nan)
    for shape in shapes(column):
        values[shape.indices] = _duration(column, shape)
    return values


def _in_minutes(column: Column) -> bool:
    return bool(re.search(r"(?<![:\w])(m+|min):s", column.header.lower()))


def _duration(column: Column, shape: Shape) -> Integers:
    first = shape.indices[0]
    if clock := _DURATION.fullmatch(shape.text):
        evident = clock["second"] or clock["fraction"] or clock["half"] or clock["days"]
        if not (evident or _in_minutes(column) or re.search(r"h:m+\b(?!:)", column.header.lower())):
            raise column.error(
                first,
                "could be hours and minutes, or minutes and seconds. "
                "Write it as h:mm:ss, or end the header with (h:mm) or (mm:ss), which --column "
                f"{quote(f'ROLE={column.header} (mm:ss)')} does too.",
            )
        return shape.integers(clock.span("days")) * DAY + time_of(column, shape, clock)
    text = shape.text
    if re.fullmatch(r"p(9+d)?(t.+)?", text):  # ISO 8601, without months and years
        text = re.sub("[pt]", " ", text)
    amounts = list(_AMOUNT.finditer(text))
    known = all(MICROSECONDS.get(SPELLINGS.get(a["unit"], ""), 0) >= 1 for a in amounts)
    if amounts and known and not _AMOUNT.sub("", text).strip():
        total = np.zeros(len(shape.indices), np.int64)
        for amount in amounts:
            unit = int(MICROSECONDS[SPELLINGS[amount["unit"]]])
            total += shape.integers(amount.span("whole")) * unit
            total += shape.fraction(amount.span("fraction"), unit)
        return total
    if re.fullmatch(r"9(?:[.,]9+)?", shape.text):  # zero needs no unit
        zeros = [not column.cells[index].strip("0.,") for index in shape.indices]
        if all(zeros):
            return np.zeros(len(zeros), np.int64)
        first = shape.indices[zeros.index(False)]
    if shape.text.startswith("-9"):
        raise column.error(first, "is negative. Correct it or delete the row.")
    raise column.error(
        first,
        "is not a duration. Write the whole column as numbers or as h:mm:ss, "
        "or name another column with --column ROLE=HEADER. A moment goes under start= or end=.",
    )


def _widest_jump(times: Floats) -> tuple[int, float]:
    """Return where the clock jumps furthest against the order of the rows, and by how much."""
    steps = np.diff(times)
    jump = int(np.argmax(np.abs(steps)))
    # Rows in order, either way, run against their direction only where the clock starts anew.
    against = np.count_nonzero(np.sign(steps) == np.sign(steps[jump]))
    in_order = against <= len(steps) / 10 or against == 1 < len(steps)
    return jump, abs(steps[jump]) * in_order


def check_one_day(column: Column, times: Floats) -> None:
    """Refuse clock times that seem to pass midnight or noon, which sorting would scramble."""
    if times.max() >= DAY or (np.diff(times) >= 0).all():
        return  # hours past 24 say which day is meant
    (jump, size), gap = _widest_jump(times), np.diff(np.sort(times)).max()
    if max(gap, size) > 12 * HOUR:
        raise column.error(
            jump + 1,
            f"follows {column.cite(jump)}, so the times seem to pass midnight. Add a column headed "
            "date, or count the hours on past 24 (25:10:00). If all are on one day, sort the rows.",
        )
    if size and gap > 6 * HOUR and times.min() >= HOUR and times.max() // HOUR == 12:
        raise column.error(
            jump + 1,
            f"follows {column.cite(jump)}, so the times seem to pass noon. "
            "Add AM and PM, or use the 24-hour clock. If all are as meant, sort the rows.",
        )


def restarts(column: Column, times: Floats) -> list[str]:
    """Tell if times that were taken to be of one day may be of several."""
    if len(times) < 2 or (times.max() >= DAY and np.ptp(times // DAY)):
        return []
    if (np.diff(times) >= 0).all():
        note = "No one arrives for over 12 hours. If the times pass midnight, add dates."
        return [note] * bool(np.diff(times).max() > 12 * HOUR > times.max() - DAY / 2)
    jump, size = _widest_jump(times)
    doubt = (
        f"The clock jumps at {column.cite(jump + 1)}. All rows were taken to be of one day; if "
        "they are of several, name their column with --column date=HEADER, or add one."
    )
    return [Doubt(doubt)] * bool(size > (4 * HOUR if len(times) < 10 else np.ptp(times) / 2))


def check_days(column: Column, times: Floats) -> None:
    """Refuse a date under which the clock starts anew: at 1 for lack of PM, or at midnight."""
    if np.diff(ordered := np.sort(times)).max(initial=0) > LIFETIME:
        lone = np.argmax(np.abs(times - np.median(ordered)))
        raise column.error(lone, "lies decades from other arrivals. Correct it or delete the row.")
    way = 1 if np.mean(np.diff(times, prepend=0) >= 0) > 0.5 else -1
    places, times = np.arange(len(times))[::way], times[::way]
    days, steps = times // DAY, np.diff(times)
    if np.count_nonzero(steps < 0) > len(steps) / 4:
        return  # the rows are in no order
    for jump in np.flatnonzero((steps < -6 * HOUR) & (np.diff(days) == 0))[:20]:
        before, after = np.split(np.where(days == days[jump], times, np.nan), [jump + 1])
        if np.nanmax(after) < np.nanmin(before) and np.count_nonzero(days == days[jump]) >= 5:
            fix = (
                "noon. Add AM and PM, or use the 24-hour clock"
                if (times % DAY).max() < 13 * HOUR
                else "midnight. Give each row its own date, or count the hours on past 24"
            )
            raise column.error(
                places[jump + 1],
                f"follows {column.cite(places[jump])} on the same date, so the times seem to pass "
                f"{fix}. If all are as meant, sort the rows.",
            )


def read_moments(
    column: Column, order: str | None, notes: list[str]
) -> tuple[Floats, Floats, bool]:
    """Return the local times, NaN for a blank, their offsets from UTC, and if they have dates."""
    if "" in column.cells:
        filled = np.flatnonzero(np.fromiter(map(bool, column.cells), np.bool_))
        local, offsets = np.full((2, len(column.cells)), np.nan)
        local[filled], offsets[filled], has_dates = read_moments(column.only(filled), order, notes)
        return local, offsets, has_dates
    times, zones = np.zeros((2, len(column.cells)), np.int64)
    dated = np.zeros(len(column.cells), np.bool_)
    dates = Dates(column)
    first_in_zone: dict[str, int] = {}
    for shape in shapes(column):
        rest, zone = shape.text, ""
        if clock := next(filter(None, (s.search(shape.text) for s in _CLOCKS)), None):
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
                    "or name another column with --column ROLE=HEADER.",
                )
    _require_one_kind_of_zone(column, first_in_zone)
    if dated.any():
        column.refuse(~dated, f"has no date, but {column.cite(np.argmax(dated))} has. Add it.")
        column.refuse(times > DAY, "is not a possible time. Correct it.")
        times += dates.days(order, notes) * DAY
    return times.astype(np.float64), zones.astype(np.float64), bool(dated.any())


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
