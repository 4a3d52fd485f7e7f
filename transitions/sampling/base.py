"""What every distribution offers."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Distribution(ABC):
    """An immutable source of random numbers. A subclass gives `sample`, `mean` and `variance`."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Return `size` independent values, using no randomness but `rng`."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value that can be drawn."""
        return -math.inf, math.inf

    @property
    def length(self) -> int | None:
        """How many values there are, or None if they never run out."""
        return None

    def block(self, rng: np.random.Generator, start: int, size: int) -> Floats:
        """Return a stream's values from position `start`. Infinity marks those past its end."""
        return self.sample(rng, size)
