"""Kendall names that stay true when parameters are set beside them."""

import re
from collections.abc import Iterable

from transitions.report.data import RunData
from transitions.table.typed import UNLIMITED

_NAME = re.compile(r"(?:[MDG]|GI|[EH]\d+)/(?:[MDG]|GI|[EH]\d+)/(\w+)(?:/(?:\d+|inf))?(.*)", re.I)
_LETTERS = {r"exp\(|erlang\(k=1,": "M", r"constant\(": "D", r"erlang\(k=(\d+)": r"E\1"}


def name_of_runs(*results: RunData) -> str:
    """Return the model's name: M/G/1, if M/M/1 was run with a lognormal service."""
    name = results[0].model
    if (
        not (found := _NAME.fullmatch(name))
        or not {"arrival", "service"} <= results[0].params.keys()
    ):
        return name
    given = name.upper().split("/")
    letters = [
        _common((_letter(str(r.params[field]), stated) for r in results), "G")
        for field, stated in zip(("arrival", "service"), given, strict=False)
    ]
    servers = _common((_count(r.params.get("servers", found[1])) for r in results), "c")
    room = _common((_count(r.params.get("capacity", "inf")) for r in results), "K")
    return "/".join([*letters, servers, *[room] * (room != "inf")]) + found[2]


def _letter(distribution: str, stated: str) -> str:
    if stated in ("G", "GI") or (stated == "H2" and distribution.startswith("hyperexp(mean")):
        return stated
    matches = ((re.match(pattern, distribution), letter) for pattern, letter in _LETTERS.items())
    return next((found.expand(letter) for found, letter in matches if found), "G")


def _count(value: object) -> str:
    return "inf" if value == UNLIMITED else str(value).removesuffix(".0")


def _common(values: Iterable[str], otherwise: str) -> str:
    first, *others = set(values)
    return otherwise if others else first
