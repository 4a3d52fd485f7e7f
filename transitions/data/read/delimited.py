"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import dropwhile, islice

from transitions.data.read.column import Column
from transitions.data.read.roles import SEARCHED_ROWS, Header, Wanted
from transitions.data.read.rows import MAX_ROWS, collect
from transitions.errors import InputError

_SEPARATORS = ",;\t| "
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_PREAMBLE = re.compile(r"#|;( |$)")
_SEARCHED_CHARACTERS = 100_000


def read_delimited(text: str, wanted: Wanted, notes: list[str]) -> tuple[dict[str, Column], str]:
    """Return the columns and the separator, which is the one that reveals a header."""
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    if text.count("\n") > MAX_ROWS + SEARCHED_ROWS:
        raise InputError(f"the file is over the limit of {MAX_ROWS:,} rows. Split it.")
    separators = _SEPARATORS
    if declaration := _DECLARATION.match(text):  # a spreadsheet does not count this line as a row
        text = text[declaration.end() :]
        separators = declaration[1].replace('"', "") + separators
    start = text[:_SEARCHED_CHARACTERS]
    for separator in separators:
        header = wanted.find(islice(_split(start, separator), SEARCHED_ROWS))
        # Spaces lie within headers too, as in `Start time,End time`.
        if header and not (separator == " " and re.search(r"\w[,;\t|]\w", " ".join(header.names))):
            break
    else:
        separator = declaration[1] if declaration else _likeliest(start.split("\n"))
        header = wanted.find_unheaded(islice(_split(start, separator), SEARCHED_ROWS))
    rows = islice(_split(text, separator, header), header.row, None)
    return collect(rows, header, notes, delimited=True), separator


def _likeliest(lines: list[str]) -> str:
    """Commas and spaces occur within cells too, so they come last."""
    lines = list(dropwhile(_PREAMBLE.match, lines)) or lines
    counts = {separator: sum(separator in line for line in lines) for separator in ";\t|,"}
    most = max(counts.values())
    return next(s for s, count in counts.items() if count >= 0.8 * most) if most else " "


def _split(text: str, separator: str, header: Header | None = None) -> Iterator[list[str]]:
    # A StringIO would hold four bytes for each character.
    source = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    number = lines = 0
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > lines + 1 and header and _swallows(row, separator, header):
                raise _open_quote(number)
            lines = reader.line_num
            yield row
    except csv.Error:
        raise _open_quote(number + 1) from None


def _swallows(row: list[str], separator: str, header: Header) -> bool:
    """Tell whether a cell of several lines holds what looks like another customer."""
    inner = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    return any(
        len(cells) >= len(header.names) and cells[header.when].strip()[:1].isdigit()
        for cells in inner
    )


def _open_quote(row: int) -> InputError:
    return InputError(
        f'row {row} has a cell that runs on, as when a quotation mark (") is never closed. '
        "Close the mark or remove it."
    )
