"""The date in a timestamp: its spellings, and whether the day or the month comes first."""

import re
import unicodedata
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from transitions.data.read.column import Column, Integers, Question, Shape, quote, shapes
from transitions.data.read.numerals import SERIAL_OF_1970

DATE_ORDERS = ("day-first", "month-first", "year-first")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|t|at|of|de|um|[年月日]"
)


def _month(word: str) -> int | None:
    plain = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode()
    found = [n for n, names in enumerate(_MONTHS, 1) if f" {plain}" in f" {names}"]
    return found[0] if len(found) == 1 and len(plain) >= 3 else None


class Dates:
    """The dates of a column, gathered shape by shape and then read as a whole."""

    def __init__(self, column: Column) -> None:
        self.column = column
        # Where the order is open, `first` and `second` are as written; else they are day and month.
        self.first, self.second, self.year = np.ones((3, len(column.cells)), np.int64)
        self.open_order, self.short_year = np.zeros((2, len(column.cells)), np.bool_)
        self.only_dotted, self.only_digits = True, False

    def add(self, shape: Shape, text: str) -> bool:
        """Take the date from `text`, the shape with its time blanked. Tell whether it is one."""
        words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
        spans = [digits.span() for digits in re.finditer("9+", text)]
        if not words and len(spans) == 1 and spans[0][1] - (start := spans[0][0]) == 8:
            has_century = np.isin(shape.integers((start + 4, start + 6)), (19, 20)).all()
            cuts = (0, 2, 4, 8) if has_century else (0, 4, 6, 8)  # 17092023, or 20230917
            spans = [(start + low, start + high) for low, high in pairwise(cuts)]
        elif not words and len(spans) == 1 and spans[0][1] - (start := spans[0][0]) == 6:
            spans = [(start, start + 2), (start + 2, start + 4), (start + 4, start + 6)]
            self.only_digits = True
        widths = "".join(str(end - start) for start, end in spans)
        parts = [shape.integers(span) for span in spans] if len(text) < 100 else []
        where = shape.indices
        if len(words) == 1 and (month := _month(words[0])) and len(parts) == 2:
            parts.insert(1, np.full(len(where), month))
            widths = f"{widths[0]}2{widths[1:]}"
        elif words or len(parts) != 3:
            return False
        if re.fullmatch("4[12][12]", widths):
            parts.reverse()
        elif not re.fullmatch("[12][12][24]", widths):
            return False
        else:
            self.short_year[where] = widths[2] == "2"
            if not words:
                self.open_order[where] = True
                self.only_dotted &= "9." in text
        self.first[where], self.second[where], self.year[where] = parts
        return True

    def days(self, order: str | None, notes: list[str]) -> Integers:
        """Return the days since 1970."""
        order = order or ("year-first" if self._has_year_first() else self._infer_order(notes))
        days, valid = self._read(order)
        valid |= (self.year <= 1) & ~self.short_year  # a database's date for what never happened
        how = f", read {order} (see --date-order)" if self.open_order[np.argmin(valid)] else ""
        self.column.refuse(~valid, f"is not a possible date{how}. Correct it.")
        return days

    def _read(self, order: str) -> tuple[Integers, NDArray[np.bool_]]:
        swap = self.open_order & (order == "month-first")
        day, month = np.where(swap, [self.second, self.first], [self.first, self.second])
        turn = self.open_order & self.short_year & (order == "year-first")
        day, year = np.where(turn, [self.year, day], [day, self.year])
        century = np.where(year < 69, 2000, 1900) * self.short_year
        return _calendar(year + century, month, day)

    def _infer_order(self, notes: list[str]) -> str:
        if not self.open_order.any():
            return DATE_ORDERS[0]
        proofs = [self.open_order & (part > 12) for part in (self.first, self.second)]
        if proofs[0].any() or proofs[1].any():
            return DATE_ORDERS[int(proofs[1].sum() > proofs[0].sum())]
        shift = self._read("day-first")[0] - self._read("month-first")[0]
        example = np.argmax(shift != 0)
        if self.only_dotted:
            notes.append("Dates with dots were read day first. If not so, give --date-order.")
        elif np.ptp(shift):
            raise self.column.error(
                example,
                "could have the day or the month first, and no other row tells. "
                "Give --date-order day-first or --date-order month-first.",
            )
        elif shift.any():
            notes.append(
                f"The date in {self.column.cite(example)} is ambiguous, "
                "but the gaps are the same whether the day or the month is first."
            )
        return DATE_ORDERS[0]

    def _has_year_first(self) -> bool:
        """Days in a row written as 24-03-15 would otherwise be read as years apart."""
        if not (self.open_order & self.short_year).all():
            return False
        *others, (days, valid) = map(self._read, DATE_ORDERS)
        spans = [np.ptp(other) for other, exist in others if exist.all()]
        if not valid.all() or (spans and np.ptp(days) >= min(spans) + self.only_digits):
            return False
        if spans and not self.only_digits:
            raise self.column.error(
                0, "may have the year first. Give --date-order year-first, or the order it has."
            )
        return True


def whole_dates(day: Column, month: Column | None, year: Column | None) -> Column:
    """Join the parts of a date, and repeat one that stands only at the head of its day."""
    cells = day.cells
    if cells[0] and len(set(cells)) - 1 == len(cells) - cells.count("") < len(cells) / 2:
        filled = np.arange(len(cells)) * np.fromiter(map(bool, cells), np.bool_)
        cells = day.only(np.maximum.accumulate(filled)).cells
    if month and year:
        form = "{2}-{1}-{0}" if month.cells[0].isdigit() else "{0} {1} {2}"
        header = ", ".join(part.header for part in (year, month, day))
        return Column(header, [*map(form.format, cells, month.cells, year.cells)], day.rows)
    if month and len(set(month.cells)) > 1:
        raise Question(
            f"the columns {quote(month.header)} and {quote(day.header)} give no year. Add a column "
            "headed year, or keep one month with --where."
        )
    return replace(day, cells=cells)


def read_days(
    column: Column, needed: NDArray[np.bool_], order: str | None, notes: list[str]
) -> tuple[Integers, str]:
    """Return the days since 1970 in a column of dates alone, and what they were written as."""
    words, kinds = column.kinds()
    if "" in words:
        column.refuse(needed & (kinds == words.index("")), "is empty. Fill in the date.")
    firsts = np.unique(kinds, return_index=True)[1]
    filled = np.array([bool(word) for word in words])
    distinct, days = column.only(firsts[filled]), np.zeros(len(words), np.int64)
    if all(re.fullmatch("[0-9]{1,5}", cell) for cell in distinct.cells):
        days[filled] = [*map(int, distinct.cells)]
        if days[filled].min() > SERIAL_OF_1970:
            return days[kinds] - SERIAL_OF_1970, "spreadsheet dates"
        return days[kinds], "numbered days"
    if all(word.isalpha() and word[:3].lower() in _WEEKDAYS for word in words):
        weekdays = np.array([_WEEKDAYS.index(word[:3].lower()) for word in words])[kinds]
        steps = np.diff(weekdays, prepend=3) % 7  # 1970 began on a Thursday
        if np.count_nonzero(steps) > max(7, len(steps) / 2):
            raise column.error(
                0, "is a weekday, and the rows are not by day. Sort them, or give dates."
            )
        return np.cumsum(steps), "weekdays"
    dates = Dates(distinct)
    for shape in shapes(distinct):
        # A workbook's date cell has a time too.
        if not dates.add(shape, re.sub(r"[ t]9+:99.*$", "", shape.text)):
            raise distinct.error(
                shape.indices[0],
                "is not a date. Write it as 2024-03-15, or give --column date=none if the column "
                "is not the date of arrival.",
            )
    days[filled] = dates.days(order, notes)
    return days[kinds], "dates"


def _calendar(year: Integers, month: Integers, day: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """Return the days since 1970, and which of the dates exist."""
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    following = months + np.timedelta64(1, "M")
    start, end = (first.astype("datetime64[D]").astype(np.int64) for first in (months, following))
    days = start + day - 1
    return days, (year > 1) & (month >= 1) & (month <= 12) & (day >= 1) & (days < end)
