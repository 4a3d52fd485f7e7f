"""The catalogue, and what a model takes and reports."""

import dataclasses
import textwrap
from collections.abc import Sequence
from typing import Any

from transitions.errors import InputError
from transitions.report.numbers import settings_text
from transitions.table.metric_names import is_bin
from transitions.table.params import limits_of
from transitions.table.plain import plain, plain_params
from transitions.table.table import AnyModel
from transitions.text.escape import escape_terminal
from transitions.text.prose import WIDTH, wrapped

_REQUIRED = "(required)"
_WIDEST_SETTING = 34


def description(model: AnyModel) -> dict[str, Any]:
    try:
        defaults = plain_params(model.params())
    except InputError:  # some parameter has no default
        fields = dataclasses.fields(model.Params)
        defaults = {
            f.name: _REQUIRED if f.default is dataclasses.MISSING else plain(f.default)
            for f in fields
        }
    return {
        "name": model.name,
        "summary": model.summary,
        "params": defaults,
        "metrics": list(model.metrics),
    }


def catalogue_text(models: Sequence[AnyModel]) -> str:
    closing = (
        "A model is one of these, a Kendall name (M/M/1, M/E2/1/5, M/D/1/PS) or a Python file. "
        "`transitions list MODEL` shows its parameters and metrics."
    )
    return (
        f"{_two_columns([(model.name, model.summary) for model in models])}\n\n{wrapped(closing)}"
    )


def model_text(model: AnyModel) -> str:
    defaults = description(model)["params"]
    rows = [
        (f"  {settings_text({k: v})}", limits_of(model.Params, k).doc) for k, v in defaults.items()
    ]
    if model.load and _REQUIRED not in defaults.values() and "load" not in defaults:
        rows.append(
            (f"  load={model.offered_load(model.params()):.4g}", "setting it rescales the arrivals")
        )
    metrics = [
        f"{name}[n]" if is_bin(model, name) and "[" not in name else name.replace("[]", "[i]")
        for name in model.metrics
    ]
    parts = [
        wrapped(f"{model.name}: {model.summary}" if model.summary else model.name, "  "),
        f"Parameters, with their defaults:\n{_two_columns(rows) or '  none'}",
        "Metrics:\n" + wrapped(f"  {', '.join(metrics) or 'none'}", "  "),
    ]
    return escape_terminal("\n\n".join(parts))


def _two_columns(rows: Sequence[tuple[str, str]]) -> str:
    width = max((len(name) for name, _ in rows if len(name) <= _WIDEST_SETTING), default=2) + 2
    lines = []
    for name, text in rows:
        rest = textwrap.wrap(text, WIDTH - width)
        first = rest.pop(0) if rest and len(name) < width else ""
        lines += [f"{name:<{width}}{first}".rstrip(), *(" " * width + line for line in rest)]
    return "\n".join(lines)
