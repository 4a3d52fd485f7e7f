"""Finding the end of the warm-up, by MSER."""

import numpy as np

from transitions.estimate.adjustments import unit_of
from transitions.sampling.base import Floats


def mser(means: Floats) -> int:
    """Return how many batch means to drop, half at most, for the least error in the rest's mean.

    >>> mser(np.array([9, 5, 1, 2, 1, 2, 1, 2]))
    2
    """
    means = means / unit_of(means)
    errors = [means[d:].var() / (len(means) - d) for d in range(len(means) // 2 + 1)]
    return int(np.argmin(errors))
