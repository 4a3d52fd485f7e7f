"""Transitions, worlds and verdicts as text for a terminal."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from typing import Any

from transitions.engine.reference import Transition
from transitions.explain.effects import is_bookkeeping
from transitions.explain.rule_names import in_words, row_of
from transitions.explain.trace.verdicts import verdicts
from transitions.explain.values import decimals_for, fields_of, show, show_pair
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection
from transitions.table.world import AnyWorld
from transitions.text.escape import escape_terminal
from transitions.text.prose import WIDTH, counted

_MOST_ITEMS = 6
_MOST_COMPARED = 2_000
_SHORT_PAIR = 48
_WIDEST_NAME = 28

Line = tuple[str, str, list[str]]
"""The part of the world, a field's name, and what there is to say about it."""


def heading(model: AnyModel, transition: Transition) -> str:
    rule, time = transition.rule, show(transition.time, decimals_for(transition.after))
    return (
        f"#{transition.number}  t = {time}  {rule.event}, {in_words(rule.guard)}  "
        f"(rule {row_of(model, rule)})"
    )


def is_due_again(transition: Transition) -> bool:
    """Tell whether the clock that fired was set to the same time, so that it seems unchanged."""
    due = getattr(transition.after.events, transition.event)
    return isinstance(due, float) and due == transition.time


def transition_lines(transition: Transition, model: AnyModel | None = None) -> list[Line]:
    """Return the draws and the changes, without those of the bookkeeping of `model`."""
    decimals = decimals_for(transition.after)
    lines = [("drew", name, [show(value, decimals)]) for name, value in transition.draws]
    for path, old, new in transition.changes:
        if not (model and is_bookkeeping(model, path)):
            part, _, name = path.partition(".")
            lines.append((part, name, _change(old, new, decimals)))
    if is_due_again(transition):
        time = show(transition.time, decimals)
        at = sum(part != "monitor" for part, _, _ in lines)
        lines.insert(at, ("events", transition.event, [f"{time} -> {time} (set again)"]))
    return lines


def transition_text(model: AnyModel, transition: Transition, full: bool = False) -> str:
    return _block(heading(model, transition), transition_lines(transition, None if full else model))


def world_text(model: AnyModel, world: AnyWorld, full: bool = False) -> str:
    decimals = decimals_for(world)
    lines = []
    for path, value in fields_of(world):
        if full or not is_bookkeeping(model, path):
            part, _, name = path.partition(".")
            is_filled = isinstance(value, Collection) and value
            texts = (
                _items("", value, len(value), decimals) if is_filled else [show(value, decimals)]
            )
            lines.append((part, name, texts))
    place = f"After #{world.steps}" if world.steps else "At the start"
    return _block(f"{place}, t = {show(world.now, decimals)}", lines)


def why_text(model: AnyModel, event: str, seen: AnyWorld) -> str:
    decimals = decimals_for(seen)
    lines = [
        (
            f"rule {row_of(model, verdict.rule)}",
            f"{verdict.word:<6} {in_words(verdict.rule.guard)}",
            verdict.readings(decimals) or ["(reads nothing)"],
        )
        for verdict in verdicts(model, event, seen)
    ]
    return _block(f"The guards of {event} at t = {show(seen.now, decimals)}", lines)


def _change(old: Any, new: Any, decimals: int) -> list[str]:
    pair = " -> ".join(show_pair(old, new, decimals))
    if not isinstance(new, Collection) or len(pair) <= _SHORT_PAIR:
        return [pair]
    sizes = f"{len(old):,} -> {counted(len(new), 'item')}"
    if len(new) > _MOST_COMPARED:
        return [sizes]
    before, after = Counter(old), Counter(new)
    gone, come = before - after, after - before
    return [
        sizes + (", reordered" if before == after and list(old) != list(new) else ""),
        *_items("- ", gone.elements(), gone.total(), decimals),
        *_items("+ ", come.elements(), come.total(), decimals),
    ]


def _items(mark: str, items: Iterable[Any], count: int, decimals: int) -> list[str]:
    first = zip(range(_MOST_ITEMS), items, strict=False)
    more = [f"{mark}... {count - _MOST_ITEMS:,} more"] * (count > _MOST_ITEMS)
    return [mark + show(item, decimals) for _, item in first] + more


def _block(title: str, lines: list[Line]) -> str:
    """Set lines in three columns under a title, each part named once."""
    width = min(max((len(name) for _, name, _ in lines), default=0), _WIDEST_NAME)
    margin = " " * (width + 13)
    result, last_part = [title], None
    for part, name, texts in lines:
        lead = f"  {part if part != last_part else '':<8} {name:<{width}}  "
        last_part = part
        if len(lead) > len(margin):
            result.append(lead.rstrip())
            lead = margin
        for text in texts:
            if len(lead + text) <= WIDTH:
                result.append(lead + text)
            else:
                result += textwrap.wrap(
                    text,
                    WIDTH,
                    initial_indent=lead,
                    subsequent_indent=margin + "    ",
                    break_long_words=False,
                    break_on_hyphens=False,
                )
            lead = margin
    return escape_terminal("\n".join(result))
