"""Plain numbers that stand for times: 0850, 8.50, a spreadsheet's days, and Unix time."""

import re

import numpy as np

from transitions.data.read.column import Column, Doubt, Question, quote
from transitions.data.read.units import DAY, HOUR, MINUTE, SECOND, unit_in
from transitions.sampling.base import Floats

STYLES = ("number", "clock", "serial", "unix")
SERIAL_OF_1970 = 25_569
_YEARS = (20 * 365.25, 80 * 365.25)  # 1990 to 2050, in days since 1970


def style_of(column: Column, values: Floats, beside_units: bool) -> str:
    """Tell what the numbers of a column of arrivals are, or ask. Other columns may have units."""
    stated, low, high = unit_in(column.header), values.min(), values.max()
    is_far = low > 4 * (high - low)
    if is_far and _YEARS[0] < low * unix_tick(values) / DAY < _YEARS[1]:
        return "unix"
    is_serial = is_far and _YEARS[0] < low - SERIAL_OF_1970 < _YEARS[1] and (values % 1).any()
    if is_serial and stated in (None, "days"):
        steps = np.diff(np.unique(values))
        if len(steps) and np.median(steps) > 0.5:
            raise _ask(column, "a spreadsheet's date", "serial")
        return "serial"
    if beside_units and stated is None and 0.2 < low < high < 1 and len(values) >= 10:
        raise _ask(column, "a spreadsheet's time of day", "serial")
    return "clock" if stated is None and _is_clock(column, values, beside_units) else "number"


def unix_tick(values: Floats) -> float:
    """Return the microseconds in one unit of Unix time, which may count seconds or less."""
    ticks = (t for t in (SECOND, 1_000, 1) if np.nanmax(values) * t < 2 * _YEARS[1] * DAY)
    return next(ticks, 0.001)


def as_microseconds(column: Column, values: Floats, style: str, like: Floats) -> Floats:
    """Return the time since 1970, or since midnight. The arrivals, `like`, show the layout."""
    if style == "unix":
        return np.round(values * unix_tick(like))
    if style == "serial":
        days = values - SERIAL_OF_1970 * (np.nanmax(like) > SERIAL_OF_1970)
        exact, seconds = days * DAY, np.round(days * DAY / SECOND) * SECOND
        # Five decimals of a day tell the second, and no more.
        decimals = max(len(re.sub(r"^[^.,]*.?", "", cell)) for cell in column.cells[:1000])
        is_whole = not (np.abs(exact - seconds) > max(DAY * 0.1**decimals, 1_000)).any()
        return seconds if is_whole else np.round(exact, -3)
    hour, minute, second = _clock_parts(values, like)
    column.refuse((minute > 59) | (second > 59), "is not a possible time. Correct it.")
    return hour * HOUR + minute * MINUTE + second * SECOND


def minutes_and_seconds(column: Column, values: Floats, notes: list[str]) -> Floats | None:
    """Return `4.30` in microseconds, if the header says that it is four minutes and a half."""
    whole, rest = np.divmod(np.round(values * 100, 6), 100)
    is_decimal = (rest > 59) | (rest % 1 > 0)
    if re.search(r"\b(mm?|min)[.,](ss|sec)\b", column.header.lower()):
        column.refuse(is_decimal, "is not minutes and seconds. Correct it.")
        return np.asarray(whole * MINUTE + rest * SECOND)
    if not is_decimal.any() and len(np.unique(rest[whole > 0])) >= 20:
        doubt = f"No decimals in {quote(column.header)} lie above .59. If they are seconds, give"
        notes.append(Doubt(f"{doubt} --column {quote(f'ROLE={column.header} (mm.ss)')}."))
    return None


def _clock_parts(values: Floats, like: Floats) -> tuple[Floats, Floats, Floats]:
    scale = 10_000 if like.max() < 48 else 100 if like.max() < 4_800 else 1
    digits = np.round(values * scale)
    return digits // 10_000, digits // 100 % 100, digits % 100


def _is_clock(column: Column, values: Floats, beside_units: bool) -> bool:
    hour, minute, second = _clock_parts(values, values)
    dotted, short = values.max() < 48, values.max() < 4_800
    if hour.max() > 23 or minute.max() > 59 or second.max() > (0 if short else 59):
        return False
    cells = column.cells[:1000]
    if not all(re.fullmatch(r"\d\d?([.,]\d\d?)?" if dotted else r"\d+", cell) for cell in cells):
        return False
    if dotted and not any(re.search(r"[.,]\d\d", cell) for cell in cells):
        return False
    if hour.max() and any(re.fullmatch(r"0\d(\d\d|\d{4}|[.,]\d\d)", cell) for cell in cells):
        return True
    # Among so many numbers, some would end in 60 to 99.
    if np.ptp(hour) >= 2 and len(np.unique(minute)) >= 20 and len(np.unique(values)) >= 30:
        return True
    if hour.min() >= 5 and minute.any() and (np.ptp(hour) or (beside_units and short)):
        raise _ask(column, f"the time {hour[0]:.0f}:{minute[0]:02.0f}", "clock")
    return False


def _ask(column: Column, reading: str, style: str) -> Question:
    problem = f"could be {reading} or a plain number. Give --times {style} or --times number."
    return Question(str(column.error(0, problem)))
