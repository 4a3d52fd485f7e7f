"""Units of time, and the unit that a header states."""

import re

from transitions.data.read.column import fold

UNITS = ("seconds", "minutes", "hours", "days")
"""Those that results can be in."""

SECOND = 1_000_000
MINUTE, HOUR, DAY = 60 * SECOND, 3_600 * SECOND, 86_400 * SECOND
EXACT = "microseconds"
"""The unit of whatever was written as a clock time, a timestamp or a duration."""

MICROSECONDS: dict[str, float] = {
    "nanoseconds": 0.001,
    "microseconds": 1,
    "milliseconds": 1_000,
    "seconds": SECOND,
    "minutes": MINUTE,
    "hours": HOUR,
    "days": DAY,
}
_SHORT = {
    "nanoseconds": "ns nsec nanos",
    "microseconds": "us μs usec micros",
    "milliseconds": "ms msec msecs millis",
    "seconds": "s sec secs sek sekunden secondes seg segundos secondi seconden",
    "minutes": "m min mins mn minuten minutos minuti",
    "hours": "h hr hrs std stunden heures horas ore uur",
    "days": "d tage jours dias días giorni dagen",
}
SPELLINGS = {
    word: unit for unit, short in _SHORT.items() for word in (unit, unit[:-1], *short.split())
}
_SUFFIX = re.compile(rf"\s*[(\[].*[)\]]$|[\s_,./-]+(?:in[ _])?(?:{'|'.join(SPELLINGS)})\.?$")


def split_words(header: str) -> str:
    return fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header))


def split_header(header: str) -> tuple[str, str]:
    """Return the name and what follows it, as in `Service (min)`, `service_s` or `waitSecs`."""
    text = split_words(header)
    suffix = _SUFFIX.search(text)
    return (text[: suffix.start()], suffix[0].strip()) if suffix else (text, "")


def unit_in(header: str) -> str | None:
    """Return the unit that a header states."""
    suffix = split_header(header)[1]
    words = re.split(r"[\W_]+", suffix) if ":" not in suffix else []
    return next((SPELLINGS[word] for word in words if word in SPELLINGS), None)
