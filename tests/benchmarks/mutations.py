"""Mechanical faults in a model: in its table, and inside the functions that the table calls."""

import ast
import copy
from collections.abc import Callable
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations
from pathlib import Path
from types import CodeType

import transitions as tt
from transitions.engine.symbolic.purity import users_functions
from transitions.table.rules import name_of

COMPARISONS = {
    ast.Lt: (ast.LtE, ast.Gt),
    ast.LtE: (ast.Lt, ast.GtE),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.LtE),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
}
SIGNS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.USub: ast.UAdd}


@dataclass(frozen=True)
class Mutant:
    kind: str
    what: str
    applied: Callable[[], AbstractContextManager]
    """Gives the broken model, for as long as the context lasts."""


def mutants(model):
    return [*_of_the_table(model), *_of_the_functions(model)]


def control(model):
    """The model taken apart and put together as a mutant is, with nothing changed."""
    return _rebuilt(model, model.rules, model.start)


def _of_the_table(model):
    rules = list(model.rules)

    def mutant(kind, what, changes, start=model.start):
        table = [changes.get(n, rule) for n, rule in enumerate(rules)]
        return Mutant(kind, what, partial(_rebuilt, model, [r for r in table if r], start))

    for n, rule in enumerate(rules):
        yield mutant("drop a rule", rule.name, {n: None})
        yield mutant("negate a guard", rule.name, {n: _changed(rule, _negated(rule.guard))})
        for k, action in enumerate(rule.actions):
            fewer = _changed(rule, actions=rule.actions[:k] + rule.actions[k + 1 :])
            yield mutant("drop an action", f"{name_of(action)} from {rule.name}", {n: fewer})
    for k, action in enumerate(model.start):
        start = model.start[:k] + model.start[k + 1 :]
        yield mutant("drop an action", f"{name_of(action)} from the start", {}, start)
    for (n, one), (k, other) in combinations(enumerate(rules), 2):
        if one.guard is not other.guard:
            swapped = {n: _changed(one, other.guard), k: _changed(other, one.guard)}
            yield mutant("swap two guards", f"{one.name} and {other.name}", swapped)


def _negated(guard):
    return lambda w: not guard(w)


def _changed(rule, guard=None, actions=None):
    actions = rule.actions if actions is None else actions
    return tt.Rule(rule.rate or rule.event, guard or rule.guard, *actions)


@contextmanager
def _rebuilt(model, rules, start):
    events = None if model._race else model.Events
    kept = {name: getattr(model, name) for name in ("metrics", "invariants", "name", "log")}
    yield tt.Model(model.Params, model.State, events, model.Monitor, rules, start=start, **kept)


def _of_the_functions(model):
    called = [f for rule in model.rules for f in (rule.rate, rule.guard, *rule.actions)]
    levels = [metric.level for metric in model._integrated.values()]
    functions = users_functions(*called, *model.start, *levels, model.State, model.Events)
    for function in sorted(functions, key=lambda f: _place(f.__code__)):
        code = function.__code__
        if Path(code.co_filename).parent.name not in ("models", "shared"):
            continue
        for index, node in enumerate(ast.walk(_definition(_parsed(code.co_filename), code))):
            for kind, new in _variants(node):
                place = f"{Path(code.co_filename).name}:{node.lineno}"
                what = f"{place}: {ast.unparse(node)} -> {ast.unparse(new)}"
                yield Mutant(kind, what, partial(_patched, model, function, index, new))


def _place(code):
    return code.co_filename, code.co_firstlineno, code.co_name


@cache
def _parsed(file):
    return ast.parse(Path(file).read_text(encoding="utf-8"))


def _definition(module, code):
    return next(
        node
        for node in ast.walk(module)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and min(n.lineno for n in [node, *getattr(node, "decorator_list", [])])
        == code.co_firstlineno
    )


def _variants(node):
    if isinstance(node, ast.Compare):
        for at, old in enumerate(node.ops):
            for new in COMPARISONS.get(type(old), ()):
                changed = copy.copy(node)
                changed.ops = [*node.ops[:at], new(), *node.ops[at + 1 :]]
                yield "change a comparison", changed
    elif isinstance(node, ast.BinOp | ast.UnaryOp | ast.AugAssign) and type(node.op) in SIGNS:
        changed = copy.copy(node)
        changed.op = SIGNS[type(node.op)]()
        yield "change a sign", changed


@contextmanager
def _patched(model, function, index, new):
    original = function.__code__
    module = ast.parse(Path(original.co_filename).read_text(encoding="utf-8"))
    vars(list(ast.walk(_definition(module, original)))[index]).update(vars(new))
    compiled = compile(module, original.co_filename, "exec")
    function.__code__ = next(c for c in _nested(compiled) if _place(c) == _place(original))
    try:
        yield model
    finally:
        function.__code__ = original


def _nested(code):
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)
