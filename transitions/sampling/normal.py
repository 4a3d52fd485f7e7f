"""The normal distribution, and what becomes of its values below zero."""

import math
from statistics import NormalDist

import numpy as np

from transitions.errors import InputError
from transitions.sampling.arguments import finite, positive
from transitions.sampling.base import Continuous, Floats

_UNIT = NormalDist()
_NEGLIGIBLE = 0.01


class Normal(Continuous):
    """A value below `low` is drawn again, and `.mean` and `.variance` allow for that.

    `low` is 0 unless it is given. It must be given if over 1% of the curve lies below 0:
    `low=-inf` keeps negative values.
    """

    spelling, example = "normal", "mean=5,sd=1"
    centre: float
    sd: float
    least: float

    def __init__(self, *, mean: float, sd: float, low: float | None = None) -> None:
        given = {"mean": finite("mean", mean), "sd": positive("sd", sd)}
        if low is not None:
            given["low"] = -math.inf if low == -math.inf else finite("low", low)
        least = given.get("low", 0.0)
        cut = (least - mean) / sd
        kept = _UNIT.cdf(-cut)
        if low is None and kept < 1 - _NEGLIGIBLE:
            raise InputError(
                f"{1 - kept:.0%} of this curve lies below 0. Give low=0 to draw those again, "
                "which raises the mean; or low=-inf to keep them, if they are no times."
            )
        if kept < _NEGLIGIBLE:
            raise InputError(f"over 99% of this curve lies below low={least:g}. Lower that.")
        shift = _UNIT.pdf(cut) / kept if cut > -40 else 0.0
        variance = sd * sd * (1 + (cut - shift) * shift if shift else 1)
        self._define(
            given, centre=given["mean"], least=least, mean=mean + sd * shift, variance=variance
        )

    @property
    def support(self) -> tuple[float, float]:
        return self.least, math.inf

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        values = rng.normal(self.centre, self.sd, size)
        while (again := np.flatnonzero(values < self.least)).size:
            values[again] = rng.normal(self.centre, self.sd, again.size)
        return values

    def _survival(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        above: Floats = ndtr((self.centre - x) / self.sd)
        return above / _UNIT.cdf((self.centre - self.least) / self.sd)

    def _density(self, x: Floats) -> Floats:
        bell = np.exp(-(((x - self.centre) / self.sd) ** 2) / 2) / (self.sd * math.sqrt(math.tau))
        return np.asarray(bell / _UNIT.cdf((self.centre - self.least) / self.sd))
