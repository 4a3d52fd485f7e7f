"""The words and rows that tell what `size` found."""

import shlex
from itertools import groupby, pairwise

from transitions.data.customers import time_text
from transitions.report.data import Candidate, Shift, SizingData
from transitions.report.numbers import Estimate, brief_text, number_text, rounded, value_text
from transitions.sampling.units import SECONDS
from transitions.text.prose import counted

Rows = tuple[list[str], list[list[str]]]
_VERDICTS = {True: "yes", False: "no", None: "unsure"}


def metric_names(sizing: SizingData) -> list[str]:
    """Return the metrics of the goals, and then any others, but for the items of those."""
    names = [goal.metric for goal in sizing.goals]
    others = (name for each in sizing.neighbours for name in each.metrics)
    return list(dict.fromkeys([*names, *(n for n in others if n.partition("[")[0] not in names)]))


def finding(sizing: SizingData) -> str:
    goals = " and ".join(map(str, sizing.goals))
    if sizing.best is None and sizing.intervals:
        return f"No staff will do: these intervals miss {goals} even with a server for everyone."
    if sizing.best is None:
        tried, count = sizing.tried
        which = (
            f"none of the {count:,}"
            if tried == count
            else f"none of {tried:,} tried, of {count:,},"
        )
        return f"No value of {sizing.name} will do: {which} meets {goals}. These come nearest."
    if not sizing.intervals:
        return f"{sizing.name}={value_text(sizing.best[sizing.name])} is the first to meet {goals}."
    edges = [*(shift.start for shift in sizing.intervals), sizing.span]
    heads = [shift.staffed.value for shift in sizing.intervals]
    total = sum(n * (end - start) for n, (start, end) in zip(heads, pairwise(edges), strict=True))
    work = (
        f"{total * SECONDS[sizing.unit] / 3600:,.6g} staff hours"
        if sizing.unit
        else f"{total:,.6g} units of staff time"
    )
    return (
        f"This plan meets {goals} in each interval, with {work} and at most {max(heads)} at once."
    )


def method(sizing: SizingData) -> str:
    if not sizing.events:
        return "The values are exact."
    runs = f"{sizing.events:,} events on common random numbers; seed {sizing.seed}."
    if sizing.intervals:
        return f"Each plan ran for {counted(sizing.days or 0, 'period')}. {runs}"
    is_random = any(e.low is not None for c in sizing.neighbours for e in c.metrics.values())
    sure = f"Sure at {100 * sizing.confidence:g}% confidence. " * (sizing.sure and is_random)
    return sure + runs


def neighbour_rows(sizing: SizingData) -> Rows:
    names, best = metric_names(sizing), (sizing.best or {}).get(sizing.name, ...)
    rows = [
        [
            value_text(each.value),
            *(
                text
                for name in names
                for text in _cells(each, each.metrics.get(name, Estimate()), len(names))
            ),
            each.remark or _VERDICTS[each.meets] + " <- best" * (each.value is best),
        ]
        for each in sizing.neighbours
    ]
    return [sizing.name, *(t for name in names for t in (name, "95% interval")), "meets"], rows


def _cells(candidate: Candidate, estimate: Estimate, abreast: int) -> tuple[str, str]:
    if estimate.mean is None or candidate.remark:
        return number_text(estimate.exact) or "-", ""
    mean, low, high = rounded(estimate)
    mark = " ~" * candidate.is_rough
    if abreast > 2 or not low:
        return brief_text(estimate) + mark * bool(low), ""
    return mean, f"{low} to {high}{mark}"


def shift_rows(sizing: SizingData) -> Rows:
    """With many goals, there is room only for the verdict on one fewer."""
    names = metric_names(sizing)
    rows = []
    was_closed = False
    for shift in sizing.intervals:
        staffed = shift.staffed
        is_closed = not (shift.arrivals or staffed.value)
        is_repeat, was_closed = was_closed and is_closed, is_closed
        if is_repeat:
            continue
        own = [brief_text(staffed.metrics[name]) if staffed.metrics else "" for name in names]
        time = time_text(shift.start, sizing.unit, sizing.span)
        heads = "" if staffed.value is None else str(staffed.value)
        rows.append([time, f"{shift.arrivals:,.1f}", heads, *own, _one_fewer(sizing, shift)])
    return ["from", "arrivals", "staff", *names, "with one fewer"], rows


def _one_fewer(sizing: SizingData, shift: Shift) -> str:
    fewer = shift.one_fewer
    if fewer is None:
        return shift.staffed.remark
    if fewer.meets:
        return "another misses"

    def miss(name: str, bound: float, sign: int) -> float:
        return sign * (float(fewer.metrics[name]) - bound) / (abs(bound) or 1)

    goal = max(sizing.goals, key=lambda g: miss(g.metric, g.bound, 1 if g.is_upper else -1))
    estimate = fewer.metrics[goal.metric]
    text = (
        f"{goal.metric[:11]} {rounded(estimate)[0]}" if sizing.goals[1:] else brief_text(estimate)
    )
    return text + " ?" * (fewer.meets is None)


def legend(sizing: SizingData) -> list[str]:
    if not sizing.intervals:
        rough = (
            "~ marks a run too short for its interval to be trusted. Its verdict allows for that."
        )
        return [rough] * any(each.is_rough and not each.remark for each in sizing.neighbours)
    found = [e for shift in sizing.intervals for e in shift.staffed.metrics.values()]
    lines = ["Customers count in the interval in which they arrive."]
    if any(estimate.low is not None for estimate in found):
        lines.append(f"± gives the {100 * sizing.confidence:g}% interval.")
    if any(shift.one_fewer and shift.one_fewer.meets is None for shift in sizing.intervals):
        lines.append("? marks where one fewer may do, but not surely.")
    if sizing.best is None:
        return [" ".join(lines)]
    changes = (next(run) for _, run in groupby(sizing.best[sizing.name], key=lambda step: step[1]))
    pairs = (f"[{start:.12g},{heads}]" for start, heads in changes)
    return [" ".join(lines), shlex.quote(f"{sizing.name}=[{','.join(pairs)}]")]
