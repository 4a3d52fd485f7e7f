"""A chain's states by the fewest fields that tell them apart, as a textbook would write them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from transitions.markov.chain import Jump

Fields = dict[str, Any]
Key = tuple[Any, ...]


def flattened(labels: Sequence[Fields]) -> list[Fields]:
    """Take records, and vectors of one length, apart. Other lists become text."""
    columns = dict(_columns("", labels))
    return [{name: column[n] for name, column in columns.items()} for n in range(len(labels))]


def _columns(path: str, values: Sequence[Any]) -> Iterator[tuple[str, Sequence[Any]]]:
    if all(isinstance(value, dict) for value in values):
        for name in dict.fromkeys(name for value in values for name in value):
            yield from _columns(f"{path}.{name}".lstrip("."), [v.get(name) for v in values])
    elif all(isinstance(value, list) and len(value) == len(values[0]) for value in values):
        for index, items in enumerate(zip(*values, strict=True)):
            yield from _columns(f"{path}[{index}]", items)
    elif any(isinstance(value, list | dict) for value in values):
        yield path, [_text([] if value == 0 else value) for value in values]
    else:
        yield path, values


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "/".join(_text(part) for part in value.values() if part != "due")
    return f"[{' '.join(map(_text, value))}]" if isinstance(value, list) else str(value)


def telling_fields(
    states: Sequence[Fields], jumps: Sequence[Jump], names: list[str], is_whole: bool
) -> list[str]:
    """Drop, from the last on, each field without which the chain is still the same one.

    That is so if states that then look alike have the same rates, event by event, to all others.
    Unless these states are the whole chain, early ones must also be unlike late ones: or there may
    be still later ones, whose shares would be missed.
    """
    leaving: dict[int, list[Jump]] = {}
    for jump in jumps:
        leaving.setdefault(jump.source, []).append(jump)

    def is_enough(fields: list[str]) -> bool:
        keys = [tuple(state[name] for name in fields) for state in states]
        if not is_whole and set(keys[: len(keys) // 4]) & set(keys[3 * len(keys) // 4 :]):
            return False
        firsts: dict[Key, Counter[Key]] = {}
        for source in range(max(leaving, default=0) + 1):
            rates: Any = Counter()
            for jump in leaving.get(source, ()):
                rates[jump.event, keys[jump.target]] += jump.rate
            first = firsts.setdefault(keys[source], rates)
            if not all(math.isclose(first[way], rates[way]) for way in (*first, *rates)):
                return False
        return True

    kept = [name for name in names if len({state[name] for state in states}) > 1]
    for name in reversed(kept):
        if (fewer := [other for other in kept if other != name]) and is_enough(fewer):
            kept = fewer
    return kept
