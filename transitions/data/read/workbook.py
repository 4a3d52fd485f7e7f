"""xlsx workbooks. Their typed cells become the text that a CSV file would hold."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from transitions.data.read import decoding
from transitions.data.read.column import Column, Number, quote
from transitions.data.read.rows import SEARCHED_ROWS, Wanted, collect, fold
from transitions.errors import InputError, suggest

# A time of 24 hours or more, unless formatted as a duration, comes back as a date after this one.
_DAY_ZERO = datetime(1899, 12, 31)


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_workbook(
    content: bytes, sheet: str | None, wanted: Wanted, notes: list[str]
) -> dict[str, Column]:
    """Return the columns of the named sheet, or else of the only one that has them."""
    import openpyxl

    try:
        _check_archive(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return _read_sheets(_candidates(book.worksheets, sheet), wanted, notes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in zip, zlib, XML or openpyxl's own checks
        raise InputError(
            f"the workbook is damaged or incomplete ({error}). Open it and save it again."
        ) from error


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > decoding.MAX_BYTES:
            raise decoding.too_large("the workbook, once unpacked,")
        if not any(name.startswith("xl/") and name.endswith(".xml") for name in archive.namelist()):
            raise InputError(
                f"the file is a zip archive, such as .ods, but not xlsx. {decoding.RESAVE}"
            )


def _candidates(sheets: list[Any], name: str | None) -> list[Any]:
    if name is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if named := [sheet for sheet in sheets if fold(sheet.title) == fold(name)]:
        return named[:1]
    titles = [sheet.title for sheet in sheets]
    raise InputError(f"--sheet {quote(name)} is not in the workbook. {suggest(name, titles)}")


def _read_sheets(sheets: list[Any], wanted: Wanted, notes: list[str]) -> dict[str, Column]:
    tops = [list(islice(_rows(sheet), SEARCHED_ROWS)) for sheet in sheets]
    found = [
        (s, header) for s, top in zip(sheets, tops, strict=True) if (header := wanted.find(top))
    ]
    if not found:
        raise wanted.not_found(row for top in tops for row in top)
    if len(found) > 1:
        titles = ", ".join(quote(sheet.title) for sheet, _ in found)
        raise InputError(f"several sheets hold customers: {titles}. Choose one with --sheet NAME.")
    sheet, header = found[0]
    if len(sheets) > 1:
        notes.append(f"The customers are from the sheet {quote(sheet.title)}.")
    return collect(islice(_rows(sheet), header.row, None), header, notes, delimited=False)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    return ([_text(value) for value in row] for row in sheet.iter_rows(values_only=True))


def _text(value: object) -> str:
    if value is None:
        return ""
    if type(value) in (int, float):
        return Number(value)
    if isinstance(value, datetime) and value.year == 1900:
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, rest = divmod(abs(value), timedelta(minutes=1))
        sign = "-" if value < timedelta(0) else ""
        fraction = f".{rest.microseconds:06}" if rest.microseconds else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}{fraction}"
    return str(value)
