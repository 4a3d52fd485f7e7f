"""How far a t interval must be stretched, below and above, where its parts are not ideal.

The adjustments for skew and correlation are those of Skart (Tafazzoli and Wilson). Here they
only ever widen an interval: the skew and the correlation of a few dozen parts are mostly noise,
and the runs that miss are those that show too little of both.
"""

import math

import numpy as np

from transitions.estimate.student import t_factor
from transitions.sampling.base import Floats

_MOST_CORRELATION = 0.8


def unit_of(values: Floats) -> float:
    """Return a power of two near the largest value. In that unit, exactly, no square overflows."""
    return math.ldexp(0.5, math.frexp(float(np.abs(values).max()))[1])


def _centred(values: Floats) -> Floats:
    values = values / unit_of(values)
    return np.asarray(values - values.mean())


def correlation(one: Floats, other: Floats) -> float:
    one, other = _centred(one), _centred(other)
    scale = math.sqrt(float(np.sum(one * one) * np.sum(other * other)))
    return float(np.sum(one * other)) / scale if scale > 0 else 0.0


def stretches(influences: Floats, is_serial: bool) -> tuple[float, float]:
    """Return the factors below and above, from what each part adds to the estimate."""
    count = len(influences)
    if count < 3 or not np.isfinite(influences).all():
        return 1.0, 1.0
    deviations = _centred(influences)
    if not (sd := float(deviations.std(ddof=1))):
        return 1.0, 1.0
    skew = count / ((count - 1) * (count - 2)) * float(np.sum((deviations / sd) ** 3))
    t, bend = t_factor(count - 1), skew / (6 * math.sqrt(count))
    lag = correlation(deviations[:-1], deviations[1:]) if is_serial else 0.0
    lag = min(max(lag, 0.0), _MOST_CORRELATION)
    both = math.sqrt((1 + lag) / (1 - lag))
    return both * max(_willink(t, bend) / t, 1.0), both * max(_willink(-t, bend) / -t, 1.0)


def _willink(t: float, bend: float) -> float:
    """A quantile of the t statistic of skewed values, from that of normal ones."""
    return (math.cbrt(1 + 6 * bend * (t - bend)) - 1) / (2 * bend) if abs(bend) > 1e-9 else t


def chance_interval(share: float, count: int) -> tuple[float, float]:
    """Wilson's interval, which holds near 0 and 1 too.

    >>> [round(end, 3) for end in chance_interval(0, 100)]
    [0.0, 0.037]
    """
    weight = t_factor(10**9) ** 2 / count
    middle = (share + weight / 2) / (1 + weight)
    reach = math.sqrt(weight * share * (1 - share) + weight * weight / 4) / (1 + weight)
    return middle - reach if share > 0 else 0.0, middle + reach if share < 1 else 1.0
