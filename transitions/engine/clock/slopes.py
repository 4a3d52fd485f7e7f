"""Values that move evenly with the clock. A slope of NaN marks one that follows a curve."""

import math

from transitions.engine.symbolic.scalars import direct, lesser, pick
from transitions.table.values.kinds import NEVER


@direct
def of_curve(slope: float) -> float:
    return pick(slope == 0.0, 0.0, math.nan)


@direct
def of_size(value: float, slope: float) -> float:
    return pick(value >= 0.0, slope, -slope)


@direct
def of_product(a: float, a_slope: float, b: float, b_slope: float) -> float:
    slope = pick(a_slope == 0.0, a * b_slope, a_slope * b + of_curve(b_slope))
    is_zero = ((a == 0.0) & (a_slope == 0.0)) | ((b == 0.0) & (b_slope == 0.0))
    return pick(is_zero | ((a_slope == 0.0) & (b_slope == 0.0)), 0.0, slope)


@direct
def to_zero(most: float, value: float, slope: float) -> float:
    """Return how long a value takes to reach 0, or `most` if that is less."""
    is_nearing = ((value < 0.0) & (slope > 0.0)) | ((value > 0.0) & (slope < 0.0))
    return lesser(most, pick(is_nearing, -value / pick(is_nearing, slope, 1.0), NEVER))


@direct
def to_multiple(most: float, value: float, slope: float, step: float) -> float:
    """Like `to_zero`, for the next multiple of `step`."""
    past = value % abs(step)
    return to_zero(most, pick(slope > 0.0, past - abs(step), past), slope)
