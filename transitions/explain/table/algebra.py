"""Tidying one traced expression whose arguments are tidy already.

The result is for reading, and may hold operations that the engine does not know:
min, max, ne, gt, ge, chance(p) and replace(record, name, value, ...).
"""

from collections import Counter
from typing import Any

from transitions.engine.symbolic.expr import (
    FALSE,
    MIRRORED,
    TRUE,
    Expr,
    const,
    field,
    path_of,
    walk,
)
from transitions.sampling.base import Distribution
from transitions.table.params import BUILT_IN_STREAMS, CHOICE
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER, Kind, OrNone

_OPPOSITE = {"lt": "ge", "ge": "lt", "le": "gt", "gt": "le", "eq": "ne", "ne": "eq"}
_NONE_TESTS = {"is": "is_not", "is_not": "is"}
_NOW = Expr("var", FLOAT, "now")


def tidy(op: str, kind: Kind, *args: Any) -> Expr:
    if op in ("if", "select"):
        return choice(*args)
    if op == "not":
        return opposite(args[0])
    if op in _OPPOSITE:
        return _comparison(op, *args)
    if op in ("and", "or") and kind == BOOL:
        return _junction(op, *args)
    if op in ("add", "sub"):
        return _sum(op, kind, *args)
    if op == "mul":
        return _product(kind, *args)
    if op in ("cast", "widen"):
        is_cut = kind == INT and args[0].kind == FLOAT
        if not is_cut or args[0].op in ("floor", "ceil", "round"):
            inner: Expr = args[0]
            return inner
    if op == "call" and args[0] == "reversed" and (original := _read_backwards(args[1])):
        return original
    if op == "record" and kind.type is OrNone:
        return const(None) if args[0] is FALSE else choice(args[0], args[1], const(None))
    if op == "field" and args[0].kind.type is OrNone:
        return args[0] if args[1] == "value" else Expr("is_not", BOOL, args[0], const(None))
    if op == "record" and kind.fields:
        return _record(kind, args)
    if op == "field" and args[0].op == "record":
        return field(*args)
    return Expr(op, kind, *args)


def _read_backwards(listed: Expr) -> Expr | None:
    """Return the list whose items these are, from the last to the first."""
    if listed.op != "each" or listed.args[4] is not TRUE or listed.args[3].op != "item":
        return None
    _, index, source, item, _ = listed.args
    original: Expr = item.args[0]
    size = Expr("len", INT, original)
    last = Expr("sub", INT, Expr("sub", INT, size, const(1)), index)
    return original if source.args == (size,) and item.args[1] is last else None


def is_uniform(expr: Expr) -> bool:
    """Tell whether this is a draw of the kind that `chance` and `choose` make."""
    return expr.op == "variate" and path_of(expr.args[0]) == (BUILT_IN_STREAMS[CHOICE],)


def _is(expr: Expr, value: float) -> bool:
    return expr.op == "const" and expr.args[0] == value


def opposite(condition: Expr) -> Expr:
    op, args = condition.op, condition.args
    if op in _OPPOSITE:
        return _comparison(_OPPOSITE[op], *args)
    if op in _NONE_TESTS:
        return Expr(_NONE_TESTS[op], BOOL, *args)
    if op in ("and", "or") and condition.kind == BOOL:
        return Expr("or" if op == "and" else "and", BOOL, *map(opposite, args))
    if op == "each" and args[0] in ("any", "all"):
        function = "all" if args[0] == "any" else "any"
        return Expr(op, BOOL, function, *args[1:3], opposite(args[3]), args[4])
    if op == "const":
        return const(not args[0])
    negated: Expr = args[0] if op == "not" else Expr("not", BOOL, condition)
    return negated


def _steadiness(expr: Expr) -> int:
    """What changes least goes on the right of a comparison: `n < servers`, `n > 0`."""
    roots = {part.args[0] for part in walk([expr]) if part.op in ("var", "local")}
    return 2 if not roots else int(roots == {"params"})


def _comparison(op: str, left: Expr, right: Expr) -> Expr:
    if op == "lt" and is_uniform(left):
        return Expr("chance", BOOL, right, left)
    if _steadiness(left) > _steadiness(right):
        op, left, right = MIRRORED[op], right, left
    if left.kind.type is Distribution and _parameter(left) != _parameter(right):
        return const(op == "ne")
    if left.op in ("add", "sub") and left.kind == INT and left.args[1].op == right.op == "const":
        shift = left.args[1].args[0] * (1 if left.op == "sub" else -1)
        if right.args[0] + shift >= 0:  # `n + 1 > 0` reads better than `n > -1`
            left, right = left.args[0], const(right.args[0] + shift)
    if _is(right, NEVER):
        op = {"lt": "ne", "ge": "eq"}.get(op, op)
        if op in ("eq", "ne") and left is _NOW:
            return const(op == "ne")
        if left.op == "add" and left.args[0] is _NOW:
            left = left.args[1]
    if left.op == "len" and _is(right, 0):
        op = {"le": "eq", "ne": "gt"}.get(op, op)
        if (
            (listed := left.args[0]).op == "each"
            and listed.args[0] == "list"
            and op in ("eq", "gt")
        ):
            found = Expr("each", BOOL, "any", *listed.args[1:3], listed.args[4], TRUE)
            return found if op == "gt" else opposite(found)
    return Expr(op, BOOL, left, right)


def _parameter(stream: Expr) -> Expr:
    """Return the field of the parameters that holds a stream."""
    return stream if path_of(stream) else _parameter(stream.args[0])


def _junction(op: str, left: Expr, right: Expr) -> Expr:
    neutral = TRUE if op == "and" else FALSE
    if neutral in (left, right) or left is right:
        return right if left is neutral else left
    if opposite(neutral) in (left, right):
        return opposite(neutral)
    if op == "or" and left.op == "chance" and right is tidy("eq", BOOL, left.args[0], const(1.0)):
        return left
    return Expr(op, BOOL, left, right)


def _sum(op: str, kind: Kind, left: Expr, right: Expr) -> Expr:
    if left.op == right.op == "const":
        return const(left.args[0] + right.args[0] * (1 if op == "add" else -1))
    if _is(right, 0):
        return left
    if op == "sub" and (rest := _without(left, right)):
        return rest
    if op == "add" and (_is(left, 0) or _is(right, NEVER)):
        return right
    if op == "add" and left.op == "sub" and left.args[1] is right:
        restored: Expr = left.args[0]
        return restored
    if right.op == "const" and right.args[0] < 0:
        return Expr("sub" if op == "add" else "add", kind, left, const(-right.args[0]))
    return Expr(op, kind, left, right)


def _without(total: Expr, term: Expr) -> Expr | None:
    """Take a term out of a sum that holds it, unless it may be infinite: never - never is no 0."""
    if term is not _NOW and term.kind != INT:
        return None
    if total is term:
        return const(0 if term.kind == INT else 0.0)
    if total.op == "add" and total.args[1] is term:
        first: Expr = total.args[0]
        return first
    if total.op in ("add", "sub") and (rest := _without(total.args[0], term)):
        return _sum(total.op, total.kind, rest, total.args[1])
    return None


def _product(kind: Kind, left: Expr, right: Expr) -> Expr:
    for factor, other in ((left, right), (right, left)):
        if _is(factor, 0):
            return factor
        if _is(factor, 1) and other.kind != BOOL:
            return other
    return Expr("mul", kind, left, right)


def _record(kind: Kind, values: tuple[Expr, ...]) -> Expr:
    """Write a copy with a few new fields as `replace`."""
    named = list(zip(kind.fields, values, strict=True))
    copied = Counter(
        value.args[0]
        for name, value in named
        if value.op == "field" and value.args[1] == name and value.args[0].kind == kind
    )
    if not copied:
        return Expr("record", kind, *values)
    return changed_copy(copied.most_common(1)[0][0], values)


def changed_copy(original: Expr, values: tuple[Expr, ...]) -> Expr:
    named = zip(original.kind.fields, values, strict=True)
    changes = [part for pair in named if pair[1] is not field(original, pair[0]) for part in pair]
    return Expr("replace", original.kind, original, *changes) if changes else original


def choice(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    """Return `then if condition else otherwise`, with as few branches as will do."""
    if condition is TRUE:
        return then
    if condition is FALSE:
        return otherwise
    if then.kind == BOOL:  # `a and b` gives a itself when that is false
        then = {condition: TRUE, opposite(condition): FALSE}.get(then, then)
        otherwise = {condition: FALSE, opposite(condition): TRUE}.get(otherwise, otherwise)
    if then is otherwise:
        return then
    if otherwise in (TRUE, FALSE) or then in (TRUE, FALSE):
        if then in (TRUE, FALSE) and otherwise is not FALSE:
            condition, then, otherwise = opposite(condition), otherwise, then
        if otherwise is FALSE:
            return _junction("and", condition, then)
        return _junction("or", opposite(condition), then)
    if sunk := _sunk(condition, then, otherwise):
        return sunk
    if then.op == otherwise.op == "if" and then.args[0] is otherwise.args[0]:
        pairs = list(zip(then.args[1:], otherwise.args[1:], strict=True))
        if any(one is other for one, other in pairs):  # then the inner test matters more
            return choice(then.args[0], *(choice(condition, *pair) for pair in pairs))
    for outer, inner, other in (
        (condition, then, otherwise),
        (opposite(condition), otherwise, then),
    ):
        if inner.op == "if" and other in inner.args[1:]:
            test, yes, no = inner.args
            test, yes = (test, yes) if no is other else (opposite(test), no)
            both = _junction("and", outer, test)
            return choice(both, yes, other) if inner is then else choice(opposite(both), other, yes)
    return Expr("if", then.kind, condition, then, otherwise)


def _sunk(condition: Expr, then: Expr, otherwise: Expr, in_record: bool = False) -> Expr | None:
    """Move a choice into the one part where its sides differ, if it reads better there."""
    if condition.op in ("lt", "le", "gt", "ge") and {then, otherwise} == set(condition.args):
        takes_less = (condition.op in ("lt", "le")) == (then is condition.args[0])
        pair = sorted((otherwise, then), key=_steadiness)
        return Expr("min" if takes_less else "max", then.kind, *pair)
    if {then, otherwise} == {TRUE, FALSE}:
        return condition if then is TRUE else opposite(condition)
    if then.op == otherwise.op and len(then.args) == len(otherwise.args):
        places = [n for n, arg in enumerate(then.args) if arg != otherwise.args[n]]
        if len(places) == 1 and isinstance(then.args[n := places[0]], Expr):
            is_record = then.op in ("record", "replace")
            if part := _sunk(condition, then.args[n], otherwise.args[n], is_record):
                return Expr(then.op, then.kind, *then.args[:n], part, *then.args[n + 1 :])
    return Expr("if", then.kind, condition, then, otherwise) if in_record else None
