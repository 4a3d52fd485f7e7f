"""What a model does with the clock: whether it reads the time of day, or only spans of time."""

import math
from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial
from typing import Any

from transitions.engine.clock.uses import moving_in, operands
from transitions.engine.clock.written import END_OF_TIME
from transitions.engine.reference import transitions_from
from transitions.engine.start import started
from transitions.engine.stop import Stop
from transitions.engine.symbolic.expr import Expr, path_of, walk
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.engine.symbolic.trees import Tree, expressions
from transitions.errors import InputError, ModelError
from transitions.experiment.runs.subject import Subject
from transitions.table import inside
from transitions.table.averages import TimeAverage
from transitions.table.rules import Guard, name_of
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld

_COMPARED_STEPS = 200
_SHIFT = 1000 * math.pi  # times the span of those steps: late, and no multiple of any period
_CUTS = ("mod", "floordiv", "floor", "ceil", "round", "call", "pow")


class _Value(Enum):
    FIXED = "decided by the parameters"
    TIME = "a reading of the clock"
    OTHER = "anything else, such as the span between two times"


def reader_of_the_time(subject: Subject) -> str | None:
    """Name a function by which the system depends on the time of day, if there is one."""
    model, known = subject.model, subject.traced
    if "clock" not in known:
        known["clock"] = _traced_reader(model, subject.start())
    reader: str | None
    reader, is_hidden = known["clock"]
    return model.name if is_hidden and _changes_when_shifted(model, subject.blank()) else reader


def _traced_reader(model: AnyModel, sample: AnyWorld) -> tuple[str | None, bool]:
    """Return such a function, or else whether one that cannot be traced might be."""
    is_hidden = False
    for function, trace, is_number in _traces(model, Tracer(model, sample)):
        try:
            if _reads_the_time(trace(), is_number):
                return name_of(function), False
        except CannotCompile:
            is_hidden = True
    return None, is_hidden


def clock_use(model: AnyModel, sample: AnyWorld, guard: Guard) -> tuple[bool, bool]:
    """Tell whether a condition may change between events, and whether it may change back."""
    try:
        moving = moving_in(Tracer(model, sample).guard(guard))
    except CannotCompile:
        return True, False
    return bool(moving), any(map(_is_periodic, moving))


def _traces(model: AnyModel, tracer: Tracer) -> Iterator[tuple[Any, Callable[[], Tree[Any]], bool]]:
    levels = [rule.rate for rule in model.rules if rule.rate]
    for metric in inside.integrated(model).values():
        levels += [] if isinstance(metric, TimeAverage) and metric.over else [metric.level]
    for level in {id(level): level for level in levels}.values():
        yield level, partial(tracer.level, level), True
    for (event, _), guard in {(r.event, id(r.guard)): r.guard for r in model.rules}.items():
        yield guard, partial(tracer.guard, guard, event), False
    for (event, _), action in {(r.event, id(a)): a for r in model.rules for a in r.actions}.items():
        yield action, partial(tracer.actions, [action], event), False


def _is_periodic(expr: Expr) -> bool:
    return expr.op == "mod" or (expr.op == "call" and expr.args[0] in ("sin", "cos", "fmod"))


def _reads_the_time(tree: Tree[Any], is_number: bool) -> bool:
    """A time may be stored, shifted, and set beside another time. Any other use reads it."""
    values: dict[Expr, _Value] = {}
    roots, moving = list(expressions(tree)), moving_in(tree)
    for expr in walk(roots):
        given = [values[operand] for operand in operands(expr)]
        values[expr] = _value_of(expr, given)
        if _Value.TIME in given and _is_reading(expr, given):
            return True
        if expr in moving and _is_periodic(expr) and expr.kind.type is float:
            return True  # the time since the doors opened, say, taken by the day
    return is_number and any(values[root] is _Value.TIME for root in roots)


def _value_of(expr: Expr, given: list[_Value]) -> _Value:
    if path := path_of(expr):
        return {"now": _Value.TIME, "params": _Value.FIXED}.get(path[0], _Value.OTHER)
    if _Value.TIME not in given:
        is_fixed = expr.op not in ("local", "variate") and _Value.OTHER not in given
        return _Value.FIXED if is_fixed else _Value.OTHER
    if expr.op == "sub":
        return _Value.TIME if _Value.FIXED in given else _Value.OTHER
    is_kept = expr.op in ("add", "mul", "div", "neg", "abs", "cast", "select", "if")
    return _Value.TIME if is_kept else _Value.OTHER


def _is_reading(expr: Expr, given: list[_Value]) -> bool:
    if expr.op in ("lt", "le", "eq"):  # any time lies between 0 and NEVER
        bounds = [arg.args[0] for arg in expr.args if arg.op == "const"]
        return _Value.FIXED in given and all(0 < abs(bound) < END_OF_TIME for bound in bounds)
    if expr.op == "div":
        return given[1] is not _Value.FIXED
    if expr.op == "mul":
        return _Value.FIXED not in given
    return expr.op in _CUTS or (expr.op == "cast" and expr.kind.type is int)


def _changes_when_shifted(model: AnyModel, blank: AnyWorld) -> bool:
    """For code that cannot be traced: start the same run at a later time, and compare."""

    def course(start: float) -> list[float]:
        clocks = {n: due + start for n, due in vars(blank.events).items() if type(due) is float}
        world = started(
            model, inside.altered(blank, now=start, events=blank.events.replace(**clocks))
        )
        steps = transitions_from(model, world, Stop(events=_COMPARED_STEPS))
        return [step.time - start for step in steps]

    early = course(0.0)
    span = early[-1] if early else 0.0
    try:
        late = course(_SHIFT * span)
    except (InputError, ModelError):  # as when it schedules for a time that is now past
        return True
    return len(early) != len(late) or any(
        abs(one - other) > 1e-6 * span for one, other in zip(early, late, strict=True)
    )
