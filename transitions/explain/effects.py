"""What a model's actions write, and what that tells about its fields."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from transitions.engine.start import initial_world
from transitions.engine.symbolic.expr import Expr, const, path_of, walk
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.engine.symbolic.trees import Effects, Leaf, Tree, leaves, nodes, writes_of
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.rules import Action, Rule, name_of
from transitions.table.table import AnyModel
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld


def sample_world(model: AnyModel) -> AnyWorld | None:
    try:
        return initial_world(model)
    except (InputError, ModelError):
        return None


def trees_of(model: AnyModel) -> dict[tuple[str, Action], Tree[Effects] | None]:
    """Return what each event's actions do, but for bookkeeping; None if one cannot be traced."""
    tracer = Tracer(model, sample_world(model), brief=True)
    trees: dict[tuple[str, Action], Tree[Effects] | None] = dict.fromkeys(
        (rule.event, action) for rule in model.rules for action in rule.actions
    )
    for event, action in trees:
        with suppress(CannotCompile):
            trees[event, action] = tracer.actions([action], event)
    return trees


def visible_actions(model: AnyModel, rule: Rule) -> list[Action]:
    """Leave out the actions that only keep books."""
    return [action for action in rule.actions if (rule.event, action) not in _bookkeepers(model)]


@lru_cache(maxsize=8)
def _bookkeepers(model: AnyModel) -> set[tuple[str, Action]]:
    trees = trees_of(model).items()
    return {key for key, tree in trees if tree == Leaf(Effects((), (), (name_of(key[1]),)))}


@lru_cache(maxsize=4096)
def is_bookkeeping(model: AnyModel, path: str) -> bool:
    """Tell whether a path, such as `state.books.present`, lies in a field of the bookkeeping."""
    ends = (found.start() for found in re.finditer(r"[.\[]|$", path))
    return any(path[:end] in _bookkeeping_fields(model) for end in ends)


@lru_cache(maxsize=8)
def _bookkeeping_fields(model: AnyModel) -> set[str]:
    """Return the fields that no cell of the table changes, if the model keeps books at all."""
    trees = trees_of(model).values()
    paths = [effects for tree in trees if tree for effects in leaves(tree)]
    if None in trees or not any(effects.skipped for effects in paths):
        return set()
    written = {(path_of(place) or ())[:2] for effects in paths for place, _ in effects.writes}
    records = {"state": model.State, "monitor": model.Monitor}
    fields = ((part, name) for part, record in records.items() for name in inside.kinds(record))
    return {".".join(field) for field in fields if field not in written}


def may_be_a_time(model: AnyModel, path: str) -> bool:
    """Tell whether infinity means "never" at a path. A capacity's does not."""
    part, *names = re.sub(r"\[.*?\]", "", path).split(".")
    times = _time_fields(model)
    return part != "params" and (part != "state" or times is None or names[-1] in times)


@lru_cache(maxsize=8)
def _time_fields(model: AnyModel) -> set[str] | None:
    """Return the names of the fields that a rule may set by the clock, or to `NEVER`."""
    trees = trees_of(model).values()
    if None in trees:
        return None
    writes = [w for tree in trees if tree for node in nodes(tree) for w in writes_of(node)]
    given = [
        (place.args[1].rpartition(".")[2], value) for place, value in writes if place.op == "field"
    ]
    for record in walk(value for _, value in writes):
        if record.op == "record" and record.kind.fields:
            given += zip(record.kind.fields, record.args, strict=True)
    times: set[str] = set()
    while found := {n for n, value in given if n not in times and any(_timely(value, times))}:
        times |= found
    return times


def _timely(value: Expr, times: set[str]) -> Iterator[bool]:
    if value.op == "field":  # of whichever record
        yield (
            value.args[1].rpartition(".")[2] in times | {"time"}
            or (path_of(value) or ("",))[0] == "events"
        )
    else:
        yield value is const(NEVER) or value.op in ("local", "variate") or value.args == ("now",)
        for part in value.args:
            yield from _timely(part, times) if isinstance(part, Expr) else ()
