"""The columns of times, brought onto one clock and into one unit."""

import re
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from transitions.data.read import numerals
from transitions.data.read.column import Column, Question, quote
from transitions.data.read.dates import read_days
from transitions.data.read.decimals import is_number, marks_shown, read_numbers
from transitions.data.read.headers import NAMES, bare
from transitions.data.read.times import (
    LIFETIME,
    check_days,
    check_one_day,
    read_durations,
    read_moments,
    restarts,
)
from transitions.data.read.units import DAY, EXACT, HOUR, MICROSECONDS, UNITS, split_header, unit_in
from transitions.errors import InputError
from transitions.sampling.base import Floats

_ABSENT = {"na", "n/a", "null", "none", "nat", "-", "--", "\\n", "unknown"}
_NEVER = _ABSENT | {"inf", "+inf", "infinity", "∞", "never", "nan"}
_COMPACT = re.compile(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d[0-2]\d([0-5]\d){1,2}")  # 20240315093000
_LENGTHS = ("wait", "gap", "service", "patience")


@dataclass(frozen=True)
class Choices:
    """What the user has settled."""

    unit: str | None
    data_unit: str | None
    date_order: str | None
    decimal: str | None
    times: str | None


class Timeline:
    """`values[role]` are in `unit`, with NaN for a blank. `start` and `end` count from arrival."""

    def __init__(
        self, found: dict[str, Column], separator: str, choices: Choices, notes: list[str]
    ) -> None:
        self.choices, self.notes = choices, notes
        self.columns = found | {
            r: _blanked(found[r], r) for r in found.keys() & {*_LENGTHS, "start", "end"}
        }
        self.values: dict[str, Floats] = {}
        self.units: dict[str, str | None] = {}  # of each column, as written
        self.forms: dict[str, str] = {}
        self.clock: Floats | None = None
        self.origin: str | None = None
        self.weekday: int | None = None
        self._plain_unit = choices.data_unit
        self._read_numbers_and_durations(separator)
        if "arrival" in found:
            self._read_moments()
        self._compare_units()
        self.unit = self._choose_unit()
        self._convert()

    @property
    def day(self) -> float | None:
        return DAY / MICROSECONDS[self.unit] if self.unit else None

    def _read_numbers_and_durations(self, separator: str) -> None:
        roles = [r for r in ("arrival", "start", "end", *_LENGTHS, "count") if r in self.columns]
        plain = {r: self.columns[r] for r in roles if r == "count" or self._holds_numbers(r)}
        decimal = self.choices.decimal
        likely = set() if decimal else _likely_marks(list(plain.values()), separator)
        for role in roles:
            column = self.columns[role]
            if role == "arrival":
                column.refuse_empty(
                    "is empty, so the arrival is missing. Fill it in or delete the row."
                )
            if role in plain:
                self._take_numbers(role, read_numbers(column, decimal, likely))
            elif role in _LENGTHS:
                self.values[role], self.units[role] = read_durations(column), EXACT
                self.forms[role] = "durations"
        self.units.pop("count", None)

    def _holds_numbers(self, role: str) -> bool:
        """Go by most of the first cells, so that an error names the odd one out."""
        sample = list(islice((cell for cell in self.columns[role].cells if cell.strip("0")), 50))
        may_be_stamps = sample and role not in _LENGTHS and self.choices.times is None
        if may_be_stamps and all(map(_COMPACT.fullmatch, sample)):
            return False
        numbers = sum(map(is_number, sample))
        return numbers >= sum(bool(re.search("[0-9]", cell)) for cell in sample) - numbers

    def _take_numbers(self, role: str, values: Floats) -> None:
        column, unknown = self.columns[role], values == -1
        has_fates = not self.columns.keys().isdisjoint({"wait", "start", "outcome"})
        if has_fates and unknown.sum() > 1 and role in ("start", "end", "wait", "service"):
            self.notes.append(f"In {quote(column.header)}, -1 was taken as a blank.")
            values[unknown] = np.nan
        column.refuse(values < 0, "is negative. Correct it or delete the row.")
        self.values[role], self.units[role] = values, unit_in(column.header)
        exact = (
            numerals.minutes_and_seconds(column, values, self.notes) if role in _LENGTHS else None
        )
        if exact is not None:
            self.values[role], self.units[role], self.forms[role] = exact, EXACT, "durations"

    def _read_moments(self) -> None:
        arrival, numbers = self.columns["arrival"], self.values.get("arrival")
        style = "written" if numbers is None else self.choices.times
        if numbers is not None and style is None:
            beside_units = "date" in self.columns or any(self.units.values())
            style = numerals.style_of(arrival, numbers, beside_units)
        if style == "number":
            return
        if style == "unix" and numbers is not None and not self.choices.unit:
            tick = numerals.unix_tick(numbers)
            self._plain_unit = self._plain_unit or next(
                u for u in MICROSECONDS if MICROSECONDS[u] == tick
            )
        local, zone, dated = self._moments("arrival", style, numbers)
        exact = local - zone
        (check_days if dated else check_one_day)(arrival, local)
        if not dated or ("date" in self.forms and np.ptp(local // DAY) == 0):
            self.notes += restarts(arrival, local)
        first = int(np.argmin(exact))
        midnight = local.min() // DAY * DAY if dated else 0
        self.clock, self.origin = local - midnight, arrival.cells[first]
        if dated and "date" in self.forms:
            self.origin = f"{self.columns['date'].cells[first]} {self.origin}"
        if dated and self.forms.get("date") != "numbered days":
            self.weekday = int(midnight // DAY + 3) % 7  # 1970 began on a Thursday
        for role in self.columns.keys() & {"start", "end"}:
            own, own_zone, own_dated = self._moments(role, style, numbers)
            if own_dated and not dated:
                raise self.columns[role].error(0, "has a date, but the arrival has none. Add it.")
            if own_dated:
                later = own - own_zone - exact
                self.values[role] = np.where(np.abs(later) < LIFETIME, later, np.nan)
            else:  # it may be past midnight, but is then not half a day later
                later = own - local % DAY if dated else own - local
                self.values[role] = np.where(later < -DAY / 2, later + DAY, later)
                # Some systems write midnight for what never happened.
                self.values[role][(own == 0) & (np.abs(self.values[role]) > HOUR)] = np.nan
        self.values["arrival"] = exact - exact[first]

    def _moments(
        self, role: str, style: str | None, like: Floats | None
    ) -> tuple[Floats, Floats, bool]:
        """Return the local times in microseconds, their zones, and whether they have dates."""
        column, order = self.columns[role], self.choices.date_order
        notes = self.notes if role == "arrival" else []
        zone = np.zeros(len(column.cells))
        if role not in self.values:
            local, zone, dated = read_moments(column, order, notes)
            self.forms[role] = "timestamps" if dated else "clock times"
        elif np.isnan(self.values[role]).all():
            local, dated = self.values[role], False
        elif like is None or style is None:
            raise column.error(
                np.argmax(self.values[role] >= 0),
                "is a plain number, but the arrivals are times. If it is a length of time, name "
                "it with --column wait=HEADER or --column service=HEADER.",
            )
        else:
            local = numerals.as_microseconds(column, self.values[role], style, like)
            dated = style != "clock" and like.max() > numerals.SERIAL_OF_1970
            self.forms[role] = {"clock": "clock times", "serial": "spreadsheet dates"}.get(
                style, "Unix times, in UTC"
            )
        self.units[role] = EXACT
        date_role = "date" if role == "arrival" else f"{role} date"
        if not dated and (date := self.columns.get(date_role)) and any(date.cells):
            days, self.forms[date_role] = read_days(date, ~np.isnan(local), order, notes)
            return local + days * DAY, zone, True
        return local, zone, dated

    def _compare_units(self) -> None:
        """Starts and ends show the unit of a wait or a service that states none."""
        if self.units.get("start") != EXACT:
            return
        start = self.values["start"]
        for role, exact in (("wait", start), ("service", self.values.get("end", start) - start)):
            if role in self.units and self.units[role] is None:
                both = (exact > 0) & (self.values[role] > 0)
                ratio = np.median(exact[both] / self.values[role][both]) if both.any() else 0
                near = (unit for unit, size in MICROSECONDS.items() if 0.8 < ratio / size < 1.25)
                self.units[role] = next(near, None)

    def _choose_unit(self) -> str | None:
        """Return the unit of the results, and give one to each column that has none."""
        # A column of only zeros and blanks is the same in every unit.
        plain = [r for r in self.units if r not in self.forms and (self.values[r] > 0).any()]
        stated = {r: unit for r in plain if (unit := self.units[r])}
        # A wait has no say beside the columns that are replayed.
        leading = [u for r, u in stated.items() if r not in ("wait", "start", "end")]
        if not (leading or self.forms) or "service" not in self.columns:
            leading = list(stated.values())
        given = self._plain_unit or self.choices.unit
        if self.forms.get("arrival") == "spreadsheet dates" and "service" in {*plain} - {*stated}:
            given = (
                given if np.nanmean(self.values["service"]) > 0.05 else self._plain_unit
            )  # days?
        for role in plain:
            suffix = split_header(self.columns[role].header)[1]
            is_foreign = bool(suffix and stated and not self._plain_unit)
            is_open = not given and (self.forms or len(set(leading)) > 1)
            if role not in stated and (is_foreign or is_open):
                raise self.columns[role].error(
                    np.argmax(self.values[role] > 0),
                    f"has no {'known ' if suffix else ''}unit, but other times in the file have. "
                    "Say what it counts with --data-unit seconds, minutes, hours or days"
                    + (
                        "."
                        if suffix or self.choices.unit
                        else ", or with --unit, which is that of the results too."
                    ),
                )
        unit = self.choices.unit or (leading[-1] if leading else self._plain_unit)
        self._plain_unit = given or unit
        if self.choices.unit is None and (unit or self.forms):
            unit = unit if unit in UNITS else "seconds"
            self.notes.append(f"Times are in {unit}. Choose another unit with --unit.")
        self.units = {role: own or self._plain_unit or unit for role, own in self.units.items()}
        return unit

    def _convert(self) -> None:
        for role, own in self.units.items():
            if own and self.unit and own != self.unit:
                self.values[role] = self.values[role] * MICROSECONDS[own] / MICROSECONDS[self.unit]
            self.forms.setdefault(role, own or "numbers")
        if self.clock is not None and self.unit:
            self.clock = self.clock / MICROSECONDS[self.unit]
            return
        if "arrival" not in self.values:
            blank = np.isnan(self.values["gap"])
            blank[0] = False
            self.columns["gap"].refuse(blank, "is empty, so the gap is missing. Fill it in.")
            self.values["arrival"] = np.cumsum(np.nan_to_num(self.values["gap"]))
        for role in self.columns.keys() & {"start", "end"}:
            if role not in self.values:
                raise self.columns[role].error(
                    0, "is not a number, as the arrivals are. Write both in the same way."
                )
            self.values[role] = self.values[role] - self.values["arrival"]
        if "arrival" in self.columns and (date := self.columns.get("date")):
            self._add_dates(date)

    def _add_dates(self, date: Column) -> None:
        """Plain numbers beside dates begin anew each day, unless they are seen to run on."""
        arrival = self.values["arrival"]
        if len(set(date.cells)) == 1:
            return
        day = self.day or np.inf
        order = np.argsort(arrival, kind="stable")
        kinds = date.kinds()[1][order]
        changes = np.flatnonzero(np.diff(kinds))
        runs_on = len(changes) == kinds.max() and (np.diff(arrival[order])[changes] > 0).all()
        if runs_on and (len(arrival) >= 20 or arrival.max() > day):
            return
        is_told = self.choices.data_unit or unit_in(self.columns["arrival"].header)
        may_be_hours = arrival.max() <= 24 < day and np.count_nonzero(arrival % 1) >= 10
        if may_be_hours and not is_told:
            raise Question(
                f"the arrivals never pass 24, so they may be hours and not {self.unit}. Say which "
                "with --data-unit."
            )
        if arrival.max() > day or not self.unit:
            raise Question(
                f"the column {quote(date.header)} has several days, and the arrivals are plain "
                "numbers. If they count from each day's midnight, say in what with --unit or "
                "--data-unit. If they run on from day to day, give --column date=none."
            )
        days, self.forms["date"] = read_days(
            date, arrival >= 0, self.choices.date_order, self.notes
        )
        self.values["arrival"] = self.clock = arrival + (days - days.min()) * day
        self.weekday = None if self.forms["date"] == "numbered days" else int(days.min() + 3) % 7

    def refuse_ends_as_services(self) -> None:
        """A service that follows the arrival's clock is the time at which it ended."""
        column, arrival = self.columns["service"], self.values["arrival"]
        if self.clock is not None and self.day:
            arrival = self.clock % self.day
        stays = self.values["service"] - arrival
        stays = stays[~np.isnan(stays)]
        if not len(stays) or np.mean(stays >= 0) < 0.9:
            return
        enough = len(stays) >= (3 if self.forms["service"] == "durations" else 10)
        follows = (
            enough and np.median(stays) < np.median(arrival) / 4 and np.ptp(stays) < np.ptp(arrival)
        )
        if follows or bare(column.header) in NAMES["end"]:
            raise InputError(
                f"the column {quote(column.header)} seems to say when each service ended, not how "
                f"long it took. Give --column {quote('end=' + column.header)}, and if customers "
                "waited, --column start=HEADER or --column wait=HEADER too."
            )


def _blanked(column: Column, role: str) -> Column:
    """Empty the cells that say, in one of many ways, that there is no value."""
    words = _ABSENT if role in ("service", "gap") else _NEVER
    if words.isdisjoint(map(str.lower, {cell for cell in column.cells if len(cell) < 9})):
        return column
    return replace(column, cells=["" if cell.lower() in words else cell for cell in column.cells])


def _likely_marks(columns: list[Column], separator: str) -> set[str]:
    """Return the marks by which to read 1.234 or 1,234 in a column that does not tell."""
    if shown := marks_shown(columns):
        return shown
    # Semicolons and commas in numbers are the signs of a place where points group thousands.
    doubt = separator == ";" or any("," in "".join(column.cells) for column in columns)
    return set() if doubt else {"point"}
