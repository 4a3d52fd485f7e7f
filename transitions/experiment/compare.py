"""Comparing two models, or two settings of one, on common random numbers."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from transitions.engine.runner import with_reference_in_reserve
from transitions.engine.start import Settings
from transitions.engine.stop import Stop
from transitions.errors import InputError
from transitions.estimate.intervals import Series
from transitions.estimate.precision import relative_width, targets
from transitions.experiment.exact import exact_values
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.options import Keywords, checked_options
from transitions.experiment.results import FORMAT, Result, Shown, plain_metrics
from transitions.experiment.runs.fates import with_fates
from transitions.experiment.runs.findings import Findings, estimate_of, result_of
from transitions.experiment.runs.planning import Plan, forewarning, make_plan
from transitions.experiment.runs.replications import replicate
from transitions.experiment.runs.subject import Subject
from transitions.experiment.runs.units import in_one_unit
from transitions.experiment.workers.pool import Workers
from transitions.experiment.workers.progress import announce, progress_bar
from transitions.report.data import ComparisonData
from transitions.table.params import settings_of
from transitions.table.values.record import Record

REPLICATIONS = 20
_MOST_FOR_A_PRECISION = 1000
_EVENTS_A_CUSTOMER = 2, 200  # as a rule, and at most


@dataclass(frozen=True, repr=False)
class Comparison(ComparisonData, Shown):
    """Two results, and by name each metric of the second less that of the first."""

    first: Result
    second: Result

    def as_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {
            "format": FORMAT,
            "models": [self.first.model, self.second.model],
            "seed": self.first.seed,
            "difference": "second - first",
            "metrics": plain_metrics(self.metrics),
            "warnings": list(self.warnings),
            "first": self.first.as_dict(),
            "second": self.second.as_dict(),
        }


@with_reference_in_reserve
def compare(
    first: ModelSource,
    second: ModelSource | None = None,
    params: Settings = None,
    *,
    first_params: Settings = None,
    second_params: Settings = None,
    **options: Unpack[Keywords],
) -> Comparison:
    """Run two models on the same customers, and put an interval on each difference.

    `params` are for both; `first_params` and `second_params`, for one. The options are those of
    `run`, but there are 20 replications by default, and a precision applies to the difference.
    With no `second`, it compares two settings of `first`.
    """
    if isinstance(second, Mapping | Record):
        raise InputError(
            "compare takes a second model there. Give parameters by name: params= for both "
            "systems, and first_params= or second_params= for one."
        )
    if second is None and not (first_params or second_params):
        raise InputError(
            "There is nothing to compare with. Give a second model, or second_params=."
        )
    table = load_model(first)
    tables = table, table if second is None else load_model(second)
    settings = [_settings(params) | _settings(own) for own in (first_params, second_params)]
    models, given, data, notes = in_one_unit(tables, settings, options)
    chosen = checked_options(given)
    by_count = chosen.precision and (chosen.has_stop or data is not None)
    count = chosen.replications or (_MOST_FOR_A_PRECISION if by_count else REPLICATIONS)
    chosen = dataclasses.replace(chosen, replications=count)
    subjects = []
    for side, model, own in zip(
        ("first", "second"), models, (first_params, second_params), strict=True
    ):
        try:
            subjects.append(Subject(model, _settings(params) | _settings(own), chosen, data))
        except InputError as error:
            hint = " Put a parameter of one model alone after --first or --second."
            is_shared = "no parameter" in str(error) and not own
            raise InputError(f"The {side} model, {model.name}: {error}{hint * is_shared}") from None
    with progress_bar("compare", options.get("progress", True)) as show:
        workers = Workers.of(options, models, show)
        plans = _common([make_plan(subject) for subject in subjects], subjects)
        plans = [dataclasses.replace(plan, notes=(*notes, *plan.notes)) for plan in plans]
        early = [w for trial in zip(subjects, plans, strict=True) for w in forewarning(*trial)]
        announce(early, options.get("progress", True))
        if all(plan.recorded and not plan.random for plan in plans) and data is not None:
            count = options.get("replications") or 1  # they would all be alike

        def widths(findings: Sequence[Findings]) -> dict[str, float]:
            series = _differences(subjects, findings)
            return {
                name: relative_width(series[name])
                for name in targets(series, chosen.metrics or (), count)
            }

        findings, missed = replicate(
            list(zip(subjects, plans, strict=True)), count, workers, widths
        )
    return _comparison(subjects, findings, missed)


def _settings(params: Settings) -> dict[str, Any]:
    return settings_of(params) if isinstance(params, Record) else dict(params or {})


def _common(plans: Sequence[Plan], subjects: Sequence[Subject]) -> list[Plan]:
    """Give both the same window. By default it ends at a customer, and not at an event."""
    warmup = max(plan.warmup for plan in plans)
    if subjects[0].options.has_stop or any(plan.recorded for plan in plans):
        return [dataclasses.replace(plan, warmup=warmup) for plan in plans]
    events = min(plan.stop.events or 0 for plan in plans)
    usual, most = _EVENTS_A_CUSTOMER
    if all(subject.model.customers for subject in subjects):
        stop = Stop(events=events // usual * most, customers=events // usual)
    else:
        stop = Stop(events=max(plan.stop.events or 0 for plan in plans))
    return [dataclasses.replace(plan, warmup=warmup, stop=stop) for plan in plans]


def _differences(subjects: Sequence[Subject], findings: Sequence[Findings]) -> dict[str, Series]:
    one, other = (found.sample.reported for found in findings)
    if not one.keys() & other.keys():
        raise InputError(
            f"{subjects[0].model.name} and {subjects[1].model.name} have no metric in common. Give "
            "the same name to the metrics that you want to compare."
        )
    return {name: other[name] - series for name, series in one.items() if name in other}


def _result(subject: Subject, found: Findings) -> Result:
    exact, faults = ({}, []) if found.plan.recorded else exact_values(subject.model, subject.params)
    found, faults = with_fates(subject, found, bool(exact), faults)
    return result_of(subject, found, exact, faults)


def _comparison(
    subjects: Sequence[Subject], findings: Sequence[Findings], missed: list[str]
) -> Comparison:
    first, second = map(_result, subjects, findings)
    has_intervals = any(found.has_intervals for found in findings)
    metrics = {}
    for name, series in _differences(subjects, findings).items():
        one, other = first[name], second[name]
        exact = None if one.exact is None or other.exact is None else other.exact - one.exact
        is_known = has_intervals and (one.low, other.low) != (None, None)
        metrics[name] = estimate_of(series, is_known, exact)
    warnings = [w for w in first.warnings if w in second.warnings]
    warnings += [f"First model: {w}" for w in first.warnings if w not in second.warnings]
    warnings += [f"Second model: {w}" for w in second.warnings if w not in first.warnings]
    return Comparison(first, second, metrics, (*warnings, *missed))
