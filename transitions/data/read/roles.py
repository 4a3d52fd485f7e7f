"""Finding the header row, and which column plays which role."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from transitions.data.read.column import Doubt, fold, quote, tidy
from transitions.data.read.headers import (
    INTERVALS,
    MEAN_SERVICES,
    NAMES,
    OVERLOOKED,
    VAGUE_SERVICES,
    VAGUE_STARTS,
    bare,
    letters,
)
from transitions.data.read.outcomes import is_flag
from transitions.errors import InputError, suggest

ROLES = tuple(NAMES)
SEARCHED_ROWS = 100
UNUSED = "none"
"""As a header, it says that no column has the role."""

_DATE = re.compile(
    r"([^\W\d]{2,9}\.?,? )?"
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|[^\W\d]{3,9})[-/. ]\d\d(\d\d)?"
    r"|[^\W\d]{3,9}\.? \d\d?,? \d{4}|\d\d?-[A-Z][a-z]{2}|(19|20)\d\d(0\d|1[0-2])[0-3]\d\b)"
    r"([ T]0?0:00(:00)?| 12:00(:00)? AM)?"
)
_ON_THE_QUARTER = re.compile(r"[^:]*:(00|15|30|45)(:00)?( ?[ap]m)?", re.IGNORECASE)
_FLAGS = ("answered", "connected", "seen", "completed", "complete", "finished", "done", "left")
_DAY = re.compile(r"\d{1,8}|(mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)
_DATE_PARTS = {"month": ("month", "monat"), "year": ("year", "jahr")}


@dataclass(frozen=True)
class Header:
    row: int  # the last one above the customers
    names: list[str]
    positions: dict[str, int]  # by role
    filters: dict[int, Collection[str]]  # the values to keep, by position
    doubts: Sequence[Doubt] = ()

    @property
    def when(self) -> int:
        """The position of the column that says when a customer came."""
        return self.positions.get("arrival", self.positions.get("gap", 0))


@dataclass(frozen=True)
class Wanted:
    """The columns to look for, and the rows to keep."""

    named: Mapping[str, str]
    optional: Collection[str]
    where: Mapping[str, Collection[str]] = field(default_factory=dict)

    def find(self, rows: Iterable[Sequence[str]]) -> Header | None:
        """Return the row that names the most roles, if they are enough to make customers."""
        top = [tidy(row) for row in rows]
        tried = (_Row(self, top, n) for n, row in enumerate(top, 1) if _may_be_header(row))
        best = max((row for row in tried if not row.lacks), key=len, default=None)
        return best.header() if best else None

    def find_unheaded(self, rows: Iterable[Sequence[str]]) -> Header:
        """Return columns known by number, or else explain what the likeliest header lacks."""
        top = [tidy(row) for row in rows]
        first = next((n for n, row in enumerate(top) if _is_data(row)), len(top))
        rows_above = enumerate(top[:first] or top, 1)
        above = [_Row(self, top, n) for n, row in rows_above if any(row) and row[0] != ";"]
        likeliest = max(above, key=lambda r: (len(r) * (r.width > 1), r.width), default=None)
        by_number = self.named and all(
            bare(h).isdigit() or h == UNUSED for h in self.named.values()
        )
        is_headed = first and likeliest is not None and (likeliest.width > 1 or len(likeliest))
        if first == len(top) or (is_headed and not by_number):
            raise likeliest.complaint() if likeliest else InputError("there are no rows. Add some.")
        numbers = [str(n) for n in range(1, len(top[first]) + 1)]
        named = self.named or _evident_roles([row for row in top[first:] if _is_data(row)])
        row = _Row(Wanted(named, (), self.where), [*top[:first], numbers, *top[first:]], first + 1)
        if row.lacks:
            raise InputError(
                "no header says what the columns hold, in rows such as "
                f"{quote(' | '.join(top[first]))}. "
                "Add a first row that names them, or give their numbers, as in --column arrival=1 "
                "--column service=2. Other roles are gap, start, end and wait."
            )
        header = row.header()
        return Header(first, numbers, header.positions, header.filters)


class _Row:
    """One row, taken as the header."""

    def __init__(self, wanted: Wanted, top: list[list[str]], number: int) -> None:
        self.wanted, self.number, self.names = wanted, number, top[number - 1]
        self.width = sum(map(bool, self.names))
        self.below = [row for row in top[number:] if _is_data(row)]
        self.keys = [letters(name) for name in self.names], [bare(name) for name in self.names]
        self.found: dict[str, list[int]] = {}
        self.lacks = self._assign()

    def __len__(self) -> int:
        return len(self.found)

    def _assign(self) -> str | None:
        """Give out the roles, and return one that is needed and missing."""
        found = self.found
        for role, asked in self.wanted.named.items():
            if positions := self._named(asked):
                found[role] = positions
            elif asked != UNUSED:
                self._look_for("arrival", "service")
                return role
        if "arrival" in found and "gap" not in found and self._is("arrival", NAMES["gap"]):
            found["gap"] = found.pop("arrival")
        if "count" in found or self._is_report():
            self._look_for("count")
            self._look_for("arrival", also=[*INTERVALS, *NAMES["start"]])
            self._look_for("service", "wait")
        else:
            self._look_for(*(() if "gap" in found else ("arrival",)), "service")
            self._look_for("start", "end", "wait", "outcome")
            self._look_for(*(() if "arrival" in found else ("gap",)))
        self._look_for(*self.wanted.optional)
        if found.keys().isdisjoint({"arrival", "gap"}):
            self._look_for("arrival", also=[*VAGUE_STARTS * ("start" in found), *NAMES["date"]])
        if found.keys().isdisjoint({"arrival", "gap"}) and (stamp := self._stamp()):
            found["arrival"] = found.pop(stamp)
            found.pop("end", None)
        if found.keys().isdisjoint({"arrival", "gap", "wait"}) and "start" in found:
            found["arrival"] = found.pop("start") if "service" in found else found["start"]
        self._look_for_dates()
        has_ends = "end" in found and not found.keys().isdisjoint({"start", "wait"})
        if has_ends and "service" not in self.wanted.named and self._holds_words("service"):
            del found["service"]  # it says which service
        if found.keys().isdisjoint({"arrival", "gap"}):
            # If it was named for another role too, the header is found, and says so.
            if taken := self._matches(["arrival"], found.get("service", ())):
                found["arrival"] = taken
                return None
            return "arrival"
        return None if "service" in found or has_ends or "end" in self.wanted.named else "service"

    def _stamp(self) -> str | None:
        """Return the named column from which the arrivals can be worked out backwards."""
        role = "start" if "start" in self.found else "end"
        needed = {role, "service", *["wait"] * (role == "start")}
        return role if role in self.wanted.named and self.found.keys() >= needed else None

    def _named(self, asked: str) -> list[int]:
        """A unit may be added to a header that has none."""
        exact = [i for i, name in enumerate(self.names) if fold(name) == fold(asked)]
        stems = [i for i, key in enumerate(self.keys[0]) if key and key == bare(asked)]
        return exact or self._matches([letters(asked) or asked]) or stems

    def _matches(self, spellings: Iterable[str], among: Collection[int] | None = None) -> list[int]:
        """Return the positions of the first spelling that occurs: whole, or else without a unit."""
        for spelling in spellings:
            for keys in self.keys:
                if spelling in keys:
                    same = [i for i, key in enumerate(keys) if key == spelling]
                    if same := [i for i in same if among is None or i in among]:
                        return same
        return []

    def _free(self) -> list[int]:
        taken = {positions[0] for positions in self.found.values()}
        return [i for i in range(len(self.names)) if i not in taken]

    def _look_for(self, *roles: str, also: Sequence[str] = ()) -> None:
        for role in roles:
            if role not in self.found and role not in self.wanted.named:
                spellings = [*also, *NAMES[role]]
                known = set(spellings)
                free = [i for i in self._free() if known & {self.keys[0][i], self.keys[1][i]}]
                free = [i for i in free if self._suits(role, i)]
                if positions := self._matches(spellings, free):
                    self.found[role] = self._services(positions, free) or positions

    def _services(self, best: list[int], others: list[int]) -> list[int]:
        """`Service` may say which service. If it holds words it yields, and if codes we ask."""
        if self.keys[0][best[0]] != "service":
            return []
        rival = self._matches(NAMES["service"], [i for i in others if i not in best])
        if not _has_digits(cells := self._cells(best[0])):
            return rival
        is_open = rival and _are_codes(cells) and self.keys[1][rival[0]] not in VAGUE_SERVICES
        return best + rival if is_open else []

    def _suits(self, role: str, position: int) -> bool:
        """A column headed `answered` may hold times, or yes and no."""
        cells = self._cells(position)
        if role == "outcome":
            return not any(":" in cell for cell in cells) and len(set(cells)) <= 20
        if role == "arrival" and self.keys[1][position] in NAMES["date"]:
            return all(":" in cell for cell in cells) and not self._all(position, _DATE)
        if self.keys[0][position] == "waiting" and _are_codes(cells):  # how many, not how long
            return False
        if role in ("start", "end"):
            says_yes = self.keys[1][position] in _FLAGS and is_flag(cells)
            return not cells or (_has_digits(cells) and not says_yes)
        return role not in ("wait", "count") or not cells or _has_digits(cells)

    def _cells(self, position: int) -> list[str]:
        return [row[position] for row in self.below if position < len(row) and row[position]]

    def _holds_words(self, role: str) -> bool:
        return role in self.found and not _has_digits(self._cells(self.found[role][0]))

    def _is(self, role: str, spellings: Sequence[str]) -> bool:
        return bool(self._matches(spellings, self.found[role]))

    def _counts(self) -> list[int]:
        """Return the column that may count customers, unless the user has settled that."""
        found = [] if "count" in self.wanted.named else self._matches(NAMES["count"], self._free())
        cells = {i: self._cells(i) for i in found if ":" not in "".join(self._cells(i))}
        return [i for i, own in cells.items() if _has_digits(own) and not is_flag(own)]

    def _is_report(self) -> bool:
        others = set(NAMES["arrival"]) - {"arrivals", "offered", "time"}
        by_interval = self._matches(INTERVALS, self.found.get("arrival")) and not self._matches(
            others
        )
        by_mean = self._matches(MEAN_SERVICES, self.found.get("service"))
        return bool(self._counts() and (by_interval or by_mean))

    def _look_for_dates(self) -> None:
        """`End date` goes with `End time`. Any other column of dates goes with the arrival."""
        for role, date in (("arrival", "date"), ("start", "start date"), ("end", "end date")):
            if role in self.found and date not in {*self.found, *self.wanted.named}:
                stem = self.keys[1][self.found[role][0]]
                if own := self._matches(
                    [stem.replace("time", "date"), stem + "date"], self._free()
                ):
                    self.found[date] = own
        self._look_for("date")
        if "date" not in {*self.found, *self.wanted.named} and "arrival" in self.found:
            self._look_for_any_date(self._cells(self.found["arrival"][0]))
        if "date" in self.found and self._all(self.found["date"][0], re.compile(r"\d\d?")):
            for part, spellings in _DATE_PARTS.items():
                if own := self._matches(spellings, self._free()):
                    self.found[part] = own

    def _look_for_any_date(self, times: list[str]) -> None:
        if any(_DATE.match(cell) for cell in times):
            return
        free = [i for i in self._free() if not re.search("birth|dob|due", self.keys[0][i])]
        dates = [i for i in free if self._all(i, _DATE)]
        days = [i for i in free if re.search("date$|^(day(ofmonth)?|tag)$", self.keys[1][i])]
        days += [i for i in free if self.keys[1][i] in ("weekday", "dayofweek")]
        if found := dates or [i for i in days if self._all(i, _DAY)][:1]:
            self.found["date"] = found

    def _all(self, position: int, pattern: re.Pattern[str]) -> bool:
        cells = self._cells(position)
        return bool(cells) and all(map(pattern.fullmatch, cells))

    def header(self) -> Header:
        for role, (first, *others) in self.found.items():
            rivals = [i for i in others if self._cells(i) != self._cells(first) or role != "date"]
            # Who has named a service can do without the columns that only add to it.
            is_extra = role in ("start", "end", "wait", "outcome") and "service" in self.found
            if rivals and not is_extra:
                raise InputError(
                    f"row {self.number}: columns {first + 1} ({quote(self.names[first])}) and "
                    f"{rivals[0] + 1} ({quote(self.names[rivals[0]])}) could both be the {role}. "
                    f"Rename one, or choose with --column {role}=HEADER if their headers differ."
                )
        positions = {role: found[0] for role, found in self.found.items()}
        for role in ("arrival", "gap", "start", "end"):
            if positions.get(role, -1) == positions.get("service"):
                raise InputError(
                    f"column {quote(self.names[positions[role]])} cannot be both the {role} and "
                    f"the service. Name two, with --column {role}=HEADER --column service=HEADER."
                )
        counts = [] if "count" in positions or len(self.below) < 3 else self._counts()
        if counts and "arrival" in positions and self._all(positions["arrival"], _ON_THE_QUARTER):
            raise InputError(
                f"the column {quote(self.names[counts[0]])} may count the customers of each "
                f"interval. If so, give --column {quote('count=' + self.names[counts[0]])}. If "
                "each row is one customer, give --column count=none."
            )
        filters = {}
        for asked, values in self.wanted.where.items():
            if not (named := self._named(asked)):
                raise InputError(
                    f"--where: no column is headed {quote(asked)}. {suggest(asked, self.names)}"
                )
            filters[named[0]] = values
        return Header(self.number, self.names, positions, filters, self._overlooked())

    def _overlooked(self) -> list[Doubt]:
        service = self.keys[1][self.found["service"][0]] if "service" in self.found else ""
        filled = [i for i in self._free() if re.search("[2-9]", "".join(self._cells(i)))]
        return [
            Doubt(doubt.format(quote(self.names[i])))
            for header, beside, doubt in OVERLOOKED
            for i in filled
            if re.search(header, self.keys[1][i]) and re.search(beside, service)
        ]

    def complaint(self) -> InputError:
        role = self.lacks or "arrival"
        names = [name for name in self.names if name]
        shown = ", ".join(map(quote, names[:20])) + (", ..." if len(names) > 20 else "")
        other = ""
        if role == "service" and "end" in self.found:
            other = (
                " Or say when service began, with --column start=HEADER or wait=HEADER. If nobody "
                f"waited, give --column {quote('end=' + self.names[self.found['end'][0]])}."
            )
        elif role == "arrival" and "start" in self.found and self._is("start", VAGUE_STARTS):
            start = quote("arrival=" + self.names[self.found["start"][0]])
            other = f" If the wait began at the start, give --column {start}, and else start=."
        elif role not in self.wanted.named:
            other = {"service": " Or name start= and end=.", "arrival": " Or name gap=."}[role]
        return InputError(
            f"no column is headed {quote(self.wanted.named.get(role, role))}. The headers seem to "
            f"be {shown}. Name the right one with --column {role}=HEADER.{other}"
        )


def _has_digits(cells: list[str]) -> bool:
    return any(re.search("[0-9]", cell) for cell in cells)


def _are_codes(cells: list[str]) -> bool:
    return all(map(str.isdigit, cells)) and 0 < 4 * len(set(cells)) <= len(cells)


def _is_data(row: list[str]) -> bool:
    figures = sum(bool(re.match(r"[-+.,]?[0-9]|\w{3,9},? [0-9].*:", cell)) for cell in row)
    return figures >= 2 and not row[0].startswith(";")


def _may_be_header(row: list[str]) -> bool:
    return sum(bool(re.search(r"[^\W\d]", cell)) and not cell[0].isdigit() for cell in row) >= 2


def _evident_roles(rows: list[list[str]]) -> dict[str, str]:
    """Without a header, only two layouts speak for themselves."""

    def key(cell: str) -> list[float]:
        number = r"[0-9]+" if ":" in cell else r"[0-9]*[.,]?[0-9]+"
        return [float(part.replace(",", ".")) for part in re.findall(number, cell)]

    keys = [[key(cell) for cell in row if cell] for row in rows]
    firsts, widths = [row[0] for row in keys], {len(row) for row in keys}
    counts_rows = firsts == [[n + 1.0] for n in range(len(firsts))]
    if firsts != sorted(firsts) or counts_rows or len(rows) < 2:
        return {}
    ascending = all(row == sorted(row) for row in keys)
    if widths == {2} and not ascending:
        return {"arrival": "1", "service": "2"}
    if max(widths) == 3 and ascending and all(":" in cell for cell in rows[0]):
        return {"arrival": "1", "start": "2", "end": "3"}
    return {}
