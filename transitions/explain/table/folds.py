"""`sum`, `min`, `any` and the like, traced for a reader: as what they are, and not as loops.

Each lists its items, and gives over(function, items, keys).
"""

from functools import partial
from typing import Any

from transitions.engine.symbolic.collections import TracedLine
from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.python.machine import Machine, primitive
from transitions.engine.symbolic.python.objects import MISSING
from transitions.engine.symbolic.python.prelude import STAND_INS
from transitions.engine.symbolic.python.sequences import new_list
from transitions.engine.symbolic.python.shapes import Run, from_row
from transitions.engine.symbolic.values import wrap
from transitions.table.values.kinds import BOOL, FLOAT, INT


@primitive
def _over(vm: Machine, name: str, listed: Any, keys: Any = None) -> Any:
    """Return MISSING for a list of known length, which is better spelt out."""
    items = vm.load(listed.name)
    if type(items) is not Run:
        return MISSING
    rows = items.rows.expr
    given = name, rows, *([vm.load(keys.name).rows.expr] if keys else [])
    if name.startswith("sorted"):
        return new_list(vm, Run(list, TracedLine(Expr("over", rows.kind, *given)), items.shape))
    assert rows.kind.item is not None
    if name in ("any", "all", "sum"):
        kind = BOOL if name != "sum" else INT if rows.kind.item in (INT, BOOL) else FLOAT
        return wrap(Expr("over", kind, *given))
    return from_row(Expr("over", rows.kind.item, *given), items.shape)


@primitive
def _spoil(vm: Machine, iterator: Any) -> None:
    """Make any further use of an iterator untraceable, since more was taken than was asked for."""
    vm.heap[iterator.name] = {}


def _test(function: Any, items: Any) -> Any:
    listed = [bool(item) for item in items]
    found = _over(function.__name__, listed)
    return STAND_INS[function](listed) if found is MISSING else found


def _sum(items: Any, start: Any = 0) -> Any:
    listed = list(items)
    if (found := _over("sum", listed)) is not MISSING:
        return start + found
    for item in listed:
        start = start + item
    return start


def _extreme(function: Any, *values: Any, key: Any = None, default: Any = MISSING) -> Any:
    listed = list(values[0] if len(values) == 1 else values)
    if default is not MISSING and not listed:
        return default
    name, keys = function.__name__, key and [key(item) for item in listed]
    found = _over(f"{name} by", listed, keys) if key else _over(name, listed)
    return STAND_INS[function](listed, key=key) if found is MISSING else found


def _next(items: Any, default: Any = MISSING) -> Any:
    listed = list(items)
    _spoil(items)
    if default is not MISSING and not listed:
        return default
    found = _over("next", listed)
    return listed[0] if found is MISSING else found


def _sorted(items: Any, key: Any = None, reverse: Any = False) -> Any:
    listed, name = list(items), "sorted down" if reverse else "sorted"
    found = _over(f"{name} by", listed, [key(x) for x in listed]) if key else _over(name, listed)
    return STAND_INS[sorted](listed, key=key, reverse=reverse) if found is MISSING else found


FOR_A_READER = {
    id(sum): _sum,
    id(next): _next,
    id(sorted): _sorted,
    **{id(function): partial(_test, function) for function in (any, all)},
    **{id(function): partial(_extreme, function) for function in (min, max)},
}
