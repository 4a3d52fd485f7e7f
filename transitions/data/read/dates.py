"""The date in a timestamp: its spellings, and whether the day or the month comes first."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from transitions.data.read.column import Column, Integers, Shape

DATE_ORDERS = ("day-first", "month-first")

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
        self.only_dotted = True

    def add(self, shape: Shape, text: str) -> bool:
        """Take the date from `text`, the shape with its time blanked. Tell whether it is one."""
        words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
        spans = [digits.span() for digits in re.finditer("9+", text)]
        if not words and len(spans) == 1 and spans[0][1] - (start := spans[0][0]) == 8:
            spans = [(start, start + 4), (start + 4, start + 6), (start + 6, start + 8)]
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
        self._refuse_year_first(order)
        order = order or self._infer_order(notes)
        days, valid = self._read(order)
        how = f", read {order} (see --date-order)" if self.open_order[np.argmin(valid)] else ""
        self.column.refuse(~valid, f"is not a possible date{how}. Correct it.")
        return days

    def _read(self, order: str) -> tuple[Integers, NDArray[np.bool_]]:
        swap = self.open_order & (order == "month-first")
        day, month = np.where(swap, [self.second, self.first], [self.first, self.second])
        century = np.where(self.year < 69, 2000, 1900) * self.short_year
        return _calendar(self.year + century, month, day)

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

    def _refuse_year_first(self, order: str | None) -> None:
        """Days in a row written as 24-03-15 would otherwise be read as years apart."""
        if order is None and (self.open_order & self.short_year).all():
            days, valid = _calendar(self.first + 2000, self.second, self.year)
            if valid.all() and np.ptp(days) < min(np.ptp(self._read(o)[0]) for o in DATE_ORDERS):
                raise self.column.error(
                    0,
                    "may have the year first. Write years with four digits, "
                    "or give --date-order if the year is last.",
                )


def _calendar(year: Integers, month: Integers, day: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """Return the days since 1970, and which of the dates exist."""
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    following = months + np.timedelta64(1, "M")
    start, end = (first.astype("datetime64[D]").astype(np.int64) for first in (months, following))
    days = start + day - 1
    return days, (year > 1) & (month >= 1) & (month <= 12) & (day >= 1) & (days < end)
