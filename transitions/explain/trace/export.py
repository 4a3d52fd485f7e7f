"""A transition for programs: as JSON, and as a flat row."""

from collections import Counter
from enum import Enum
from typing import Any

from transitions.engine.reference import Transition
from transitions.explain.rule_names import row_of
from transitions.explain.values import fields_of, levels_in, to_json
from transitions.table.rules import name_of
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection
from transitions.table.values.tally import Tally

FORMAT = 1


def transition_json(model: AnyModel, transition: Transition) -> dict[str, Any]:
    """Return all that a transition drew and changed, at full precision."""
    return {
        "format": FORMAT,
        **_heading(model, transition),
        "actions": [name_of(action) for action in transition.rule.actions],
        "draws": [{"stream": name, "value": to_json(value)} for name, value in transition.draws],
        "changes": [
            {"field": path, "old": to_json(old), "new": to_json(new)}
            for path, old, new in transition.changes
        ],
    }


def transition_row(model: AnyModel, transition: Transition) -> dict[str, Any]:
    """Return the draws, and each level and field afterwards. A collection gives its length."""
    row = _heading(model, transition)
    times_drawn: Counter[str] = Counter()
    for name, value in transition.draws:
        times_drawn[name] += 1
        row[f"draw.{name}" + (f".{times_drawn[name]}" if times_drawn[name] > 1 else "")] = value
    row |= {f"level.{name}": level for name, level in levels_in(model, transition.after).items()}
    for path, field in fields_of(transition.after):
        if isinstance(field, Tally):
            row |= {f"{path}.count": field.count, f"{path}.mean": field.mean}
        elif isinstance(field, Collection):
            row[path] = len(field)
        else:
            row[path] = field.name if isinstance(field, Enum) else field
    return row


def _heading(model: AnyModel, transition: Transition) -> dict[str, Any]:
    return {
        "number": transition.number,
        "time": transition.time,
        "event": transition.event,
        "rule": transition.rule.name,
        "row": row_of(model, transition.rule),
    }
