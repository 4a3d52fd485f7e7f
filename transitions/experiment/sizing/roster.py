"""The search for the least staff in each interval, where queues carry over from one to the next.

A plan is an array of head counts. More staff in one interval never harm another.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Heads = NDArray[np.int64]
Flags = NDArray[np.bool_]
Misses = Callable[[Heads], Flags]
"""Simulates a plan, and tells which intervals miss a goal."""

_ROUNDS = 20


def balanced(loads: Any, sized: Flags, most: int, misses: Misses) -> Heads:
    """Move all intervals at once, each by its own result, in steps that shrink as they turn.

    Lowering them one by one would let the first live off its neighbours' spare staff.
    """
    plan: Heads = np.where(sized, np.clip(np.ceil(loads + np.sqrt(loads)), 1, most), 0).astype(int)
    steps = np.maximum(np.sqrt(loads) / 2, 1).astype(int)
    turns, last = np.zeros_like(plan), np.zeros_like(plan)
    for count in range(_ROUNDS):
        ways = np.where(misses(plan), 1, -1) * sized
        has_turned = ways * last < 0
        is_near = (turns > 0) & (steps == 1) | (plan + ways < 1) | (plan + ways > most)
        if (is_near | ~sized).all():
            break
        turns += has_turned
        steps = np.where(has_turned, (steps + 1) // 2, steps << ((turns == 0) & (count > 1)))
        steps = np.minimum(steps, np.where(ways < 0, np.maximum(plan // 3, 1), most))
        plan, last = np.where(sized, np.clip(plan + ways * steps, 1, most), 0), ways
    return np.minimum(plan + (ways > 0), most)


def trimmed(
    plan: Heads, sized: Flags, most: int, reach: int, misses: Misses
) -> tuple[Heads, dict[int, Heads]]:
    """Return a plan that meets the goals, and in which no interval can spare one.

    Beside it is, for each interval, a plan with one fewer there that missed. Intervals that lie
    `reach` apart hardly feel one another, and are tried together.
    """
    count = len(plan)
    fewer: dict[int, Heads] = {}
    plan = _raised(plan, most, misses, {})
    while True:
        before = plan
        for group in _apart(count, reach):
            tried = [i for i in group if sized[i] and plan[i] > 1 and i not in fewer]
            if tried:
                lower = plan - np.isin(np.arange(count), tried)
                # One who arrives late in an interval is served by the staff of the next.
                missed = np.flatnonzero(misses(lower))
                blamed = {min(tried, key=lambda i, j=j: (j + 1 - i) % count) for j in missed}  # type: ignore[misc]
                fewer |= dict.fromkeys(blamed, lower)
                plan = lower + np.isin(np.arange(count), [*blamed])
        if plan is before:
            return plan, fewer
        plan = _raised(plan, most, misses, fewer)


def _raised(plan: Heads, most: int, misses: Misses, fewer: dict[int, Heads]) -> Heads:
    while (short := misses(plan) & (plan < most)).any():
        fewer |= dict.fromkeys(np.flatnonzero(short).tolist(), plan)
        plan = plan + short
    return plan


def _apart(count: int, reach: int) -> Iterator[list[int]]:
    """Deal the intervals into groups whose members lie `reach` apart, across midnight too."""
    blocks = np.array_split(np.arange(count), max(count // reach, 1))
    for place in range(len(blocks[0])):
        yield [int(block[place]) for block in blocks if place < len(block)]
