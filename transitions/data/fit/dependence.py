"""Signs that independent draws from one distribution would not behave as the data do."""

import math
from collections.abc import Iterator

import numpy as np

from transitions.sampling.base import Floats

FEW = 50
_PERIODS = 10


def correlation(name: str, values: Floats, blur: float) -> Iterator[str]:
    """Report a correlation between neighbours that is beyond both chance and indifference."""
    centred = values - values.mean()
    # Rounding an arrival lengthens one gap by as much as it shortens the next.
    rounding = len(values) * blur**2 / 12
    lag_one = float((centred[1:] @ centred[:-1] + rounding) / (centred @ centred))
    if abs(lag_one) > max(3.3 / math.sqrt(len(values)), 0.05):
        yield (
            f"Successive {name} are correlated ({lag_one:+.2f}), but a fitted distribution draws "
            "them independently, so waits may differ. Replay the file with run --data to compare."
        )


def drift(gaps: Floats) -> Iterator[str]:
    """Compare the gaps in successive parts of the record, by rank, because of long tails."""
    from scipy.stats import kruskal

    parts = np.array_split(gaps, min(_PERIODS, max(2, len(gaps) // 20)))
    means = [float(part.mean()) for part in parts]
    if len(gaps) >= 20 and max(means) > 1.1 * min(means) and kruskal(*parts).pvalue < 0.001:
        yield (
            f"The arrival rate drifts: the mean gap is {min(means):.3g} in one part of the file "
            f"and {max(means):.3g} in another. One distribution hides the busy times; "
            "fit them separately, or replay the file with run --data."
        )
