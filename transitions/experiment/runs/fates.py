"""Whether a system has several fates: as its replications show, or its chain, or a few scouts.

A scout is a short run on other random numbers.
"""

import math
from contextlib import suppress
from dataclasses import replace

from transitions.engine.stop import Stop
from transitions.errors import InputError, ModelError
from transitions.estimate.fates import fates_in, is_telling, strangeness
from transitions.estimate.intervals import Role, Sample, Series
from transitions.experiment.exact import SEVERAL_FATES
from transitions.experiment.runs.findings import Findings
from transitions.experiment.runs.planning import Plan
from transitions.experiment.runs.subject import Subject, has_ended
from transitions.table.metric_names import metric_of
from transitions.table.metrics import Final
from transitions.table.window import open_window, readings
from transitions.table.world import AnyWorld

_DIFFERENT = "The replications end in different fates"
SCOUTS = 32
_MOST_EVENTS = 2048  # of a scout, half of them unobserved
_SHARE = 128  # a scout is at least this many times shorter than the run


def different_fates(
    subject: Subject, plan: Plan, sample: Sample, ended: int, count: int
) -> str | None:
    """Warn if `count` replications, of which some have `ended`, fall into two groups."""
    moral = "A mean over them all describes no one run."
    for name, series in sample.reported.items():
        is_end = ended > 0 and isinstance(metric_of(subject.model, name), Final)
        if (series.role is not Role.TOTAL or is_end) and (split := fates_in(series)):
            return (
                f"{_DIFFERENT}: {name} is about {split.low:.3g} in {split.lower:,} of the "
                f"{count:,}, and about {split.high:.3g} in the rest. {moral}"
            )
    if 0 < ended < count and not plan.recorded:
        return f"{_DIFFERENT}: {ended:,} of the {count:,} came to an end, the rest did not. {moral}"
    return None


def with_fates(
    subject: Subject, findings: Findings, is_solved: bool, faults: list[str]
) -> tuple[Findings, list[str]]:
    """Warn if the runs cannot speak for all that may happen. `faults` are those of exact values."""
    proofs = [fault for fault in faults if fault.startswith(SEVERAL_FATES)]
    faults = [fault for fault in faults if fault not in proofs]
    count = findings.replications
    is_told = any(warning.startswith(_DIFFERENT) for warning in findings.warnings)
    if is_solved or is_told or findings.ended or not findings.has_intervals:
        return findings, faults
    cause = proofs[0].removeprefix(f"{SEVERAL_FATES}: ") if proofs else None
    if not cause and findings.plan.is_steady and (count == 1 or findings.plan.warmup):
        cause = _other_fate(subject, findings)
    if not cause:
        return findings, faults
    warning = (
        f"One run sees only one fate, and this system has several: {cause}. The intervals hold "
        "for this run's fate alone. Give --replications 100 or more, for means over all fates."
        if count == 1
        else f"This system has several fates: {cause}. The replications may have missed some."
    )
    return replace(findings, warnings=(*findings.warnings, warning)), faults


def _other_fate(subject: Subject, findings: Findings) -> str | None:
    """Say how another run parts for good from those that were made, if one does."""
    sample = findings.sample
    judged = {name: sample.series[name] for name in sample.whole.names}
    judged = {name: series for name, series in judged.items() if is_telling(series)}
    half = max(min(sample.whole.events // _SHARE, _MOST_EVENTS) // 2, 1)
    part = sample.whole.events // sample.parts
    suspects = []
    for number in range(findings.replications, SCOUTS + 1):
        with suppress(InputError, ModelError):  # a fault of that run is none of this one
            world = subject.advance(subject.start(number), Stop(events=half))
            world, values = _observed(subject, world, half, judged)
            if has_ended(world):
                return f"another comes to an end at time {world.now:.3g}, with nothing pending"
            oddity = max((abs(strangeness(judged[n], v)) for n, v in values.items()), default=0)
            suspects.append((oddity, number, world))
    # So short a run scatters more than a part. The oddest is held to that measure at full length.
    if not suspects or max(suspects)[0] <= 1:
        return None
    with suppress(InputError, ModelError):
        world = max(suspects)[2]
        world = subject.advance(world, Stop(until=max(findings.plan.warmup, world.now)))
        world, first = _observed(subject, world, part, judged)
        world, second = _observed(subject, world, part, judged)
        for name, series in judged.items():
            one, other = (strangeness(series, values[name]) for values in (first, second))
            if min(one, other) > 1 or max(one, other) < -1:
                here, there = series.value, second[name]
                return f"{name} stays near {here:.3g} here, but near {there:.3g} in another"
    return None


def _observed(
    subject: Subject, world: AnyWorld, events: int, judged: dict[str, Series]
) -> tuple[AnyWorld, dict[str, float]]:
    world = subject.advance(open_window(subject.model, world), Stop(events=world.steps + events))
    found = readings(subject.model, world)
    missing = {name: 0.0 if s.role is Role.BIN else math.nan for name, s in judged.items()}
    return world, missing | {name: found[name].value for name in judged if name in found}
