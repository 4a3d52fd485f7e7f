"""Giving a name to what a table would otherwise spell out at length, or again and again."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, count

from transitions.engine.symbolic.expr import Expr, path_of, walk
from transitions.explain.algebra import changed_copy
from transitions.explain.formulas import Printer, updates_of
from transitions.table.kinds import BOOL, NOTHING

_LONG = 30
_LONG_FOR_A_HELPER = 20
_VERY_LONG = 60


def shared_records(roots: Iterable[Expr]) -> dict[Expr, Expr]:
    """Rewrite each new record that is much like a plainer one as a changed copy of that."""
    records = [expr for expr in walk(roots) if expr.op == "record"]
    records.sort(key=lambda record: sum(value.op != "const" for value in record.args))
    originals: list[Expr] = []
    copies = {}
    for record in records:
        near = [
            changed_copy(other, record.args) for other in originals if other.kind == record.kind
        ]
        nearest = min(near, key=lambda copy: len(copy.args), default=None)
        said = sum(value.op != "const" for value in record.args)
        if nearest and len(nearest.args) // 2 < said - 1:
            copies[record] = nearest
        else:
            originals.append(record)
    return copies


def define(
    printer: Printer,
    roots: list[Expr],
    helpers: Mapping[Expr, str],
    taken: set[str],
    printed: Callable[[], str],
) -> list[str]:
    """Add names to the printer, and return their definitions, each after those that it uses.

    `helpers` gives the names of the model's own functions, by what they compute. `printed` gives
    all the text of the table, with the names so far.
    """
    parts = list(walk(roots))
    uses = Counter(chain(roots, (arg for part in parts for arg in part.args)))
    definitions: list[str] = []
    table = printed()
    for part in _nameable(parts):
        text = printer.spelt(part)[0]
        repeats = table.count(text) if uses[part] > 1 else min(table.count(text), 1)
        if repeats and (
            len(text) > _LONG_FOR_A_HELPER
            if part in helpers
            else _deserves_name(part, text, repeats)
        ):
            name = next(n for n in _names_for(part, helpers, parts) if n not in taken)
            taken.add(name)
            printer.names[part] = name
            definitions.append(f"{name} = {text}")
            table = "\n".join([printed(), *definitions])
    return definitions


def _deserves_name(expr: Expr, text: str, repeats: int) -> bool:
    if expr.op in ("record", "replace"):
        return len(text) > (_LONG if expr.op == "record" else _VERY_LONG)
    if expr.kind == BOOL:  # a letter in place of a condition tells the reader nothing
        return repeats > 1 and len(text) > 2 * _VERY_LONG
    if expr.op == "field" and not expr.kind.fields and len(text) <= _VERY_LONG:
        return repeats > 5 and len(text) > _LONG
    return expr.op == "index" or (repeats > 1 and len(text) > _LONG)


def _nameable(parts: list[Expr]) -> Iterator[Expr]:
    """Leave out statements, places, updates such as `n + 1`, and what needs a loop's variable."""
    kept = set()
    for place, value in (part.args for part in parts if part.op == "set"):
        kept |= {place, *updates_of(place, value)}
    unbound: dict[Expr, set[Expr]] = {}
    for part in parts:
        inner = (unbound[arg] for arg in part.args if isinstance(arg, Expr))
        unbound[part] = {part} if part.op == "local" else set().union(*inner)
        unbound[part] -= {part.args[1]} if part.op == "each" else set()
        if not (unbound[part] or part.kind == NOTHING or part in kept or path_of(part)):
            yield part


def _names_for(expr: Expr, helpers: Mapping[Expr, str], parts: list[Expr]) -> Iterator[str]:
    if expr in helpers:
        yield helpers[expr]
    if expr.kind.fields:
        stem = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", str(expr.kind)).lower()
    elif expr.kind.item:
        stem = "entry" if expr.kind.type.__name__ == "Entry" else "items"
    else:
        targets = (p.args[0] for p in parts if p.op == "set" and p.args[1] is expr)
        yield from (f"new_{path[-1]}" for place in targets if (path := path_of(place)))
        stem = expr.args[1] if expr.op == "field" else "index" if expr.op == "index" else "value"
        yield from "abcdfghkmpqruvw" if stem == "value" else ""
    yield stem
    yield from (f"{stem}{number}" for number in count(2))
