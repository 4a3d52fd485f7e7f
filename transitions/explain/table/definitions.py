"""Using the author's name for what a table would otherwise spell out at length, or many times."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count

from transitions.engine.symbolic.expr import Expr, path_of, walk
from transitions.explain.table.algebra import changed_copy
from transitions.explain.table.formulas import Printer, updates_of
from transitions.explain.table.words import Words
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import BOOL, NOTHING

_LONG = 30
_LONG_FOR_A_HELPER = 20
_WORTH_SAVING = 6
_MOST_PRIMES = 3
_DRAWS = {"choose": "chosen", "chance": "happens"}


def shared_records(roots: Iterable[Expr], words: Words) -> dict[Expr, Expr]:
    """Rewrite each new record that is much like a plainer, named one as a changed copy of that."""
    records = [expr for expr in walk([*roots, *words]) if expr.op == "record" and expr.kind.fields]
    records.sort(key=_said)
    originals: list[Expr] = []
    copies = {}
    for record in records:
        near = [
            changed_copy(other, record.args) for other in originals if other.kind == record.kind
        ]
        nearest = min(near, key=lambda copy: len(copy.args), default=None)
        if nearest and len(nearest.args) // 2 < _said(record) - 1:
            copies[record] = nearest
        elif record in words:
            originals.append(record)
    return copies


def _said(record: Expr) -> int:
    return sum(value.op != "const" for value in record.args)


def define(
    printer: Printer,
    roots: list[Expr],
    words: Words,
    helpers: Words,
    taken: set[str],
    printed: Callable[[], list[str]],
) -> list[str]:
    """Add names to the printer, and return their definitions, each after those that it uses.

    `helpers` gives the names of the model's own functions, by what they compute. `printed` gives
    the text of each step of each rule, with the names so far. A name that is taken gains a prime.
    """
    parts = list(walk(roots))
    uses = Counter(chain(roots, (arg for part in parts for arg in part.args)))
    definitions: list[str] = []
    steps = printed()
    assigned = {part.args[1] for part in parts if part.op == "set"}

    def misleads(part: Expr, word: str) -> bool:
        """A variable for `a and b` holds only b on each path; and `jobs = jobs'` says nothing."""
        return part.kind == BOOL or (part in assigned and word in taken)

    for part in _nameable(parts):
        word = helpers.get(part) or words.get(part) or _DRAWS.get(part.op)
        if not word or (part.op not in _DRAWS and part not in helpers and misleads(part, word)):
            continue
        text = printer.spelt(part)[0]
        counts = [step.count(text) for step in (*steps, *definitions)]
        repeats = sum(counts) if uses[part] > 1 else min(sum(counts), 1)
        shadows = taken | _variables_around(part, parts)
        name = next(name for n in count() if (name := word + "'" * n) not in shadows)
        is_needed = part.op in _DRAWS and max(counts) > 1  # or it would read as two draws
        is_long = len(text) > (_LONG_FOR_A_HELPER if part in helpers else _LONG)
        is_frequent = repeats > 2 and name == word and len(text) >= len(name) + _WORTH_SAVING
        if is_needed or (repeats and (is_long or is_frequent) and name.count("'") <= _MOST_PRIMES):
            taken.add(name)
            printer.names[part] = name
            definitions.append(f"{name} = {text}")
            steps = printed()
    return definitions


def _variables_around(expr: Expr, parts: list[Expr]) -> set[str]:
    """Return the names of the loops' variables that would hide a name for `expr`."""
    loops = [part for part in parts if part.op == "each"]
    apart = {loop.args[1] for loop in loops}
    apart -= {loop.args[1] for loop in loops if expr in walk(loop.args[3:])}
    apart -= {part.args[0] for part in parts if part.op in ("for", "set")}
    return {part.args[0] for part in parts if part.op == "local" and part not in apart}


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
        is_place = path_of(part.args[0] if _is_fixed_item(part) else part)
        is_plain = part.kind == NOTHING or part.op == "variate" or is_place
        if not (unbound[part] or is_plain or part in kept):
            yield part


def _is_fixed_item(expr: Expr) -> bool:
    """`cells[0]` needs no name, while `cells[1]` has none."""
    return expr.op == "item" and expr.args[0].kind.type is Vector and expr.args[1].op == "const"
