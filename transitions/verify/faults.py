"""What a check finds, and how its values and transitions are written."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from transitions.engine.reference import Transition, draws_between
from transitions.table import inside
from transitions.table.rules import Rule
from transitions.table.values.collections import Collection
from transitions.table.values.showing import PRECISE, show
from transitions.table.world import AnyWorld
from transitions.text.prose import WIDTH

_ITEMS_SHOWN = 6
_CHANGES_SHOWN = 4
shown = partial(show, decimals=PRECISE)


@dataclass(eq=False)
class Fault(Exception):
    """A broken promise. Two faults with the same `name` are the same fault."""

    name: str
    """The property, or the check that every model gets."""
    problem: str
    rule: Rule | None = None
    values: Sequence[tuple[str, Any]] = ()
    """What the property read."""

    def __str__(self) -> str:
        read = [line[4:] for path, x in self.values for line in detail(f"{path} = {shown(x)}")]
        return "\n".join([self.problem, *(["It read:", *read] if read else [])])


def first_draws(start: AnyWorld) -> list[tuple[str, float]]:
    """Return what the model's start has drawn."""
    return draws_between(inside.altered(start, _positions=(0,) * len(inside.streams(start))), start)


def draws_line(draws: Sequence[tuple[str, float]]) -> list[str]:
    listed = ", ".join(f"{path} = {shown(value)}" for path, value in draws[:_ITEMS_SHOWN])
    return detail(f"drew {listed}{', ...' if len(draws) > _ITEMS_SHOWN else ''}") if draws else []


def detail(text: str) -> list[str]:
    """Indent a line of a trace, and wrap it to the terminal."""
    return textwrap.wrap(text, WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 10)


def _change(path: str, old: Any, new: Any) -> str:
    whole = f"{path}: {shown(old)} -> {shown(new)}"
    if len(whole) <= WIDTH - 6 or not isinstance(old, Collection):
        return whole
    sides = {"loses": (old, set(new)), "gains": (new, set(old))}
    moved = {verb: [x for x in items if x not in rest] for verb, (items, rest) in sides.items()}
    parts = [f"{verb} {shown(items)[1:-1]}" for verb, items in moved.items() if items]
    return f"{path} {' and '.join(parts)}" if parts else whole


def transition_lines(transition: Transition, *, brief: bool = False) -> list[str]:
    """Show a transition's rule, draws and changes; if `brief`, a few changes of a line each."""
    changes = [_change(*change) for change in transition.changes]
    if brief:
        changes = [text for text in changes if not text.startswith("monitor.")]
        changes.sort(key=lambda text: text.partition(" ")[0].count("."))  # inner fields last
        if (more := len(changes) - _CHANGES_SHOWN) > 1:
            changes[_CHANGES_SHOWN:] = [f"and {more} more changes"]
        changes = [textwrap.shorten(text, WIDTH - 6, placeholder=" ...") for text in changes]
    heading = f"  {transition.number}. At {shown(transition.time)}: {transition.rule}"
    return [
        *textwrap.wrap(heading, WIDTH, subsequent_indent=" " * 10),
        *draws_line(transition.draws),
        *(line for text in changes for line in detail(text)),
    ]
