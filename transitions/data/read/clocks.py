"""Times of day and durations, in microseconds."""

import re

import numpy as np

from transitions.data.read.column import Column, Integers, Shape, shapes
from transitions.data.read.units import DAY, HOUR, MICROSECONDS, MINUTE, SECOND, SPELLINGS
from transitions.sampling.base import Floats

HALF_DAY = r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?"
FRACTION = r"(?:[.,](?P<fraction>9+))?"
CLOCK = rf"(?P<hour>9{{1,6}}):(?P<minute>99?)(?::(?P<second>99?))?{FRACTION}{HALF_DAY}"

_DURATION = re.compile(rf"(?:(?P<days>9{{1,5}})(?: days?,? |d |[.:](?=9+:9+:)))?{CLOCK}")
_AMOUNT = re.compile(r"(?P<whole>9{1,7})(?:[.,](?P<fraction>9+))? ?(?P<unit>[a-z]+)\.?,? ?")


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
                "Write it as h:mm:ss, or end the header with (h:mm) or (mm:ss).",
            )
        return shape.integers(clock.span("days")) * DAY + time_of(column, shape, clock)
    text = shape.text
    if re.fullmatch(r"p(9+d)?(t.+)?", text):  # ISO 8601, without months and years
        text = re.sub("[pt]", " ", text)
    amounts = list(_AMOUNT.finditer(text))
    known = all(amount["unit"] in SPELLINGS for amount in amounts)
    if amounts and known and not _AMOUNT.sub("", text).strip():
        total = np.zeros(len(shape.indices), np.int64)
        for amount in amounts:
            unit = MICROSECONDS[SPELLINGS[amount["unit"]]]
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
        "or name another column with --column ROLE=HEADER.",
    )


def check_one_day(column: Column, times: Integers, notes: list[str]) -> None:
    """Refuse clock times that seem to pass midnight or noon, which sorting would scramble."""
    steps = np.diff(times)
    if times.max() >= DAY or not len(steps):
        return  # hours past 24 say which day is meant
    jump = np.argmax(np.abs(steps))
    # Rows in order, either way, run against their direction only where the clock starts anew.
    against = np.count_nonzero(np.sign(steps) == np.sign(steps[jump]))
    in_order = against <= len(steps) / 10 or against == 1 < len(steps)
    gap = np.diff(np.sort(times)).max()
    if (steps >= 0).all():
        if gap > 12 * HOUR:
            notes.append("No one arrives for over 12 hours. If the times pass midnight, add dates.")
    elif gap > 12 * HOUR or (in_order and abs(steps[jump]) > 12 * HOUR):
        raise column.error(
            jump + 1,
            f"follows {column.cite(jump)}, so the times seem to pass midnight. Add a column headed "
            "date, or count the hours on past 24 (25:10:00). If all are on one day, sort the rows.",
        )
    elif in_order and gap > 6 * HOUR and times.min() >= HOUR and times.max() // HOUR == 12:
        raise column.error(
            jump + 1,
            f"follows {column.cite(jump)}, so the times seem to pass noon. "
            "Add AM and PM, or use the 24-hour clock. If all are as meant, sort the rows.",
        )
    elif in_order and abs(steps[jump]) > 4 * HOUR:
        notes.append(
            f"The clock jumps at {column.cite(jump + 1)}. All rows were taken to be of one day; "
            "if they are of several, add a column headed date."
        )
