"""Workbooks: xlsx, xls and ods. Their typed cells become the text that a CSV file would hold."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from transitions.data.read import decoding
from transitions.data.read.column import Column, Number, fold, quote
from transitions.data.read.roles import SEARCHED_ROWS, Wanted
from transitions.data.read.rows import collect
from transitions.errors import InputError, suggest

# A time of 24 hours or more, unless formatted as a duration, comes back as a date after this one.
_DAY_ZERO = datetime(1899, 12, 31)
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 50_000_000


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_workbook(
    content: bytes, sheet: str | None, wanted: Wanted, notes: list[str]
) -> dict[str, Column]:
    """Return the columns of the named sheet, or else of the only one that has them."""
    sheets = _sheets(content, sheet)
    tops = {title: list(islice(_rows(cells), SEARCHED_ROWS)) for title, cells in sheets.items()}
    found = {title: header for title, top in tops.items() if (header := wanted.find(top))}
    if not found:
        title = max(tops, key=lambda title: len(tops[title]))
        found = {title: wanted.find_unheaded(tops[title])}
    if len(found) > 1:
        titles = ", ".join(map(quote, found))
        raise InputError(f"several sheets hold customers: {titles}. Choose one with --sheet NAME.")
    ((title, header),) = found.items()
    if len(sheets) > 1:
        notes.append(f"The customers are from the sheet {quote(title)}.")
    return collect(islice(_rows(sheets[title]), header.row, None), header, notes, delimited=False)


def _sheets(content: bytes, name: str | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_prepared(content)))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        titles = [sheet.name for sheet in sheets]
        if name is None:
            titles = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or titles[:1]
        elif not (titles := [title for title in titles if fold(title) == fold(name)][:1]):
            raise InputError(
                f"--sheet {quote(name)} is not in the workbook. {suggest(name, book.sheet_names)}"
            )
        return {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles} or {
            "": []
        }
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(
            f"the workbook is damaged, incomplete or locked by a password ({error}). "
            "Open it and save it again, as xlsx or CSV."
        ) from error


def _prepared(content: bytes) -> bytes:
    """Check the size, and make text of errors such as #N/A, which would be read as blanks."""
    if not content.startswith(_ZIP):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > decoding.MAX_BYTES:
            raise decoding.too_large("the workbook, once unpacked,")
        parts = {name: archive.read(name) for name in archive.namelist()}
    if "mimetype" not in parts and not any(name.startswith("xl/") for name in parts):
        raise InputError(f"the file is a zip archive, but not xlsx or ods. {decoding.RESAVE}")
    sheets = {name: xml for name, xml in parts.items() if name.startswith("xl/worksheets/")}
    for xml in sheets.values():
        _check_extent(xml)
    if not any(b' t="e"' in xml for xml in sheets.values()):
        return content
    with zipfile.ZipFile(mended := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(b' t="e"', b' t="str"') if name in sheets else part)
    return mended.getvalue()


def _check_extent(xml: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell far out could take all memory."""
    last = re.match(rb'<row r="(\d+)', xml[xml.rfind(b'<row r="') :][:30])
    wide = set(re.findall(rb'<c r="([A-Z]{2,3})', xml))
    width = max((sum((c - 64) * 26**i for i, c in enumerate(w[::-1])) for w in wide), default=26)
    if last and int(last[1]) * width > _MOST_CELLS:
        raise InputError(
            f"a sheet spans {int(last[1]):,} rows and {width:,} columns. Delete the cells that lie "
            "far from the table, or save it as CSV."
        )


def _rows(cells: list[list[Any]]) -> Iterator[list[str]]:
    return ([_text(value) for value in row] for row in cells)


def _text(value: object) -> str:
    if type(value) in (int, float):
        return Number(str(value).removesuffix(".0"))
    if isinstance(value, date) and value.year <= 1900:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, rest = divmod(abs(value), timedelta(minutes=1))
        sign = "-" if value < timedelta(0) else ""
        fraction = f".{rest.microseconds:06}" if rest.microseconds else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}{fraction}"
    return str(value)
