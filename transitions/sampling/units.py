"""Times and rates as people type them: `3min`, `1h30min`, `08:00` and `4/h`."""

import re
from fractions import Fraction

from transitions.errors import InputError, suggest

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
"""The units that a model's time can be in."""
_SPELLINGS = {
    "seconds": "s sec secs second seconds",
    "minutes": "m min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d day days",
}
_WORDS = {
    word: (unit, Fraction(SECONDS[unit]))
    for unit, words in _SPELLINGS.items()
    for word in words.split()
}
_WORDS |= {"ms": ("seconds", Fraction(1, 1000))}
_WORDS |= dict.fromkeys(("week", "weeks"), ("days", Fraction(7 * SECONDS["days"])))

UNIT = rf"(?:{'|'.join(sorted(_WORDS, key=len, reverse=True))})(?![^\W\d])"
_NUMBER = r"(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:e[+-]?[0-9]{1,2})?"
_TERM = re.compile(rf"({_NUMBER})? ?({UNIT})")
_QUANTITY = re.compile(
    rf"(?<![\w.])(?:(?P<count>{_NUMBER}) ?(?:/| per) ?(?P<per>(?:{_NUMBER})? ?{UNIT})"
    rf"|(?P<span>(?:{_NUMBER} ?{UNIT}){{1,4}}))(?![\w.])"
)
CLOCK = re.compile(r"(?<![\w.:])([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?(?![\w.:])")
BY_THE_CLOCK = 2
_KEYWORD = re.compile(r"(\w+)\s*=[\[\s]*$")
_TIMES, _RATES = "mean means sd low mode high scale loc values", "rate rates"
_LONGEST = 100_000  # characters; more are recorded values, which would take long to search


def checked_unit(unit: str) -> str:
    """Return the full name of a unit that a model's time can be in."""
    name, seconds = _WORDS.get(str(unit).lower(), ("", 0))
    if seconds != SECONDS.get(name):
        raise InputError(f"--unit {unit!r} is not known. {suggest(str(unit), SECONDS)}")
    return name


def units_in(text: str, clocks: bool = True) -> list[tuple[int, str]]:
    """Return the units that a text names, ranked: those of spans, of rates, and of the clock.

    >>> units_in("[[08:00,4/h],[9h,1/30s]]")
    [(0, 'hours'), (1, 'hours'), (1, 'seconds'), (2, 'hours')]
    """
    if len(text) > _LONGEST:
        return []
    found = [
        (int(bool(match["per"])), _WORDS[word][0])
        for match in _QUANTITY.finditer(text)
        for _, word in _TERM.findall(match["per"] or match["span"])
    ]
    return sorted(found + [(BY_THE_CLOCK, "hours")] * bool(clocks and CLOCK.search(text)))


def is_rate(text: str) -> bool:
    return bool((match := _QUANTITY.fullmatch(text.strip())) and match["per"])


def in_unit(text: str, unit: str, clocks: bool = True) -> str:
    """Spell each time and rate in a text as a plain number of this unit.

    >>> in_unit("[[08:30,4/h],[1h30min,1/30s]]", "minutes")
    '[[510,0.06666666666666667],[90,2]]'
    """

    def quantity(match: re.Match[str]) -> str:
        terms = _TERM.findall(match["per"] or match["span"])
        span = Fraction(sum(Fraction(n or 1) * _WORDS[word][1] for n, word in terms), SECONDS[unit])
        _check_kind(match)
        if match["per"] and not span:
            raise InputError(f"The rate {match[0]} is over no time. Write it as in 4/h.")
        return _spelt(Fraction(match["count"]) / span if match["per"] else span)

    def clock(match: re.Match[str]) -> str:
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return _spelt(Fraction(3600 * hours + 60 * minutes + seconds, SECONDS[unit]))

    return _QUANTITY.sub(quantity, CLOCK.sub(clock, text) if clocks else text)


def _check_kind(match: re.Match[str]) -> None:
    """Refuse `exp(mean=4/h)`, which would be read as a time of 4."""
    if not (keyword := _KEYWORD.search(match.string[max(match.start() - 40, 0) : match.start()])):
        return
    name = keyword[1]
    if name not in (_RATES if match["per"] else _TIMES).split():
        wanted = "a rate, such as 4/h" if name in _RATES.split() else "a plain number"
        wanted = "a time, such as 3min" if name in _TIMES.split() else wanted
        raise InputError(f"{name}= takes {wanted}, not {match[0]}.")


def _spelt(number: Fraction) -> str:
    return str(number.numerator) if number.denominator == 1 else repr(float(number))
