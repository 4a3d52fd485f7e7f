"""Finding the header row, and collecting the wanted columns from the rows under it."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

from transitions.data.read.column import Column, Number, quote, tidy
from transitions.data.read.times import SPELLINGS
from transitions.errors import InputError

ROLES = ("arrival", "service", "class", "patience")
REQUIRED = ROLES[:2]
SEARCHED_ROWS = 100

# In order of preference. A date column completes arrivals that are clock times.
_NAMES = {
    "arrival": ("arrival", "arrivaltime", "arrivals", "arrivaltimes", "arrived", "arrivedat"),
    "service": ("service", "servicetime", "services", "servicetimes", "serviceduration"),
    "class": ("class", "customerclass"),
    "patience": ("patience", "patiencetime"),
    "date": ("arrivaldate", "date"),
}
_SUFFIX = re.compile(rf"\s*[(\[].*[)\]]$|[\s_,/-]+(?:in[ _])?(?:{'|'.join(SPELLINGS)})\.?$")

MAX_ROWS = 5_000_000

_COMMENT = re.compile(r"```|#(?!#+$|[A-Z/0]+[!?]?$)")  # but not a spreadsheet's #### or #N/A
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|average|mean)\b:?|\(\d+ rows?\b", re.IGNORECASE)


def fold(text: str) -> str:
    """Return a form in which spellings that differ only in case or spacing are equal."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text)


def unit_in(header: str) -> str | None:
    """Return the unit that a header such as `Service (min)` or `service_s` states."""
    suffix = _SUFFIX.search(fold(header))
    words = re.split(r"[\W_]+", suffix[0]) if suffix and ":" not in suffix[0] else []
    return next((SPELLINGS[word] for word in words if word in SPELLINGS), None)


@dataclass(frozen=True)
class Header:
    row: int
    names: list[str]
    positions: dict[str, int]  # by role


@dataclass(frozen=True)
class Wanted:
    """The columns to look for."""

    named: Mapping[str, str]
    optional: Collection[str]

    @property
    def required(self) -> list[str]:
        return [role for role in ROLES if role in REQUIRED or role in self.named]

    def find(self, rows: Iterable[Sequence[str]]) -> Header | None:
        """Return the first row that names every required column."""
        for number, row in enumerate(rows, 1):
            names = tidy(row)
            if all(self._matches(role, names) for role in self.required):
                return Header(number, names, self._positions(number, names))
        return None

    def not_found(self, rows: Iterable[Sequence[str]]) -> InputError:
        """Explain what the row that most resembles a header lacks."""

        def resemblance(names: list[str]) -> tuple[int, int]:
            found = sum(bool(self._matches(role, names)) for role in self.required)
            return found * (len(names) > 1), len(names)

        filled = ([name for name in tidy(row) if name] for row in rows)
        names = max(filled, key=resemblance, default=[])
        role = next(role for role in self.required if not self._matches(role, names))
        missing = f"no column is headed {quote(self.named.get(role, role))}"
        if all(name[0].isdigit() for name in names):
            return InputError(
                f"{missing}. Add a first row that names the columns arrival, service."
            )
        shown = ", ".join(map(quote, names[:12])) + (", ..." if len(names) > 12 else "")
        return InputError(
            f"{missing}. The headers seem to be {shown}. "
            f"Name the right one with --column {role}=HEADER."
        )

    def _matches(self, role: str, names: list[str]) -> list[int]:
        """Return the positions of the closest matches: whole names first, then without units."""
        whole = [fold(name) for name in names]
        if role in self.named:
            asked = fold(self.named[role])
            spellings: tuple[str, ...] = (_letters(asked) or asked,)
            if asked in whole:
                return [i for i, name in enumerate(whole) if name == asked]
        else:
            spellings = _NAMES[role]
        bare = [_letters(_SUFFIX.sub("", name)) for name in whole]
        for keys in ([_letters(name) for name in whole], bare):
            for spelling in spellings:
                if spelling in keys:
                    return [i for i, key in enumerate(keys) if key == spelling]
        return []

    def _positions(self, row: int, names: list[str]) -> dict[str, int]:
        positions: dict[str, int] = {}
        for role in dict.fromkeys([*self.required, *self.optional, "date"]):
            found = self._matches(role, names)
            if role not in self.required:
                found = [i for i in found if i not in positions.values()]
            if len(found) > 1 and role != "date":
                raise InputError(
                    f"row {row}: columns {found[0] + 1} ({quote(names[found[0]])}) and "
                    f"{found[1] + 1} ({quote(names[found[1]])}) could both be the {role}. "
                    f"Rename one, or choose with --column {role}=HEADER if their headers differ."
                )
            if found:
                positions[role] = found[0]
        if positions["arrival"] == positions["service"]:
            raise InputError(
                f"column {quote(names[positions['arrival']])} cannot be both the arrival and the "
                "service. Name two columns with --column arrival=HEADER --column service=HEADER."
            )
        return positions


def collect(
    rows: Iterable[list[str]], header: Header, notes: list[str], *, delimited: bool
) -> dict[str, Column]:
    """Return a column for each role. `rows` are those under the header.

    In a `delimited` file, a separator too many or too few shifts the cells after it.
    """
    pick = itemgetter(*header.positions.values())
    width, arrival = len(header.names), header.positions["arrival"]
    cells: list[str] = []
    numbers: list[int] = []
    skipped: list[str] = []
    for number, row in enumerate(rows, header.row + 1):
        if len(row) != width or not row[arrival][:1].isdigit() or _SUMMARY.match(row[0]):
            if not "".join(row).strip():
                continue
            if _is_remark(row, header):
                skipped.append(f"row {number} ({quote(' '.join(row).strip())})")
                continue
            if delimited:
                _check_length(number, row, header)
            row = row + [""] * (width - len(row))
        cells += pick(row)
        numbers.append(number)
    if not numbers:
        raise InputError(f"there is no customer under the header in row {header.row}. Add rows.")
    if skipped:
        others = f" and {len(skipped) - 1:,} more" if len(skipped) > 1 else ""
        notes.append(f"Skipped as a comment, a total or a repeated header: {skipped[0]}{others}.")
    columns = {}
    for offset, (role, position) in enumerate(header.positions.items()):
        raw = cells[offset :: len(header.positions)]
        numeric = [] if delimited else [i for i, cell in enumerate(raw) if type(cell) is Number]
        columns[role] = Column(header.names[position], tidy(raw), numbers, numeric)
    return columns


def _is_remark(row: list[str], header: Header) -> bool:
    position = header.positions["arrival"]
    arrival = row[position].strip() if position < len(row) else ""
    first = next(filter(None, map(str.strip, row)))
    if _SUMMARY.fullmatch(row[0].strip()) and header.positions.get("class") != 0:
        return True
    if _COMMENT.match(first) or _SUMMARY.match(first):
        # A customer may be called #12, so what the arrival column holds decides.
        return arrival in ("", first) or not any(map(str.isdigit, arrival))
    return arrival == header.names[position] or (set("".join(row)) <= set("-+| ") and "--" in first)


def _check_length(number: int, row: list[str], header: Header) -> None:
    width = len(header.names)
    if len(row) < width:
        # Some programs leave out the empty cells at the end of a row.
        if len(row) > max(header.positions["arrival"], header.positions["service"]):
            return
        fix = "Complete the row or delete it."
    elif "".join(row[width:]).strip():
        fix = (
            "Put quotes around any value that holds the separator, such as a decimal comma, "
            "or give the extra column a header."
        )
    else:
        return
    raise InputError(
        f"row {number} ({quote(' | '.join(row))}) has {len(row)} "
        f"{'cell' if len(row) == 1 else 'cells'}, but the header has {width}. {fix}"
    )
