"""Exact values of a table's metrics, from its chain, with the digits that have been reached."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from transitions.engine.start import Settings, blank_world, started
from transitions.markov.chain import FULL, Chain, Limits
from transitions.markov.channels import Wanted
from transitions.markov.long_run import long_run, outlook_of
from transitions.markov.measures import TOTALS, Answer, channels_of, gauge_of, values_of, why_not
from transitions.markov.over_time import over_time
from transitions.table.averages import TimeAverage
from transitions.table.metric_names import name_at, stem_of
from transitions.table.metrics import Formula, Metric
from transitions.table.rules import Guard
from transitions.table.table import AnyModel
from transitions.theory.assumptions import Exact

QUICK = Limits(
    states=20_000,
    work=5_000_000,
    whole=1_000_000,
    on_cycles=3_000,
    seconds=0.3,
    is_patient=False,
)
"""For a run, which never waits long for exact values."""
Show = Callable[[str], None]
_FEWEST_DIGITS, _PRINTED_DIGITS, _ALL_DIGITS = 3, 10, 13
_MOST_DEEPENINGS = 4  # each of 14 powers of ten


@dataclass
class Solution:
    values: Exact
    states: int
    notes: tuple[str, ...]
    left_out: dict[str, str]
    """The reason for each declared metric that has no value."""
    own: tuple[str, ...]
    """The names of the values that are none of the model's metrics."""
    fates: tuple[str, ...] = ()
    """If the chain has several closed classes, a state of each of two."""
    ends: bool = False


def solve_chain(
    model: AnyModel,
    params: Settings = None,
    *,
    metrics: Iterable[str] | None = None,
    bins: Sequence[str] = (),
    until: float | None = None,
    goal: Guard | None = None,
    limits: Limits = FULL,
    show: Show = lambda text: None,
) -> Solution:
    """Return the declared `metrics`, or all, in the long run or `until` a time, or raise.

    With a `goal` the chain stops there, and gives only totals and final values. `bins` names
    those of histograms, and tails, that are wanted however rare they are.
    """
    keys = _with_inputs(model, model.metrics if metrics is None else metrics)
    plain = {key: model.metrics[key] for key in keys if not isinstance(model.metrics[key], Formula)}
    reasons = {key: reason for key, m in plain.items() if (reason := why_not(model, m))}
    wanted = {key: channels_of(model, m) for key, m in plain.items() if key not in reasons}
    totals = {key: some for key, some in wanted.items() if isinstance(plain[key], TOTALS)}

    def chain_of(channels: Wanted) -> Chain:
        return Chain(model, params, channels, goal, limits=limits, show=show)

    if until is not None:
        chain = chain_of(wanted)
        return _solution(chain, keys, over_time(chain, [until])[0], reasons, bins)
    steady = {key: some for key, some in wanted.items() if key not in totals}
    chain = chain_of(wanted if goal else steady)
    outlook, boundary = outlook_of(chain)
    if outlook.ends and totals and not goal:
        outlook, boundary = outlook_of(chain := chain_of(wanted))
    if not outlook.ends:
        reasons |= dict.fromkeys(totals, "It describes a whole run: give --until.")
    found = _solution(chain, keys, long_run(chain, outlook, boundary), reasons, bins)
    for _ in range(_MOST_DEEPENINGS):
        rarest = min((found.values.get(name, 0.0) for name in bins), default=1.0)
        if not bins or boundary <= 1e-12 * rarest:
            break
        chain.rarest = max(rarest, boundary)
        outlook, boundary = outlook_of(chain)
        found = _solution(chain, keys, long_run(chain, outlook, boundary), reasons, bins)
    if (count := int(outlook.classes.max()) + 1) > 1:
        found.fates = tuple(chain.name_of(int(np.argmax(outlook.classes == n))) for n in (0, 1))
    if outlook.ends and not goal:
        found.notes += ("The chain comes to an end. Time averages and rates are those after it.",)
    elif count > 1 and not goal:
        found.notes += (
            f"The chain has {count:,} closed classes, of which one run sees one. These values are "
            "their mixture, each weighted by the chance to end up in it.",
        )
    found.ends = outlook.ends
    return found


def levels_at(
    model: AnyModel,
    params: Settings,
    levels: Mapping[str, Metric],
    times: Sequence[float],
    *,
    limits: Limits = FULL,
    show: Show = lambda text: None,
) -> Solution:
    """Return the mean of each metric's level at each time, by names such as `in_system@2`."""
    wanted = {key: [gauge_of(metric)] for key, metric in levels.items()}
    chain = Chain(model, params, wanted, limits=limits, show=show)
    plain = {k: replace(m, by=None) if isinstance(m, TimeAverage) else m for k, m in levels.items()}
    found = []
    for answer in over_time(chain, times):
        for sums in answer.sums, answer.rival:
            sums.averages = sums.finals
        found.append(_solution(chain, list(levels), answer, {}, metrics=plain))
    curves = dict.fromkeys(name for each in found for name in each.values)
    values = {
        name_at(name, time): each.values[name]
        for name in curves
        for time, each in zip(times, found, strict=True)
        if name in each.values
    }
    return replace(found[-1], values=values)


def _with_inputs(model: AnyModel, keys: Iterable[str]) -> list[str]:
    found = dict.fromkeys(keys)
    for key in reversed(list(model.metrics) * 2):
        if key in found and isinstance(metric := model.metrics[key], Formula):
            found |= dict.fromkeys(name for name in metric.inputs if name in model.metrics)
    return [key for key in model.metrics if key in found]


def _solution(
    chain: Chain,
    keys: Sequence[str],
    answer: Answer,
    reasons: Mapping[str, str],
    bins: Sequence[str] = (),
    metrics: Mapping[str, Metric] | None = None,
) -> Solution:
    model, metrics = chain.model, metrics or chain.model.metrics
    first = started(model, blank_world(model, chain.params), closed=False)
    found, rivals = (
        values_of(metrics, chain.wanted, s, first, bins) for s in (answer.sums, answer.rival)
    )
    for key in keys:
        if isinstance(metric := metrics[key], Formula) and found.keys() >= set(metric.inputs):
            found[key], rivals[key] = (metric.evaluate(first.params, v) for v in (found, rivals))
    values, fewest, unsure = {}, _PRINTED_DIGITS, set()
    for name, value in (answer.own | found).items():
        if math.isfinite(value):
            doubt = abs(rivals.get(name, value) / value - 1) if value else 0.0
            digits = int(-math.log10(min(1, answer.error + doubt + 1e-17))) if doubt == doubt else 0
            if digits < _FEWEST_DIGITS:
                unsure.add(stem_of(name))
                continue
            values[name] = float(f"{value:.{digits}g}") if digits < _ALL_DIGITS else value
            fewest = min(fewest, digits)
    given = {stem_of(name) + "[]" * ("[" in name) for name in values}
    left_out = {
        key: reasons.get(key)
        or chain.left_out.get(key)
        or _why_missing(metrics[key], key in unsure)
        for key in keys
        if key not in given and (f"{key}[]" in metrics or f"{key}[]" not in given)
    }
    notes = _notes(answer, fewest)
    return Solution(values, answer.states, notes, left_out, tuple(answer.own))


def _why_missing(metric: Metric, is_unsure: bool) -> str:
    if isinstance(metric, Formula):
        return "An input has no exact value."
    if is_unsure:
        return "It rests on states too rare for any digit to be sure."
    return (
        "The chain gives it no finite value: it divides by what never happens, grows for ever, "
        "or reads a field that is not only added to."
    )


def _notes(answer: Answer, digits: int) -> tuple[str, ...]:
    notes = []
    if not answer.is_whole:
        mass = f"{answer.boundary:.2g}" if answer.boundary else "below 1e-300"
        notes.append(
            f"The chain was truncated at {answer.states:,} states. The mass at its boundary is "
            f"{mass}, and what is rarer than that may count as 0."
        )
    if answer.residual is not None:
        notes.append(
            f"The chain was solved by iteration, to a residual of {answer.residual:.1g} of its "
            "flow. Each value has the digits on which solutions from two starts agree."
        )
    if digits < _PRINTED_DIGITS:
        notes.append(f"Some values have only {digits} digits, since no more are sure.")
    return tuple(notes)
