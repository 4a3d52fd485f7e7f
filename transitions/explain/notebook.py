"""How models, transitions and traces display in Jupyter."""

import html
from collections.abc import Iterable, Sequence
from itertools import groupby, islice

from transitions.engine.faults import StepError
from transitions.engine.reference import Transition
from transitions.explain.diagram.kinds import picture_of
from transitions.explain.rule_names import in_words
from transitions.explain.table.formats import table_as
from transitions.explain.trace.text import PARTS, Line, transition_lines
from transitions.explain.values import decimals_for, show_settings
from transitions.table.table import AnyModel
from transitions.table.values.showing import show
from transitions.text.escape import escape_html

_SHOWN = 10
_CELL = 'style="text-align: left; vertical-align: top"'


def model_html(model: AnyModel) -> str:
    settings = show_settings(model.params())
    return (
        f"<p><b>{escape_html(model.name)}</b> {escape_html(model.summary)}<br>"
        f"<small>{escape_html(' · '.join(settings))}</small></p>"
        + table_as(model, "html", fragment=True)
        + picture_of(model)
    )


def transition_html(transition: Transition) -> str:
    return _table([_row(transition, transition_lines(transition, None, full=True))])


def trace_html(model: AnyModel, transitions: Iterable[Transition], is_cut: bool) -> str:
    """Show the first few transitions. `is_cut` says that the trace may hold others than these."""
    rows, ending = [], ""
    try:
        for transition in islice(transitions, _SHOWN + 1):
            rows.append(_row(transition, transition_lines(transition, model, full=False)))
    except StepError as fault:
        ending = f"<pre>{escape_html(fault.problem)}</pre>"
    if not ending and (is_cut or len(rows) > _SHOWN):
        ending = "<p>These are its first transitions. Index or slice the trace for others.</p>"
    return _table(rows[:_SHOWN]) + ending


def inline_page(page: str, rows: str) -> str:
    """Return a trace's page in a frame, and its rows for the viewers that run no script."""
    return (
        f'<iframe sandbox="allow-scripts" title="The trace" srcdoc="{html.escape(page)}" '
        'style="width: 100%; height: 46rem; border: 0"></iframe>'
        f"<details><summary>As a table</summary>{rows}</details>"
    )


def _row(transition: Transition, lines: list[Line]) -> list[str]:
    said = {
        part: "<br>".join(
            f"<b>{escape_html(name)}</b> {'<br>'.join(map(escape_html, texts))}"
            for _, name, texts in group
        )
        for part, group in groupby(lines, key=lambda line: line[0])
    }
    return [
        str(transition.number),
        show(transition.time, decimals_for(transition.after)),
        escape_html(f"{transition.event}, {in_words(transition.rule.guard)}"),
        *(said.get(part, "").replace(" -&gt; ", " &rarr; ") for part in PARTS),
    ]


def _table(rows: Sequence[Sequence[str]]) -> str:
    columns = (c for c in zip(("#", "time", "rule", *PARTS), *rows, strict=True) if any(c[1:]))
    titles, *rows = list(zip(*columns, strict=True)) or [()]
    head = "".join(f"<th {_CELL}>{title}</th>" for title in titles)
    body = "".join(f"<tr>{''.join(f'<td {_CELL}>{c}</td>' for c in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
