"""Transitions, worlds and verdicts as text for a terminal."""

import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from transitions.engine.reference import Transition, next_event
from transitions.explain.effects import is_bookkeeping
from transitions.explain.rule_names import in_words, row_of
from transitions.explain.trace.races import outlook_of
from transitions.explain.trace.verdicts import verdicts
from transitions.explain.values import decimals_for, facts_by_id, fields_of, show_field
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import NEVER
from transitions.table.values.record import Record
from transitions.table.values.showing import show, show_pair
from transitions.table.world import AnyWorld
from transitions.text.escape import escape_terminal
from transitions.text.prose import WIDTH, counted

PARTS = ("drew", "state", "events", "monitor", "next")
_MOST_ITEMS, _MOST_JOBS = 6, 20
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


def transition_lines(transition: Transition, model: AnyModel | None, full: bool) -> list[Line]:
    """Return the draws and the changes: those of the bookkeeping only in `full`."""
    decimals, is_race = decimals_for(transition.after), transition.rule.rate is not None
    lines = [("drew", name, [show(value, decimals)]) for name, value in transition.draws]
    before = facts_by_id(transition.before)
    facts = [
        ("state", name, _changed_facts(before.get(name, {}), after, decimals))
        for name, after in facts_by_id(transition.after).items()
    ]
    for path, old, new in transition.changes:
        part, _, name = path.partition(".")
        if not (is_race and part == "events") and (
            full or not (model and is_bookkeeping(model, path))
        ):
            lines.append(
                (part, name, _change(old, new, decimals, partial(show_field, model, path)))
            )
    if is_due_again(transition) and not is_race:
        time = show(transition.time, decimals)
        lines.append(("events", transition.event, [f"{time} -> {time} (set again)"]))
    lines += [fact for fact in facts if fact[2]]
    lines += _race(model, transition.after) if is_race else []
    return sorted(lines, key=lambda line: PARTS.index(line[0]))


def _race(model: AnyModel | None, world: AnyWorld) -> Iterator[Line]:
    decimals, (due, winner) = decimals_for(world), next_event(world)
    outlook = outlook_of(model, world) if model else None
    for event, rate, low, high in outlook.odds if outlook else ():
        text = f"rate {rate:<7.4g} chance {high - low:<7.3g}"
        if outlook and event == winner:
            spin = outlook.spin
            text += "<- next" if spin is None else f"<- {spin:.3f} is in {low:.3f} to {high:.3f}"
        yield "next", event, [text.rstrip()]
    yield "next", "", [f"{winner} at {show(due, decimals)}" if due < NEVER else "nothing"]


def transition_text(model: AnyModel, transition: Transition, full: bool = False) -> str:
    return _block(heading(model, transition), transition_lines(transition, model, full))


def world_text(model: AnyModel, world: AnyWorld, full: bool = False) -> str:
    decimals, is_race = decimals_for(world), inside.race(model) is not None
    lines: list[Line] = []
    for path, value in fields_of(world):
        part, _, name = path.partition(".")
        if (full or not is_bookkeeping(model, path)) and not (is_race and part == "events"):
            is_filled = isinstance(value, Collection) and value
            texts = _items("", value, len(value), decimals) if is_filled else []
            lines.append((part, name, texts or [show_field(model, path, value, decimals)]))
    lines += _race(model, world) if is_race else []
    place = f"After #{world.steps}" if world.steps else "At the start"
    return _block(f"{place}, t = {show(world.now, decimals)}", lines)


def why_text(model: AnyModel, event: str, seen: AnyWorld) -> str:
    decimals = decimals_for(seen)
    lines = [
        (
            f"rule {row_of(model, verdict.rule)}",
            f"{verdict.word:<6} {in_words(verdict.rule.guard)}",
            verdict.readings(decimals, model) or ["(reads nothing)"],
        )
        for verdict in verdicts(model, event, seen)
    ]
    return _block(f"The guards of {event} at t = {show(seen.now, decimals)}", lines)


def _change(old: Any, new: Any, decimals: int, shown: Callable[[Any, int], str]) -> list[str]:
    texts = shown(old, decimals), shown(new, decimals)
    pair = " -> ".join(texts if texts[0] != texts[1] else show_pair(old, new, decimals))
    if not isinstance(new, Collection) or len(pair) <= _SHORT_PAIR:
        return [pair]
    sizes = f"{len(old):,} -> {counted(len(new), 'item')}"
    if len(new) > _MOST_COMPARED:
        return [sizes]
    before, after = Counter(old), Counter(new)
    gone, come = before - after, after - before
    was = {job.id: job for job in gone if isinstance(job, Record) and hasattr(job, "id")}
    stayed = [(was[job.id], job) for job in come if getattr(job, "id", None) in was]
    gone, come = gone - Counter(job for job, _ in stayed), come - Counter(job for _, job in stayed)
    return [
        sizes + (", reordered" if before == after and list(old) != list(new) else ""),
        *_items("- ", gone.elements(), gone.total(), decimals),
        *_first_few([_changed_job(*pair, decimals) for pair in stayed]),
        *_items("+ ", come.elements(), come.total(), decimals),
    ]


def _changed_job(old: Any, new: Any, decimals: int) -> str:
    fields = ((name, getattr(old, name), getattr(new, name)) for name in inside.kinds(new))
    changes = (
        f"{name} {' -> '.join(show_pair(a, b, decimals))}" for name, a, b in fields if a != b
    )
    return f"#{new.id} {', '.join(changes)}"


def _changed_facts(old: dict[Any, Any], new: dict[Any, Any], decimals: int) -> list[str]:
    def text(facts: dict[Any, Any], id: Any) -> str:
        return show(facts[id], decimals) if id in facts else "-"

    changed = (id for id in old | new if old.get(id) != new.get(id))
    return _first_few([f"#{id} {text(old, id)} -> {text(new, id)}" for id in changed])


def _first_few(lines: list[str]) -> list[str]:
    return lines[:_MOST_JOBS] + [f"... {len(lines) - _MOST_JOBS:,} more"] * (
        len(lines) > _MOST_JOBS
    )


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
