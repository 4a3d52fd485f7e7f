"""Read the values of the command line. They are parsed, never evaluated."""

import math
import re
from typing import Any, NoReturn

from transitions.errors import InputError, suggest
from transitions.sampling.base import Family, Scaled
from transitions.sampling.common import Choice, Constant, Erlang, Exponential, Sequence, Uniform
from transitions.sampling.continuous import (
    Gamma,
    Hyperexponential,
    Lognormal,
    Pareto,
    Triangular,
    Weibull,
)
from transitions.sampling.discrete import Empirical, Poisson
from transitions.sampling.from_scipy import scipy_named
from transitions.sampling.normal import Normal
from transitions.sampling.phases import Coxian, PhaseType
from transitions.sampling.textbook import ErlangProduct, ErlangSum, PoissonProduct

_LONGEST = 30_000_000  # characters: room for a million values at full precision
_MOST_VALUES = 2_000_000
_DEEPEST = 20
_LONGEST_TOKEN = 400

# fmt: off
_SPELLABLE: tuple[type[Family], ...] = (
    Constant, Uniform, Exponential, Erlang, Gamma, Hyperexponential, Lognormal, Normal, Weibull,
    Pareto, Triangular, Poisson, Choice, Empirical, Sequence, Scaled, ErlangSum, ErlangProduct,
    PoissonProduct, Coxian, PhaseType,
)
# fmt: on
_FAMILIES = {family.spelling: family for family in _SPELLABLE} | {
    "exponential": Exponential,
    "hyperexponential": Hyperexponential,
}
_WORDS = {"true": True, "false": False, "none": None}

_NUMBER = re.compile(
    r"[+-]?(?:(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|(?:infinity|inf|nan)(?![\w-]))",
    re.ASCII | re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d][\w.-]*")
_KEYWORD = re.compile(r"([^\W\d]\w*)\s*=")
_SPACE = re.compile(r"\s*")


def parse_value(text: str) -> Any:
    """Return the number, boolean, None, word, list or distribution that `text` spells.

    >>> parse_value("[exp(rate=1/4), none]")
    [Exponential(rate=0.25), None]
    """
    if len(text) > _LONGEST or text.count(",") > _MOST_VALUES:
        raise InputError(
            f"The value is too long: at most {_MOST_VALUES:,} entries and {_LONGEST:,} "
            "characters are read. Pass more from Python."
        )
    reader = _Reader(text)
    value = reader.value(depth=0)
    if reader.position < len(text):
        if text[reader.position] == "%":
            reader.fail("write a share as a number, such as 0.8 for 80%")
        reader.fail(
            "a list goes in brackets, as in [1,2]" if reader.take(",") else "expected no more"
        )
    return value


class _Reader:
    """A recursive descent through the text. It always rests on something other than a space."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.move_to(0)

    def move_to(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        self.position = space.end() if space else position

    def take(self, symbol: str) -> bool:
        if found := self.text.startswith(symbol, self.position):
            self.move_to(self.position + 1)
        return found

    def token(self, pattern: re.Pattern[str]) -> str:
        if not (match := pattern.match(self.text, self.position)):
            return ""
        if len(token := match[pattern.groups]) > _LONGEST_TOKEN:
            self.fail(f"a number or name has at most {_LONGEST_TOKEN} characters")
        self.move_to(match.end())
        return token

    def fail(self, reason: str) -> NoReturn:
        shown = self.text if len(self.text) <= 60 else f"{self.text[:57]}..."
        rest = self.text[self.position : self.position + 12]
        place = f"character {self.position + 1} ({rest!r})" if rest else "its end"
        raise InputError(f"Cannot read {shown!r} at {place}: {reason}.")

    def value(self, depth: int) -> Any:
        if depth > _DEEPEST:
            self.fail(f"brackets nest at most {_DEEPEST} deep")
        if (number := self.number()) is not None:
            return self.fraction(number) if self.take("/") else number
        if self.take("["):
            return self.entries("]", depth)[0]
        if not (word := self.token(_WORD)):
            self.fail("expected a number, a word, a [list] or a distribution such as exp(rate=4)")
        if not self.take("("):
            return _WORDS.get(word.lower(), word)
        if word.startswith("scipy."):
            name = word.removeprefix("scipy.").removeprefix("stats.")
            return scipy_named(name, *self.entries(")", depth))
        if (family := _FAMILIES.get(word.lower())) is None:
            raise InputError(
                f"There is no distribution {word!r}. {suggest(word.lower(), _FAMILIES)}"
            )
        args, keywords = self.entries(")", depth)
        if family in (Sequence, Empirical) and not args and list(keywords) == ["values"]:
            args, keywords = [keywords["values"]], {}
        return family(*args, **keywords)

    def number(self) -> float | None:
        if not (token := self.token(_NUMBER)):
            return None
        try:
            number = float(token)
        except ValueError:
            self.fail(f"{token} is not a number")
        if math.isinf(number) and token[-1].isdigit():
            self.fail("the number is too large; for no limit, write inf")
        return int(token) if token.lstrip("+-").replace("_", "").isdigit() else number

    def fraction(self, numerator: float) -> float:
        if not (denominator := self.number()):
            self.fail("a fraction needs a number other than 0 after the /")
        return numerator / denominator

    def entries(self, closer: str, depth: int) -> tuple[list[Any], dict[str, Any]]:
        args: list[Any] = []
        keywords: dict[str, Any] = {}
        while not self.take(closer):
            if closer == ")" and (name := self.token(_KEYWORD)):
                if name in keywords:
                    self.fail(f"{name}= is given twice")
                keywords[name] = self.value(depth + 1)
            elif keywords and self.position < len(self.text):
                self.fail("after one name=value, every argument needs its name")
            else:
                args.append(self.value(depth + 1))
            if not self.take(",") and not self.text.startswith(closer, self.position):
                self.fail(f"expected ',' or '{closer}'")
        return args, keywords
