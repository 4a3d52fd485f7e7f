"""From what the runs of an experiment found to its result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from transitions.estimate import diagnosis
from transitions.estimate.adjustments import chance_interval
from transitions.estimate.intervals import Sample, Series
from transitions.estimate.tails import heavy_tails
from transitions.experiment.results import Result
from transitions.experiment.runs.planning import Plan, seeks_a_steady_state
from transitions.experiment.runs.recorded import beside_the_log, class_labels
from transitions.experiment.runs.samples import is_timed
from transitions.experiment.runs.subject import Subject
from transitions.report.numbers import Estimate
from transitions.table import inside
from transitions.table.metric_names import REACHED, is_bin, is_total, stem_of, with_tails
from transitions.table.metrics import listed
from transitions.table.plain import plain_params


@dataclass(frozen=True)
class Findings:
    sample: Sample
    plan: Plan
    replications: int
    has_intervals: bool
    ended: bool
    """Whether a run came to a point at which nothing was pending."""
    warnings: tuple[str, ...]
    joined: bool = False
    """Whether batches were joined, since neighbours were correlated."""
    notes: tuple[str, ...] = ()


def estimate_of(series: Series, has_interval: bool, exact: float | None) -> Estimate:
    low, high = series.interval if has_interval else (math.nan, math.nan)
    mean, low_end, high_end = (v if math.isfinite(v) else None for v in (series.value, low, high))
    return Estimate(mean, low_end, high_end, exact, series.each if len(series.each) > 1 else ())


def tail_warnings(subject: Subject, plan: Plan, sample: Sample) -> list[str]:
    """Nobody waits behind a gap between arrivals, nor for longer than a given stretch."""
    load, streams = subject.model.load, inside.streams(subject.blank())[2:]
    gaps = listed(load.scales) if load else ()
    delays = [s.path for s in streams if s.path not in gaps and seeks_a_steady_state(subject, plan)]
    return heavy_tails(sample, streams, delays)


def result_of(
    subject: Subject, findings: Findings, exact: Mapping[str, float], theory_faults: Sequence[str]
) -> Result:
    model, sample, plan = subject.model, findings.sample, findings.plan
    exact = with_tails(exact, subject.options.metrics)
    metrics, streams = {}, inside.streams(subject.blank())[2:]
    duration = sample.whole.duration / findings.replications
    unresolved = diagnosis.unresolved_quantiles(sample, plan.warmup + duration)
    for name, series in sample.reported.items():
        if is_timed(subject, name):
            metrics[name] = estimate_of(series, findings.has_intervals, exact.get(name))
            if name == REACHED and findings.has_intervals:
                low, high = chance_interval(series.value, findings.replications)
                metrics[name] = replace(metrics[name], low=low, high=high)
        elif is_total(model, name) and findings.replications == 1 and series.value.is_integer():
            metrics[name] = Estimate(int(series.value))
        elif name in unresolved:
            metrics[name] = Estimate(exact=exact.get(name))
        else:
            is_known = findings.has_intervals and not diagnosis.is_unseen(
                sample, name, series, exact
            )
            metrics[name] = estimate_of(series, is_known, exact.get(name))
    for name in subject.options.metrics or ():
        if name not in metrics and name != stem_of(name):  # a bin that was never reached
            metrics[name] = Estimate(0.0 if is_bin(model, name) else None, exact=exact.get(name))
    warnings = [*plan.warnings, *plan.unsettled, *findings.warnings]
    warnings += diagnosis.coarse_clock(streams, plan.warmup + duration)
    far = []
    if findings.has_intervals:
        warnings += tail_warnings(subject, plan, sample)
        if not warnings:  # any of which would explain a miss
            far = diagnosis.far_from_exact(sample, exact)
        warnings += diagnosis.scarcity(sample, exact)
    warnings += diagnosis.left_out([name for name in metrics if name in unresolved])
    warnings += [*diagnosis.overflows(sample, metrics), *theory_faults]
    if findings.ended and not (sample.whole.events or plan.is_transient):
        fix = (
            "Give an event a rate above 0" if inside.race(model) else "Schedule an event in start="
        )
        warnings.append(
            f"Nothing is scheduled at the start, so nothing happened. {fix}, or choose parameters "
            "with which one comes."
        )
    elif plan.warmup and findings.ended and not (sample.whole.duration or sample.whole.customers):
        warnings.append("Nothing was left to observe after the warm-up. Give a shorter one.")
    data, transient = subject.data, subject.transient
    if data is not None:
        events = sample.whole.events if findings.replications == 1 else None
        metrics = beside_the_log(subject, plan, metrics, duration, events)
        warnings += data.warnings
    load = None if plan.recorded else model.offered_load(subject.params)
    return Result(
        model=model.name,
        params=plain_params(subject.params, subject.recorded),
        metrics=metrics,
        warnings=tuple(warnings),
        seed=subject.options.seed,
        engine=subject.runner.used,
        events=sample.whole.events,
        customers=sample.whole.customers if model.customers else None,
        warmup=plan.warmup,
        duration=duration,
        replications=findings.replications,
        batches=sample.parts if findings.has_intervals and findings.replications == 1 else None,
        load=load if load is not None and math.isfinite(load) else None,
        unit=data.unit if data else getattr(model, "unit", None),
        roulette=subject.options.roulette,
        notes=(*(data.notes if data else ()), *subject.runner.notes, *plan.notes, *findings.notes),
        _source=model,
        at=transient.times if transient else (),
        reach=transient.goal.text if transient and transient.goal else None,
        classes=class_labels(subject),
        _asked=bool(transient.metrics if transient else subject.options.metrics),
        _far=tuple(name for name in far if name not in unresolved),
        _joined=findings.joined,
    )
