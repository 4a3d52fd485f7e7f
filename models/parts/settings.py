"""Parameters that may differ by class, and distributions that may differ by the time of day."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import transitions as tt

from .fields import Fields, W, items, suggest
from .timetables import add_period, check_times, is_timetable, pairs_of


def is_by_class(value: Any) -> bool:
    return isinstance(value, Mapping) and not is_timetable(value)


def check_classes(name: str, given: Any, classes: Sequence[str]) -> None:
    for key in (key for key in given if key not in classes):
        raise ValueError(
            f"{name} names the class {key!r}, which nobody has. {suggest(key, classes)}"
        )


def distribution(name: str, value: Any) -> tt.Distribution:
    if value is None:
        return tt.Sequence()
    if isinstance(value, Real):
        raise ValueError(
            f"{name} takes a distribution, since {value} could be a rate or a mean. Write "
            f"Constant({value}), Exponential(mean={value}) or Exponential(rate={value})."
        )
    try:
        return tt.as_distribution(value)
    except tt.InputError as error:
        raise ValueError(f"{name}: {error}") from None


class Drawn:
    """A parameter that is a distribution or a timetable of them, for all or for each class.

    Unless it is just one, `NAME_of` lists them all, so that a rule picks one with no branch.
    """

    def __init__(
        self,
        part: Any,
        name: str,
        given: Any,
        doc: str,
        convert: Callable[[str, Any], tt.Distribution] = distribution,
    ) -> None:
        self.name, self.classes, self.by_class = name, part.plan.classes, is_by_class(given)
        self.by_time = any(map(is_timetable, given.values() if self.by_class else [given]))
        params, period = part.params, part.declared.period

        def add(fields: Fields, field: str, value: Any) -> None:
            if is_timetable(value):
                steps = tuple((t, convert(name, d)) for t, d in pairs_of(name, value, period))
                fields.param(field, tuple[tuple[float, tt.Distribution], ...], steps, doc, low=0)
            else:
                fields.param(field, tt.Distribution, convert(name, value), doc, low=0)

        if self.by_class:
            check_classes(name, given, self.classes)
            each = Fields()
            for key, value in given.items():
                add(each, key, value)
            params.nest(name, each, f"{doc}, by class")
        else:
            add(params, name, given)
        if self.by_time:
            add_period(params, period)
            params.checks.append(self._check)
            params.derive(f"{name}_from", tt.Vector[tt.Vector[float]], lambda p: self._table(p, 0))
            hint = tt.Vector[tt.Vector[tt.Distribution]]
            params.derive(f"{name}_of", hint, lambda p: self._table(p, 1))
        elif self.by_class:
            params.derive(f"{name}_of", tt.Vector[tt.Distribution], self._rows)

    def _rows(self, params: Any) -> list[Any]:
        value = getattr(params, self.name)
        if not self.by_class:
            return [value]
        return [dict(items(value)).get(name, tt.Sequence()) for name in self.classes]

    def _table(self, params: Any, column: int) -> list[list[Any]]:
        rows = (row if isinstance(row, tuple) else [(0.0, row)] for row in self._rows(params))
        return [[step[column] for step in row] for row in rows]

    def _check(self, params: Any) -> None:
        for times in self._table(params, 0):
            check_times(self.name, times or [1.0], params.period)

    def all(self, params: Any) -> list[tt.Distribution]:
        return [each for row in self._table(params, 1) for each in row]

    def path(self, customer_class: int) -> str:
        """Name the stream of a class, where the time does not matter."""
        return f"{self.name}_of[{customer_class}]" if self.by_class else self.name

    def pick(self, w: W, customer_class: int) -> Any:
        if not (self.by_class or self.by_time):
            return getattr(w.params, self.name)
        row = customer_class if self.by_class else 0
        choice = getattr(w.params, self.name + "_of")[row]
        if not self.by_time:
            return choice
        time = w.now if w.params.period == tt.NEVER else w.now % w.params.period
        return choice[
            sum(start <= time for start in getattr(w.params, self.name + "_from")[row]) - 1
        ]
