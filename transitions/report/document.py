"""What a report says, whichever format it is then set in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from transitions.report import sizing
from transitions.report.data import ComparisonData, RunData, SizingData, SweepData
from transitions.report.kendall import name_of_runs
from transitions.report.numbers import (
    Estimate,
    brief_text,
    number_text,
    rounded,
    settings_text,
    value_text,
)
from transitions.table.averages import TimeTotal
from transitions.table.metric_names import (
    REACHED,
    TIME_TO_REACH,
    curves_in,
    is_bin,
    is_tail,
    is_total,
    metric_of,
    stem_of,
)
from transitions.table.metrics import Ratio, Total, listed
from transitions.text.prose import WIDTH, counted, some_of

_MOST_BINS, _MOST_ITEMS = 8, 12
_SWEPT_METRICS = 2
_ROOM_FOR_LABELS = 30  # columns; beside more, two metrics would not fit in a terminal


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)
    """The columns that hold words. The others hold numbers."""

    def without_empty_columns(self) -> "Table":
        kept = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        rows = [[row[i] for i in kept] for row in self.rows]
        left = [place for place, i in enumerate(kept) if i in self.left]
        return Table([self.header[i] for i in kept], rows, left)


@dataclass(frozen=True)
class Document:
    title: str
    facts: Sequence[str]
    tables: Sequence[Table]
    footnotes: Sequence[str]
    warnings: Sequence[str]


def document_of(shown: Any, with_notes: bool = True) -> Document:
    if isinstance(shown, RunData):
        found = _of_run(shown) if shown.replications else _of_solution(shown)
    elif isinstance(shown, SizingData):
        found = _of_sizing(shown)
    else:
        found = _of_sweep(shown) if isinstance(shown, SweepData) else _of_comparison(shown)
    tables = [table.without_empty_columns() for table in found.tables if table.rows]
    facts, footnotes = (
        [line for line in lines if line] for lines in (found.facts, found.footnotes)
    )
    footnotes += [f"Note: {note}" for note in shown.notes if with_notes]
    return Document(found.title, facts, tables, footnotes, found.warnings)


def _title(*results: RunData) -> str:
    name, model = name_of_runs(*results), results[0]._source
    return f"{name}: {model.summary}" if model and model.summary else name


def is_total_of(result: RunData, name: str) -> bool:
    return result._source is not None and is_total(result._source, name)


def _shortened(result: RunData, metrics: Mapping[str, Estimate]) -> tuple[list[str], str]:
    """Return the names to show, of long lists only some, and a footnote on the rest."""
    families: dict[str, list[str]] = {}
    for name in metrics:
        families.setdefault(stem_of(name), []).append(name)
    hidden, cut = set(), []
    for stem, names in families.items():
        items = [name for name in names if name != stem]
        binned = bool(items and result._source and is_bin(result._source, items[0]))
        most = _MOST_BINS if binned else _MOST_ITEMS
        if len(items) > most + 1 and not result._asked:
            shares = [result[name].mean or result[name].exact or 0 for name in items]
            peak = shares.index(max(shares)) if binned else 0
            start = 0 if peak < most else min(peak - most // 2, len(items) - most)
            hidden |= {*items[:start], *items[start + most :]}
            cut.append(stem)
    if not cut:
        return list(metrics), ""
    note = f"Only part of {', '.join(cut)} is shown: --metrics {cut[0]} or --json gives all."
    return [name for name in metrics if name not in hidden], note


def _of_solution(result: RunData) -> Document:
    curves = curves_in(result.metrics, result.at)
    points = {name for curve in curves.values() for name in curve}
    names, note = _shortened(result, {n: e for n, e in result.metrics.items() if n not in points})
    table = Table(
        ["metric", "exact"], [[name, number_text(result[name].exact, 10)] for name in names]
    )
    span = "" if result.duration is None else f", from time 0 to {number_text(result.duration)}"
    extent = f"A Markov chain of {result.states:,} states{span}." if result.states else ""
    facts = [settings_text(result.params), extent, unit_text(result.unit)]
    tables = [*_curve_tables(result, curves), table]
    return Document(_title(result), facts, tables, [note, _on_time(result)], result.warnings)


def unit_text(unit: str | None) -> str:
    return f"Times are in {unit}." if unit else ""


def _of_run(result: RunData) -> Document:
    curves = curves_in(result.metrics, result.at)
    points = {name for curve in curves.values() for name in curve}
    names, note = _shortened(result, {n: e for n, e in result.metrics.items() if n not in points})
    totals = [name for name in names if is_total_of(result, name)]
    rows = []
    for name in (name for name in names if name not in totals):
        mean, low, high = rounded(result[name])
        interval = f"{low} to {high}" if low else ""
        known = map(number_text, (result[name].exact, result[name].observed))
        rows.append([result.shown(name), mean or "-", interval, *known])
    estimates = Table(["metric", "estimate", "95% interval", "exact", "observed"], rows)
    counts = Table(
        ["total", "value" if result.replications == 1 else "mean of a run", "observed", "share"],
        [
            [
                result.shown(n),
                brief_text(result[n]),
                number_text(result[n].observed),
                _share(result, n),
            ]
            for n in totals
        ],
        left=(0, 3),
    )
    load = f" (load {result.load:.4g})" if result.load else ""
    facts = [settings_text(result.params) + load, _extent(result), _method(result)]
    footnotes = [note, _on_time(result), _on_intervals(result)]
    tables = [*_curve_tables(result, curves), estimates, counts]
    return Document(_title(result), facts, tables, footnotes, result.warnings)


def _curve_tables(result: RunData, curves: Mapping[str, Sequence[str]]) -> list[Table]:
    """Set as many levels abreast as a terminal has room for."""
    times = ["time", *(value_text(time) for time in result.at)]
    groups: list[list[list[str]]] = []
    for level, names in curves.items():
        exact = [
            number_text(result[name].exact, 5 if result.replications else 10) for name in names
        ]
        columns = [[level, *(brief_text(result[name]) for name in names)], ["exact", *exact]]
        columns = columns[: 1 + any(exact)] if result.replications else [[level, *exact]]
        if not groups or sum(max(map(len, c)) + 2 for c in (*groups[-1], *columns)) > WIDTH:
            groups.append([times])
        groups[-1] += columns
    return [
        Table([c[0] for c in group], list(zip(*group, strict=True))[1:], ()) for group in groups
    ]


def _on_time(result: RunData) -> str:
    levels = "Levels are means over the replications, ± their 95% intervals."
    goal = (
        f"{TIME_TO_REACH} is when {result.reach} first held, and {REACHED} the chance that it did."
    )
    has_bands = bool(result.at) and result.replications > 1
    return " ".join([levels] * has_bands + [goal] * (result.reach is not None))


def _on_intervals(result: RunData) -> str:
    if far := list(result._far):
        verb = "is far from its exact value" if len(far) == 1 else "are far from their exact values"
        return (
            f"{some_of(far)} {verb}. The run may be too short to show the steady state, "
            "or the rules and the formulas describe different systems."
        )
    if result.warnings:
        return ""
    if any(
        not e.low <= e.exact <= e.high
        for name, e in result.metrics.items()
        if e.low is not None and e.high is not None and e.exact is not None and "[" not in name
    ):
        return "By chance 1 interval in 20 misses its exact value; related ones miss together."
    if any(e.low is not None for e in result.metrics.values()):
        return ""
    return (
        "There are no intervals: the numbers describe this one course of events. If chance has a "
        "part in it, give --replications for means over many."
    )


def _share(result: RunData, name: str) -> str:
    """Set a total beside the whole that the model's own metrics divide it by."""
    assert result._source is not None
    metric, value = metric_of(result._source, name), result[name].mean
    if isinstance(metric, TimeTotal) and value is not None and result.duration:
        fits = 0 <= value <= result.duration * 1.000001
        return f"{value / result.duration:.1%} of the time" if fits else ""
    if not isinstance(metric, Total) or value is None or name != stem_of(name):
        return ""
    metrics = result._source.metrics
    totals = {m.fields: key for key, m in metrics.items() if isinstance(m, Total)}
    for ratio in metrics.values():
        if isinstance(ratio, Ratio) and listed(ratio.numerator) == metric.fields:
            whole = totals.get(listed(ratio.denominator), "")
            base = result.metrics.get(whole, Estimate()).mean
            if base and 0 <= value <= base:
                return f"{value / base:.1%} of {whole}"
    return ""


def _extent(result: RunData) -> str:
    unit = f" {result.unit}" if result.unit else ""
    warmup = f"after a warm-up of {number_text(result.warmup)}" if result.warmup else ""
    each = f" in each of {result.replications:,} replications" if result.replications > 1 else ""
    if result.reach and result.replications > 1:
        each = f" on average, in {result.replications:,} replications"
    time = (
        "Roulette, with no clock: mean holding times add up to"
        if result.roulette
        else "Simulated time"
    )
    return f"{time} {number_text(result.duration)}{unit}{each}, {warmup or 'with no warm-up'}."


def _method(result: RunData) -> str:
    batches = f"; {result.batches} batches" if result.batches else ""
    if batches and result._joined:
        batches += ", after joining them in pairs while neighbours were correlated"
    events = counted(result.events, "event")
    return f"{events} on the {result.engine} engine; seed {result.seed}{batches}."


def main_metrics(sweep: SweepData, most: int) -> list[str]:
    """Return the metrics that were asked for, or else the first few that are estimates."""
    first = sweep.results[0]
    names = list(dict.fromkeys(name for result in sweep.results for name in result.metrics))
    if first._asked:
        return names
    return ([name for name in names if not is_total_of(first, name)] or names)[:most]


def _of_sweep(sweep: SweepData) -> Document:
    first, varied = sweep.results[0], list(sweep.points[0])
    fixed = {k: v for k, v in first.params.items() if all(r.params[k] == v for r in sweep.results)}
    names = main_metrics(sweep, 2 * _SWEPT_METRICS)
    is_solved = not first.replications
    labels = sum(max(len(n), *(len(value_text(p[n])) for p in sweep.points)) + 1 for n in varied)
    abreast = (_SWEPT_METRICS if labels <= _ROOM_FOR_LABELS else 1) * (1 + is_solved)

    def cells(e: Estimate) -> list[str]:
        if is_solved:
            return [number_text(e.exact) or "-"]
        return [brief_text(e), number_text(e.exact, 5), number_text(e.observed, 4)]

    tables = []
    for start in range(0, len(names), abreast):
        group = names[start : start + abreast]
        rows = []
        for point, result in sweep:
            estimates = [result.metrics.get(name, Estimate()) for name in group]
            rows.append([*map(value_text, point.values()), *chain(*map(cells, estimates))])
        besides = () if is_solved else ("exact", "observed")
        header = [*varied, *(text for name in group for text in (first.shown(name), *besides))]
        tables.append(Table(header, rows, range(len(varied))))
    events = sum(result.events for result in sweep.results)
    extent = "exact values" if is_solved else f"{events:,} events; seed {first.seed}"
    facts = [
        settings_text(fixed),
        f"{len(sweep):,} points; {extent}. {unit_text(first.unit)}".strip(),
    ]
    files = "--json holds" if is_solved else "--csv and --json hold"
    more = "" if first._asked else f" --metrics chooses others; {files} all."
    has_intervals = any(e.low is not None for r in sweep.results for e in r.metrics.values())
    legend = "± gives the 95% interval." if has_intervals else "There are no intervals."
    legend, more = ("", more.strip()) if is_solved else (legend, more)
    return Document(_title(*sweep.results), facts, tables, [legend + more], sweep.warnings)


def _of_comparison(comparison: ComparisonData) -> Document:
    first, second = comparison.first, comparison.second
    model = first._source
    kept = {
        name: estimate
        for name, estimate in comparison.metrics.items()
        if first._asked or not (model and is_bin(model, name))
    }
    names, note = _shortened(first, kept)
    rows = []
    for name in names:
        difference = comparison[name]
        is_clear = difference.low is not None and (difference.low > 0 or (difference.high or 0) < 0)
        sides = [rounded(side[name])[0] or "-" for side in (first, second)]
        exact = number_text(_without_noise(difference.exact, first[name].exact), 4)
        mean = _without_noise(difference.mean, first[name].mean)
        is_noise = mean == 0 and _without_noise(difference.half_width, first[name].mean) == 0
        change = "0" if is_noise else brief_text(difference)
        seen = number_text(first[name].observed, 4)
        rows.append([first.shown(name), *sides, change, "*" * is_clear, exact, seen])
    table = Table(["metric", "first", "second", "second - first", "", "exact", "observed"], rows)
    facts = [
        f"First: {name_of_runs(first)} {settings_text(first.params)}",
        f"Second: {name_of_runs(second)} {settings_text(second.params)}",
        _extent(first),
        f"{first.events + second.events:,} events on common random numbers; seed {first.seed}.",
    ]
    legend = (
        "± gives the 95% interval, and * marks one that excludes 0."
        if first.replications > 1
        else ""
    )
    title = f"{name_of_runs(first)} against {name_of_runs(second)}"
    return Document(title, facts, [table], [legend, note], comparison.warnings)


def _of_sizing(found: SizingData) -> Document:
    header, rows = (sizing.shift_rows if found.intervals else sizing.neighbour_rows)(found)
    table = Table(header, rows, (0,) if found.intervals else (0, len(header) - 1))
    method = f"{sizing.method(found)} {unit_text(found.unit)}".strip()
    facts = [f"{found.model} {settings_text(found.params)}", method]
    return Document(sizing.finding(found), facts, [table], sizing.legend(found), found.warnings)


def _without_noise(difference: float | None, size: float | None) -> float | None:
    return 0 if difference is not None and abs(difference) <= 1e-8 * abs(size or 0) else difference


def histogram_of(result: RunData) -> str | None:
    """Return the name of the first histogram among a result's metrics."""
    model, bins = result._source, (name for name in result.metrics if not is_tail(name))
    return next((stem_of(n) for n in bins if model and is_bin(model, n)), None)
