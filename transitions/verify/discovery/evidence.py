"""What the runs have shown: the counts and flags of a model, before and after each transition."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from operator import sub
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transitions.engine.reference import Transition
from transitions.table import inside
from transitions.table.differences import VISIBLE
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Line, Vector
from transitions.table.values.kinds import BOOL, FLOAT, INT, NEVER, Kind, OrNone
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld
from transitions.verify.linear import Row
from transitions.verify.search.trial import Trial
from transitions.verify.source import can_be_written, function_of


class Sort(Enum):
    """Laws give the later of these in terms of the earlier."""

    LINE, AGENDA, FLAG, NUMBER, CLOCK, COUNTER = range(6)


@dataclass(frozen=True)
class Quantity:
    name: str
    sort: Sort
    text: str
    opposite: str = ""
    """Of a flag or a clock, the text that says that it is not set."""
    is_spare: bool = False
    """Whether it follows from others, as one member of an enum does."""

    @property
    def place(self) -> tuple[str, ...]:
        parts = {Sort.COUNTER: "monitor", Sort.AGENDA: "events", Sort.CLOCK: "events"}
        return parts.get(self.sort, "state"), self.name

    @property
    def term(self) -> str:
        return f"({self.text})" if self.opposite and " " in self.text else self.text


def quantities_of(model: AnyModel) -> list[Quantity]:
    records = zip(VISIBLE, (model.State, model.Events, model.Monitor), strict=True)
    found = (each for part, record in records for each in _within(f"w.{part}", Kind(record)))
    return sorted(found, key=lambda each: each.sort.value)


def _within(path: str, kind: Kind) -> Iterator[Quantity]:
    for name, inner in kind.fields.items():
        if can_be_written(name):
            yield from _within(f"{path}.{name}", inner)
    _, part, *names = path.split(".")
    name = ".".join(names)
    is_vector = kind.type is Vector and kind.item
    item = kind.item if is_vector and kind.item else kind
    if text := _count(item, "x" if is_vector else path):
        sort = Sort.LINE if item.item else Sort.NUMBER
        sort = Sort.COUNTER if part == "monitor" else Sort.AGENDA if item.type is Agenda else sort
        if part != "monitor" or not item.item:
            yield Quantity(name, sort, f"sum({text} for x in {path})" if is_vector else text)
    elif part == "monitor":
        return
    elif is_vector and item == BOOL:
        yield Quantity(name, Sort.NUMBER, f"sum({path})")
    elif kind == FLOAT:
        sort = Sort.CLOCK if part == "events" else Sort.FLAG
        yield Quantity(name, sort, f"{path} < tt.NEVER", f"{path} == tt.NEVER")
    elif kind == BOOL:
        yield Quantity(name, Sort.FLAG, path, f"not {path}")
    elif kind.type is OrNone:
        yield Quantity(name, Sort.FLAG, f"{path} is not None", f"{path} is None")
    elif issubclass(kind.type, Enum):
        for place, member in enumerate(kind.type):
            if can_be_written(spelt := f"{kind.type.__name__}.{member.name}"):
                texts = f"{path} is {spelt}", f"{path} is not {spelt}"
                yield Quantity(f"{name} {member.name}", Sort.FLAG, *texts, is_spare=place == 0)


def _count(kind: Kind, path: str) -> str:
    if issubclass(kind.type, Line | Agenda):
        return f"len({path})"
    return path if kind == INT else f"{path}.count" if kind.type is Tally else ""


class Sample(NamedTuple):
    rule: int
    before: Row
    after: Row
    trial: Trial
    transition: Transition

    @property
    def change(self) -> Row:
        return tuple(map(sub, self.after, self.before))

    @property
    def run(self) -> Trial:
        return self.trial.up_to(self.transition)


def earliest(samples: Iterable[Sample]) -> Sample:
    return min(samples, key=lambda sample: sample.transition.number)


class Evidence:
    """A row holds the quantities, and then the parameters that are counts."""

    def __init__(self, model: AnyModel, counts: list[str]) -> None:
        self.model = model
        is_timed = not inside.race(model)
        self.quantities = [q for q in quantities_of(model) if is_timed or q.sort is not Sort.CLOCK]
        self.params = [f"w.params.{name}" for name in counts if can_be_written(name)]
        texts = [*(each.text for each in self.quantities), *self.params]
        self._read = function_of(model, f"({''.join(f'{text}, ' for text in texts)})")
        self.width = len(texts)
        self.starts: list[Row] = []
        self.samples: list[Sample] = []
        self.ways: list[dict[Row, Sample]] = [{} for _ in model.rules]
        """For each rule, the changes that it has made, each with its earliest sample."""
        self._places = {id(rule): place for place, rule in enumerate(model.rules)}

    def row(self, world: AnyWorld) -> Row:
        return tuple(_ENDLESS if value == NEVER else int(value) for value in self._read(world))

    def add(self, trial: Trial) -> None:
        self.starts.append(self.row(trial.start))
        after = self.row(trial.resumed or trial.start)
        for transition in trial.transitions:
            before, after = after, self.row(transition.after)
            sample = Sample(self._places[id(transition.rule)], before, after, trial, transition)
            self.samples.append(sample)
            ways, change = self.ways[sample.rule], sample.change
            ways[change] = earliest([ways.get(change, sample), sample])

    def table(self, rows: Sequence[Row]) -> NDArray[np.float64]:
        return np.array(rows, dtype=float).reshape(len(rows), self.width)

    def changes(self, without: int | None = None) -> list[Row]:
        rules = (ways for place, ways in enumerate(self.ways) if place != without)
        return list(dict.fromkeys(change for ways in rules for change in ways))

    def is_capped(self, column: int) -> bool:
        """Tell whether a count in the state gets to some parameter, and never beyond."""
        table = self.table([sample.after for sample in self.samples])
        excess = table[:, [column]] - table[:, len(self.quantities) :]
        return self.quantities[column].sort is Sort.NUMBER and 0 in excess.max(axis=0)

    def signs(self, column: int) -> set[int]:
        """Return the directions in which a quantity has moved."""
        return {1 if change[column] > 0 else -1 for change in self.changes() if change[column]}


_ENDLESS = 2**60
