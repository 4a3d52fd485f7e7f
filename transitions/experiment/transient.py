"""Questions about a system from its start: its levels `at` given times, and when one is reached."""

import numbers
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from transitions.engine.faults import RuleError, describe
from transitions.engine.stop import checked_time
from transitions.errors import InputError, suggest
from transitions.experiment.grid import MOST_POINTS, Axis, parse_axis
from transitions.sampling.parse import parse_value
from transitions.table.averages import Integrated, TimeAverage
from transitions.table.metric_names import REACHED, TIME_TO_REACH, stem_of
from transitions.table.metrics import Final
from transitions.table.rules import Guard, Level, name_of
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld

Times = str | float | Iterable[float] | None
Condition = str | Guard | None

# fmt: off
_RELATIONS = {
    ">=": operator.ge, "<=": operator.le, "==": operator.eq, "!=": operator.ne,
    ">":  operator.gt, "<":  operator.lt, "=":  operator.eq,
}
# fmt: on
_CONDITION = re.compile(rf"([^<>=!]+?)(?:\[(\d{{1,9}})\])?\s*({'|'.join(_RELATIONS)})([^<>=!]+)")

Followed = Integrated | Final


@dataclass(frozen=True)
class Goal:
    """What a run is to reach."""

    holds: Guard
    text: str
    is_equation: bool = False


@dataclass(frozen=True)
class Transient:
    times: tuple[float, ...]
    """In rising order."""
    levels: dict[str, Followed]
    """The metrics whose levels are wanted at those times."""
    goal: Goal | None
    metrics: tuple[str, ...] | None
    """Those of the model's own that were asked for."""

    def levels_in(self, world: AnyWorld) -> dict[str, float]:
        found: dict[str, float] = {}
        for name, metric in self.levels.items():
            try:
                if isinstance(metric, TimeAverage) and metric.over:
                    items = enumerate(getattr(world.state, metric.over))
                    found |= {
                        f"{stem_of(name)}[{i}]": float(metric.level(item)) for i, item in items
                    }
                else:
                    found[name] = float(metric.level(world))
            except Exception as error:
                raise RuleError(f"The level {name} failed. {describe(error)}", world) from error
        return found


def checked_transient(
    model: AnyModel, at: Times, reach: Condition, metrics: Sequence[str] | None
) -> Transient | None:
    """Read `at` and `reach`, as the command line spells them or as Python values."""
    if at is None and reach is None:
        return None
    times = () if at is None else _times(at)
    own = (TIME_TO_REACH, REACHED) if reach is not None else ()
    if taken := [name for name in own if name in model.metrics]:
        raise InputError(f"--reach reports {taken[0]}, which {model.name} has too. Rename its own.")
    asked = metrics and tuple(dict.fromkeys(_level_of(model, n) for n in metrics if n not in own))
    known = {n: m for n, m in _followed(model).items() if isinstance(m, TimeAverage | Final)}
    stems = set(map(stem_of, known if asked is None else asked))
    levels: dict[str, Followed] = {n: m for n, m in known.items() if times and stem_of(n) in stems}
    if times and not levels:
        advice = (
            f"Name one in --metrics: {', '.join(dict.fromkeys(map(stem_of, known)))}."
            if known
            else "Declare one among the model's metrics."
        )
        raise InputError(f"--at gives the level of a TimeAverage or a Final. {advice}")
    goal = None if reach is None else _goal(model, reach)
    return Transient(times, levels, goal, None if asked is None else tuple(asked))


def _level_of(model: AnyModel, name: str) -> str:
    return name if name in model.metrics else name.partition("@")[0]


def _followed(model: AnyModel) -> dict[str, Followed]:
    """Return the metrics that follow a level, as `name`, or as `name[]` if each item has one."""
    found: dict[str, Followed] = {}
    for key, metric in model.metrics.items():
        name = stem_of(key) + "[]" * bool(getattr(metric, "over", None))
        # An average by interval may share its name with the plain one, whose level then stands.
        if isinstance(metric, Integrated | Final) and (key == name or name not in found):
            found[name] = metric
    return found


def _times(at: Any) -> tuple[float, ...]:
    usage = "--at takes times, as in 1,2,5 or 0:24:1."
    if isinstance(at, str):
        try:
            at = parse_axis(at)
        except InputError as error:
            raise InputError(f"{usage} {error}") from None
    values = at.values if isinstance(at, Axis) else at if isinstance(at, Iterable) else [at]
    times = set()
    for value in values:
        times.add(abs(checked_time("Each time of --at", value)))
        if len(times) > MOST_POINTS:
            raise InputError(f"--at takes at most {MOST_POINTS:,} times. Take longer steps.")
    if not times:
        raise InputError(usage)
    return tuple(sorted(times))


def _goal(model: AnyModel, reach: Any) -> Goal:
    if callable(reach):
        return Goal(reach, name_of(reach))
    known = _followed(model)
    example = f"'{next(iter(known), 'in_system').replace('[]', '[0]')}>=10'"
    usage = InputError(
        f"--reach takes a level, one of >=, <=, >, <, == and !=, and a number, as in {example}, "
        f"not {reach!r:.60}. In a shell, put it in quotes. From Python, a function of the world "
        "will also do."
    )
    if not (isinstance(reach, str) and (found := _CONDITION.fullmatch(reach.strip()))):
        raise usage
    name, index, sign, number = found.groups()
    try:
        bound = parse_value(number.strip())
    except InputError:
        raise usage from None
    if not isinstance(bound, numbers.Real):
        raise usage
    key = name if index is None else f"{name}[]"
    if key not in known:
        names = [each.replace("[]", "[0]") for each in known]
        given = name if index is None else f"{name}[{index}]"
        raise InputError(
            f"--reach needs the level of a TimeAverage, a TimeHistogram or a Final, and {given!r} "
            f"is none in {model.name}. {suggest(given, names) if names else 'It declares none.'}"
        )
    metric, relation = known[key], _RELATIONS[sign]
    level = metric.level if index is None else _level_of_item(metric, int(index))
    holds = _comparison(level, relation, bound)
    return Goal(holds, "".join(reach.split()), relation is operator.eq)


def _level_of_item(metric: Any, index: int) -> Level:
    level: Level = metric.level
    over = metric.over

    def level_of_item(world: AnyWorld) -> float:
        return level(getattr(world.state, over)[index])

    return level_of_item


def _comparison(level: Level, relation: Callable[[Any, Any], bool], bound: Any) -> Guard:
    def reach(world: AnyWorld) -> bool:
        return relation(level(world), bound)

    return reach
