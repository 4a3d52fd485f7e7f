"""From a path to bytes, and from bytes to text, whatever the encoding."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from transitions.errors import InputError

MAX_BYTES = 200_000_000
RESAVE = "Save it as CSV or xlsx."

_FOREIGN = {
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"{\\rtf": "rich text",
}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
]
_SAMPLE = 65_536


def too_large(what: str) -> InputError:
    return InputError(
        f"{what} is over the limit of {MAX_BYTES // 10**6} MB. "
        "Remove the columns that are not needed, or split the rows among several files."
    )


def read_bytes(path: Path) -> bytes:
    """Return the content of a file that may hold a table."""
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a CSV, TSV or xlsx file inside it.")
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise too_large("the file")
            content = file.read(MAX_BYTES + 1)  # a pipe does not tell its size
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise too_large("the file")
    for signature, kind in _FOREIGN.items():
        if content.startswith(signature):
            raise InputError(f"the file is {kind}. {RESAVE}")
    return content


def decode(content: bytes, encoding: str | None, headers: Iterable[str], notes: list[str]) -> str:
    """Return the text. `headers` are expected in it, which helps to tell code pages apart."""
    encoding = encoding or _evident_encoding(content)
    if encoding is None:
        _require_text(content[:_SAMPLE].decode("latin-1"))
        if mended := _mend_utf8(content):
            content, encoding, reading = mended, "utf-8", "UTF-8 mixed with cp1252"
        else:
            encoding = reading = _guess_code_page(content, headers)
        notes.append(
            f"The file is not UTF-8 and was read as {reading}. "
            "If names look wrong, give --encoding."
        )
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line} is not valid {encoding}. "
            "Give the file's real encoding with --encoding, or save it as UTF-8."
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(
            f"--encoding {encoding!r} is not known. Examples: utf-8, utf-16, cp1252, shift_jis."
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    _require_text(text)
    return text


def _require_text(text: str) -> None:
    start = text[:_SAMPLE]
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(f"the file is binary, not text. {RESAVE} If it is text, give --encoding.")
    if not text or text.isspace():
        raise InputError("the file is empty. It needs a header and a row for each customer.")
    if start.lstrip()[:6].lower().startswith(("<html", "<!doc", "<?xml", "<table", '{"', "[{")):
        raise InputError(f"the file is HTML, XML or JSON, not a table of text. {RESAVE}")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, digits and separators have a zero in every other byte.
    even, odd = content[0:_SAMPLE:2], content[1:_SAMPLE:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 3 and low.count(0) < len(low) / 10:
            return encoding
    return "utf-8" if _decodes(content, "utf-8") else None


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _mend_utf8(content: bytes) -> bytes | None:
    """Repair a file that is UTF-8 but for a few bytes, as when two files were joined."""
    text = content.decode("utf-8", "surrogateescape")
    stray = len(text) - len(content.decode("utf-8", "ignore"))
    if len(text) - len(text.encode("ascii", "ignore")) < 2 * stray:
        return None
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return text.translate(western).encode()


def _guess_code_page(content: bytes, headers: Iterable[str]) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in content.splitlines() if not line.isascii()][:200])
    wanted = [header.casefold() for header in headers if not header.isascii()]
    possible = [page for page in _CODE_PAGES if _decodes(sample, page)]
    showing_headers = [
        page for page in possible if all(h in sample.decode(page).casefold() for h in wanted)
    ]
    possible = showing_headers or possible
    # Western text has few accents in a row. Statistics on so few letters would only mislead.
    if possible[0] == "cp1252" and not re.search(rb"[\x80-\x9f\xa1-\xff]{3}", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=possible).best()
    return best.encoding if best else possible[0]
