"""How rules are named to users, and found by the names that users give."""

from collections.abc import Iterable
from typing import Any

from transitions.errors import InputError, suggest
from transitions.table import inside
from transitions.table.joining import part_of
from transitions.table.rules import Rule, name_of
from transitions.table.table import AnyModel

RuleName = Rule | str | int


def in_words(function: object) -> str:
    """Return a guard's name as a condition: `server_idle` reads "server idle"."""
    name = name_of(function)
    return name.replace("_", " ").strip() or name if name.isidentifier() else name


def row_of(model: AnyModel, rule: Rule) -> int:
    """Return a rule's row in the table, counting from 1."""
    return model.rules.index(rule) + 1


def short_name(name: str) -> str:
    """Return the name of an event or a field within its part, if it has one."""
    return name.removeprefix(f"{part_of(name)}.")


def one_or_more(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def rules_called(model: AnyModel, name: RuleName) -> list[Rule]:
    """Return the rules with this row number, this guard, or this `event/guard`."""
    found = [
        rule
        for row, rule in enumerate(model.rules, 1)
        if name in (rule, row, str(row), rule.name, name_of(rule.guard), in_words(rule.guard))
    ]
    if not found:
        if name in inside.kinds(model.Events):
            hint = (
                f"That is an event, whose rules are {_listed(inside.rules_of(model, str(name)))}."
            )
        else:
            hint = suggest(str(name), dict.fromkeys(name_of(rule.guard) for rule in model.rules))
        raise InputError(
            f"{model.name} has no rule {name!r}. {hint} A rule goes by its guard, by EVENT/GUARD, "
            f"or by its row, from 1 to {len(model.rules)}."
        )
    return found


def rules_of_event(model: AnyModel, event: str) -> list[Rule]:
    if event not in inside.kinds(model.Events):
        hint = suggest(str(event), inside.kinds(model.Events))
        raise InputError(f"{model.name} has no event {event!r}. {hint}")
    return inside.rules_of(model, event)


def _listed(rules: list[Rule]) -> str:
    return ", ".join(rule.name for rule in rules)
