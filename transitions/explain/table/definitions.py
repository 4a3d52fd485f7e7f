"""Giving a name to what a table would otherwise spell out at length, or again and again."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, count

from transitions.engine.symbolic.expr import Expr, const, path_of, walk
from transitions.explain.table.algebra import changed_copy
from transitions.explain.table.formulas import Printer, updates_of
from transitions.table.values.collections import Line
from transitions.table.values.kinds import BOOL, INT, NOTHING

_LONG = 30
_LONG_FOR_A_HELPER = 20
_VERY_LONG = 60
_DRAWS = {"choose": "k", "chance": "happens"}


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
    printed: Callable[[], list[str]],
) -> list[str]:
    """Add names to the printer, and return their definitions, each after those that it uses.

    `helpers` gives the names of the model's own functions, by what they compute. `printed` gives
    the text of each step of each rule, with the names so far.
    """
    parts = list(walk(roots))
    uses = Counter(chain(roots, (arg for part in parts for arg in part.args)))
    definitions: list[str] = []
    steps = printed()
    for part in _nameable(parts):
        text = printer.spelt(part)[0]
        counts = [step.count(text) for step in (*steps, *definitions)]
        repeats = sum(counts) if uses[part] > 1 else min(sum(counts), 1)
        if part.op in _DRAWS:  # written twice in one step, it would read as two draws
            is_named = max(counts) > 1 or len(text) > _LONG
        elif part in helpers:
            is_named = len(text) > _LONG_FOR_A_HELPER
        else:
            is_named = _deserves_name(part, text, repeats)
        if repeats and is_named:
            name = next(n for n in _names_for(part, helpers, parts, printer) if n not in taken)
            taken.add(name)
            printer.names[part] = name
            definitions.append(f"{name} = {text}")
            steps = printed()
    return definitions


def _deserves_name(expr: Expr, text: str, repeats: int) -> bool:
    if expr.op in ("record", "replace"):
        return len(text) > (_LONG if expr.op == "record" else _VERY_LONG)
    if _is_head(expr):
        return repeats > 2 and len(text) >= _LONG_FOR_A_HELPER
    if expr.op == "item" and expr.kind == INT and repeats > 3:
        return len(text) > _LONG_FOR_A_HELPER
    if expr.kind == BOOL:  # a letter in place of a condition tells the reader nothing
        return repeats > 1 and len(text) > 2 * _VERY_LONG
    if expr.op == "field" and not expr.kind.fields and len(text) <= _VERY_LONG:
        return repeats > 5 and len(text) > _LONG
    return expr.op == "index" or (repeats > 1 and len(text) > _LONG)


def _is_head(expr: Expr) -> bool:
    """Tell whether this is the record at the front of a line."""
    is_in_line = expr.op == "item" and issubclass(expr.args[0].kind.type, Line)
    return is_in_line and bool(expr.kind.fields) and expr.args[1] is const(0)


def _field_name(expr: Expr) -> str:
    """Return the name of the field that an item lies in, or that an edit changes."""
    while expr.op != "field" and expr.args and isinstance(expr.args[0], Expr):
        expr = expr.args[0]
    return str(expr.args[1]) if expr.op == "field" else "items"


def _new_fields(expr: Expr, parts: list[Expr]) -> Iterator[str]:
    """Yield a name after each field that gets this value."""
    for part in parts:
        if part.op == "set" and part.args[1] is expr and (path := path_of(part.args[0])):
            yield f"new_{path[-1]}"
        elif part.op == "replace" and expr in part.args[1:]:
            yield f"new_{part.args[part.args.index(expr, 1) - 1]}"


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


def _names_for(
    expr: Expr, helpers: Mapping[Expr, str], parts: list[Expr], printer: Printer
) -> Iterator[str]:
    if expr in helpers:
        yield helpers[expr]
    if expr.op in _DRAWS:
        stem = _DRAWS[expr.op]
    elif _is_head(expr):
        yield "head"
        stem = f"{_field_name(expr)}_head"
    elif expr.kind.fields:
        stem = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", str(expr.kind)).lower()
        yield stem
        # A further record is named after where it comes from, and where it goes.
        origin = printer.text(expr.args[0]) if expr.op == "replace" else stem
        origin = origin if origin.isidentifier() else stem
        takers = (p for p in parts if p.op in ("push", "schedule") and expr in p.args[1:])
        yield from (f"{origin}_for_{_field_name(taker)}" for taker in takers)
        yield from _new_fields(expr, parts)
        if expr.op == "field":
            yield f"{_field_name(expr.args[0])}_{expr.args[1]}"
    elif expr.kind.item:
        stem = "entry" if expr.kind.type.__name__ == "Entry" else "items"
    else:
        yield from _new_fields(expr, parts)
        if expr.op == "item":
            yield f"{_field_name(expr)}_item"
        stem = expr.args[1] if expr.op == "field" else "index" if expr.op == "index" else "value"
        yield from "abcdfghkmpqruvw" if stem == "value" else ""
        if expr.op == "field" and expr.args[0].op == "item":
            yield stem
            if (index := expr.args[0].args[1]).op == "field":
                yield f"{index.args[1]}_{stem}"
    yield stem
    yield from (f"{stem}{number}" for number in count(2))
