"""Which fields are only changed by bookkeeping, and so stay out of a learner's way."""

import re
from functools import lru_cache

from transitions.engine.start import initial_world
from transitions.engine.symbolic.expr import path_of
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.engine.symbolic.trees import leaves
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld


def is_bookkeeping(model: AnyModel, path: str) -> bool:
    """Tell whether a path, such as `state.books.present`, lies in a field of the bookkeeping."""
    return tuple(re.split(r"[.\[]", path)[:2]) in _bookkeeping_fields(model)


def sample_world(model: AnyModel) -> AnyWorld | None:
    try:
        return initial_world(model)
    except (InputError, ModelError):
        return None


@lru_cache(maxsize=8)
def _bookkeeping_fields(model: AnyModel) -> set[tuple[str, ...]]:
    """Return the fields that no cell of the table changes, if the model keeps books at all."""
    tracer = Tracer(model, sample_world(model), brief=True)
    actions = dict.fromkeys((rule.event, action) for rule in model.rules for action in rule.actions)
    try:
        paths = [e for event, action in actions for e in leaves(tracer.actions([action], event))]
    except CannotCompile:
        return set()  # any field may matter
    if not any(effects.skipped for effects in paths):
        return set()
    written = {(path_of(place) or ())[:2] for effects in paths for place, _ in effects.writes}
    records = {"state": model.State, "monitor": model.Monitor}
    fields = ((part, name) for part, record in records.items() for name in inside.kinds(record))
    return {field for field in fields if field not in written}
