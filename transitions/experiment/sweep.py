"""Running a model at every point of a grid of parameters."""

import csv
import dataclasses
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Unpack

from transitions.engine.runner import with_reference_in_reserve
from transitions.errors import InputError, ModelError, reworded
from transitions.experiment.exact import exact_values
from transitions.experiment.fingerprint import Fingerprint, data_digest, digest
from transitions.experiment.grid import axes_of, points_of, refusal
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.options import Keywords, checked_options
from transitions.experiment.results import FORMAT, Result, Shown, result_from
from transitions.experiment.run import measured
from transitions.experiment.runs.planning import COMPILED, REFERENCE, make_plan, overload
from transitions.experiment.runs.subject import Subject
from transitions.experiment.runs.units import in_one_unit
from transitions.experiment.solve import solve
from transitions.experiment.storage.journal import Journal, open_journal
from transitions.experiment.transient import Condition, Times
from transitions.experiment.workers.pool import Workers, seconds_for
from transitions.experiment.workers.progress import announce, progress_bar
from transitions.files import FilePath, check_outputs, write_atomically
from transitions.report.data import SweepData
from transitions.report.document import main_metrics
from transitions.report.numbers import estimate_fields, settings_text
from transitions.sampling.base import Distribution
from transitions.table.params import settings_of
from transitions.table.plain import csv_cell, plain, plain_params
from transitions.table.table import AnyModel
from transitions.text.prose import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = _MOST_PANELS = 4
_OVERHEAD = 2_000_000  # the pilot and the snapshots take as long as this many compiled events


@dataclass(frozen=True, repr=False)
class Sweep(SweepData, Shown):
    """The result at each point of a grid. Iterating gives pairs of a point and its result."""

    results: tuple[Result, ...]

    def __iter__(self) -> Iterator[tuple[dict[str, Any], Result]]:
        return zip(self.points, self.results, strict=True)

    def rows(self) -> list[dict[str, Any]]:
        """Return a row for each point and metric, as `pandas.DataFrame` takes them."""
        is_seen = any(e.observed is not None for r in self.results for e in r.metrics.values())
        reserved = ("metric", "mean", "low", "high", "exact", *["observed"] * is_seen)
        return [
            {f"params.{k}" if k in reserved else k: _in_row(v) for k, v in point.items()}
            | {"metric": name, **estimate_fields(estimate)}
            | ({"observed": estimate.observed} if is_seen else {})
            for point, result in self
            for name, estimate in result.metrics.items()
        ]

    def to_csv(self, path: FilePath) -> None:
        """Write `rows`, with an empty cell where there is no value."""
        rows, text = self.rows(), io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(rows[0] if rows else ())
        writer.writerows(
            ["inf" if v == float("inf") else csv_cell(v) for v in row.values()] for row in rows
        )
        write_atomically(path, text.getvalue())

    def as_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        first = self.results[0]
        return {
            "format": FORMAT,
            "model": first.model,
            "seed": first.seed,
            "varied": list(self.points[0]),
            "points": [
                {"point": {name: plain(value) for name, value in point.items()}} | result.as_dict()
                for point, result in self
            ],
            "warnings": list(self.warnings),
        }

    def plot(
        self,
        path: FilePath | None = None,
        *,
        metrics: str | Sequence[str] | None = None,
        x: str | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Draw metrics against the parameter `x`, with intervals and the exact curve."""
        from transitions.report.figures.sweep import plot_sweep

        return plot_sweep(self, path, metrics, x, ax, exact_values)

    def _figures(self) -> list["Figure"]:
        return [self.plot(metrics=main_metrics(self, _MOST_PANELS))]


@with_reference_in_reserve
def sweep(
    model: ModelSource,
    params: Mapping[str, Any],
    *,
    journal: FilePath | None = None,
    exact: bool = False,
    at: Times = None,
    reach: Condition = None,
    **options: Unpack[Keywords],
) -> Sweep:
    """Run a model at each combination of the parameters that are given several values.

    The options are those of `run`, and each point gives what `run` would. An interrupted sweep
    resumes when it is called again. With a `journal` file, finished points are kept there for good.
    With `exact`, nothing is simulated, and each point gives what `solve` would; `at` and `reach`
    are for that alone.
    """
    loaded = load_model(model)
    if not isinstance(params, Mapping):
        raise InputError('A sweep takes a dict of parameters, such as {"load": [0.5, 0.8]}.')
    check_outputs([journal], inputs=[model, options.get("data")])
    (table,), given, data, units = in_one_unit([loaded], [params], options)
    axes = axes_of(table, params)
    fixed = {name: value for name, value in params.items() if name not in axes}
    points, skipped = _accepted(table, fixed, points_of(axes))
    if exact:
        unused = given.keys() - {"metrics", "unit", "progress", "until"}
        if named := [name for name in sorted(unused) if given[name]] + ["journal"] * bool(journal):
            raise InputError(f"Exact values take no {named[0]}. Leave it out, or simulate.")
        asked = {
            "metrics": given.get("metrics"),
            "until": given.get("until"),
            "at": at,
            "reach": reach,
        }
        results = _solved(table, [fixed | point for point in points], asked)
        return _swept(fixed, points, results, [*units, *skipped])
    if at is not None or reach is not None:
        raise InputError(
            "A sweep takes at= and reach= only with exact=True. Use run for each point."
        )
    base = Subject(table, fixed | points[0], checked_options(given), data)
    compiled = base.compiles()
    subjects = [_at(base, fixed, point) for point in points]
    keys, doubts = _keys(subjects, compiled)
    with (
        progress_bar(table.name, options.get("progress", True)) as show,
        open_journal(journal, digest(keys), is_wanted=not doubts) as kept,
    ):
        workers = Workers.of(options, [table], show)
        announce(_forewarnings(subjects, points, compiled), options.get("progress", True))
        results, notes = _complete(subjects, points, keys, kept, workers, compiled)
    return _swept(
        fixed, points, results, [*units, *notes, *doubts * (journal is not None), *skipped]
    )


def _swept(
    fixed: dict[str, Any], points: list[dict[str, Any]], results: list[Result], notes: list[str]
) -> Sweep:
    notes = notes + [note for result in results for note in result.notes]
    shown = tuple({name: _shown(value) for name, value in point.items()} for point in points)
    return Sweep(shown, tuple(results), tuple(dict.fromkeys(notes)), [fixed | p for p in points])


def _solved(model: AnyModel, settings: list[dict[str, Any]], asked: dict[str, Any]) -> list[Result]:
    """A point without exact values, such as an unstable one, is empty, and a warning says why."""
    results, faults = [], []
    for each in settings:
        params = plain_params(model.params(each))
        try:
            results.append(solve(model, each, **asked))
        except InputError as error:
            faults.append(error)
            results.append(
                Result(
                    model.name,
                    params,
                    {},
                    (str(error),),
                    _source=model,
                    _asked=bool(asked["metrics"]),
                )
            )
    if len(faults) == len(settings):
        raise faults[-1]
    return results


def _keys(subjects: Sequence[Subject], compiled: bool) -> tuple[list[str], list[str]]:
    """Return a digest of all that decides each point, and a note if some of it cannot be known."""
    base, model = subjects[0], subjects[0].model
    shared = Fingerprint(model, base.options.check and model.invariants)
    common = version("transition-tables"), model.name, base.options, data_digest(base.data)
    own = [Fingerprint(settings_of(subject.params)) for subject in subjects]
    notes = [
        f"No point is stored or reused, since {model.name} uses {each.doubt}, and what that gives "
        "may change unseen. Pass such values as parameters."
        for each in (shared, *own)
        if each.doubt
    ]
    return [digest(common, compiled, shared.digest, each.digest) for each in own], notes[:1]


def _accepted(
    model: AnyModel, fixed: dict[str, Any], points: list[dict[str, Any]]
) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the points that the parameters' own `__post_init__` allows, and notes on the rest."""
    accepted = []
    refused: dict[str, list[str]] = {}
    for point in points:
        if (reason := refusal(model, fixed | point)) is None:
            accepted.append(point)
        else:
            refused.setdefault(reason, []).append(settings_text(point))
    if not refused:
        return accepted, []
    reason, labels = next(iter(refused.items()))
    if not accepted:
        raise InputError(f"{model.name} refuses every point. At {labels[0]}: {reason}")
    more = "; and others" if len(labels) > _MOST_NAMED or len(refused) > 1 else ""
    note = (
        f"Skipped {len(points) - len(accepted):,} of {len(points):,} points, which {model.name} "
        f"refuses ({'; '.join(labels[:_MOST_NAMED])}{more}): {reason}"
    )
    return accepted, [note]


def _forewarnings(
    subjects: Sequence[Subject], points: Sequence[dict[str, Any]], compiled: bool
) -> list[str]:
    """Warn of the first overloaded point that will take long."""
    usual = COMPILED.run + _OVERHEAD if compiled else REFERENCE.run
    for subject, point in zip(subjects, points, strict=True):
        if subject.data is None and subject.options.has_stop and _events(subject, compiled) > usual:
            for warning in overload(subject, random=False):
                return [f"At {settings_text(point)}: {warning}"]
    return []


def _shown(value: Any) -> Any:
    return value if isinstance(value, int | float | Distribution) else plain(value)


def _in_row(value: Any) -> Any:
    return plain(value) if isinstance(value, Distribution) else value


def _at(base: Subject, fixed: dict[str, Any], point: dict[str, Any]) -> Subject:
    try:
        return base.at(fixed | point)
    except InputError as error:
        raise InputError(f"At {settings_text(point)}: {error}") from None


def _complete(
    subjects: Sequence[Subject],
    points: Sequence[dict[str, Any]],
    keys: Sequence[str],
    journal: Journal,
    workers: Workers,
    compiled: bool,
) -> tuple[list[Result], list[str]]:
    """Run the points that the journal lacks."""
    missing = [index for index, key in enumerate(keys) if key not in journal.points]
    costs = [seconds_for(_events(subjects[index], compiled), compiled) for index in missing]
    shared = (
        subjects[0],
        [subject.params for subject in subjects],
        [settings_text(p) for p in points],
    )
    found = dict(journal.points)
    try:
        for position, content in workers.map(_run_point, shared, missing, costs):
            journal.add(keys[missing[position]], content)
            found[keys[missing[position]]] = content
    except KeyboardInterrupt:
        done = sum(key in found for key in keys)
        kept = f"{done} of {len(keys)} points are kept. The same command goes on from there."
        raise KeyboardInterrupt("" if journal.failure or not journal.is_wanted else kept) from None
    notes = []
    if len(missing) < len(keys):
        notes.append(
            f"Resumed: {len(keys) - len(missing)} of {len(keys)} points were done already."
        )
    elif journal.outdated:
        notes.append(
            f"{counted(journal.outdated, 'point')} in {journal.path} came from an earlier version "
            "of this package, which could miss a change in the model. They stay there, unused."
        )
    if journal.failure:
        notes.append(
            f"Finished points could not be kept in {journal.path}: {journal.failure.strerror}."
        )
    model, asked = subjects[0].model, bool(subjects[0].options.metrics)
    return [
        dataclasses.replace(result_from(found[key], model), _asked=asked) for key in keys
    ], notes


def _run_point(shared: tuple[Subject, list[Any], list[str]], index: int) -> dict[str, Any]:
    base, params, labels = shared
    try:
        subject = base.at(params[index])
        subject.compiles()
        result = measured(subject, make_plan(subject), Workers())
    except (InputError, ModelError) as error:
        raise reworded(error, f"At {labels[index]}: {error}") from error
    return result.as_dict() | {"notes": list(result.notes)}


def _events(subject: Subject, compiled: bool) -> float:
    """Guess a point's length, so that the longest start first."""
    options, lengths = subject.options, COMPILED if compiled else REFERENCE
    load = subject.model.offered_load(subject.params) or 0.5
    limits = [
        n * scale
        for n, scale in ((options.events, 1), (options.customers, 2), (options.until, 2 * load))
        if n is not None
    ]
    if options.precision and load < 1:  # as a single queue needs
        limits.append(min(30 / ((1 - load) * options.precision) ** 2, lengths.budget))
    events = min(limits) * (options.replications or 1) if limits else lengths.run
    return events + _OVERHEAD * compiled
